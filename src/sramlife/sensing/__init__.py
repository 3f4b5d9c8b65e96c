"""Sensing: the amplifier's offset, and the chips that wrong reads lose."""
