"""Distributions of price falls, and draws from them."""

from . import historical  # noqa: F401 (it joins the family when its class is defined)
