"""The optimiser: which sizes, assists and supply mend a design."""
