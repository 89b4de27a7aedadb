"""One crisis on Mesa. Read model, scheduler, market, bank and contagion, in that order.

They hold the paper's whole round. Bookkeeping, and all that behaviors need, is in `books`.
"""
