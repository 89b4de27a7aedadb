"""Many crises: estimates of risk, the exact two-bank solution, and landscapes."""
