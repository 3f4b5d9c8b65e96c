"""Vmin: the least supply at which an array works, over corners, temperatures and age."""
