"""Follows rules through futures. The one place in which a household's money moves.

A year: income arrives; expenses, spending and that year's tax are paid; the rest is rebalanced and
earns the year's returns, less fees; deaths fall at its end. Nothing is borrowed.

Futures go through their years in blocks that share a story of who is alive. Each step is a short
loop over a block's lanes with no branch that depends on the lane, which compiles to vector code.
"""
