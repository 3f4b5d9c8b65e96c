"""Margins, failure probability and lifetime of a 6T SRAM cell."""

__version__ = "0.1.0"
