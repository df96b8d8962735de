"""The value of a claim's side at one point, in exact or ball arithmetic.

Nothing here is shared with the evaluator of the symbolic route, whose formulas it must be able to refute.
"""
