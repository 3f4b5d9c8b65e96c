"""Multivariate adaptive regression splines (Friedman 1991). Knows nothing of SRAM."""
