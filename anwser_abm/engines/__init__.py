"""Who fails in each of many crises."""
