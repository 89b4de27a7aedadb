"""Twins: what is compiled in place of Python's functions and classes, NumPy's, and the model's.

A twin is plain Python that is never run, only compiled. It gives the same result as its original,
or it gives up with `assert`, or it `refuse`s. What Python cannot say is a `primitive`.
"""

from . import arrays, functions, iterating, mathematics, model, reductions, sequences, stand_ins  # noqa: F401
