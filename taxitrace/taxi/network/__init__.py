"""A problem laid on the airport: pieces, moves, timing, cost-to-go and conflict zones. All immutable.

docs/methods/core.md explains the terms.
"""
