"""Distributions of price falls, and draws from them."""
