"""One module a stage: `draw` gives its figures, and `section` its part of the page."""
