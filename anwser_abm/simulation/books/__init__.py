"""The books behind the agents, and all that behaviors need.

A bank asks (`verbs`), the `clearing` house takes the requests in order, and the `ledger` books both
legs of each deal.
"""
