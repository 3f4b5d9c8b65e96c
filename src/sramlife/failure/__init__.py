"""Failure under variation: sampling, the Euler-Newton boundary, read-margin density, high sigma."""
