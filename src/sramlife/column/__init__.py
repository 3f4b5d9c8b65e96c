"""Array activity and bit-line currents."""
