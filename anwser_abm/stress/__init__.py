"""Stress tests of one system: which bank matters most, and which fall is too much."""
