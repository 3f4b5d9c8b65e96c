"""Figures and the page, from stage outputs only."""
