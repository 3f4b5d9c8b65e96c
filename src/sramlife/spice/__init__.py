"""The only code that knows ngspice, PySpice and card syntax."""
