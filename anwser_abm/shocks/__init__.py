"""Distributions of price falls, and draws from them."""

from . import historical, one_bank  # noqa: F401 (each joins the family when its class is defined)
