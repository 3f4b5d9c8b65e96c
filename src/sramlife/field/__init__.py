"""Wearout parameters from failure data: the reader, the likelihood and the error budget."""
