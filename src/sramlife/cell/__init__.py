"""Metric definitions and the engines that evaluate them."""
