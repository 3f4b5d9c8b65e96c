"""Wearout mechanisms, the stress solver, array lifetime and test regions."""
