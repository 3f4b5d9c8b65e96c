"""One transistor's currents as splines: measured in ngspice, and kept in the user's cache."""
