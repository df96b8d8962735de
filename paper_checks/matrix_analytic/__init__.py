"""A thesis on matrix-analytic methods for retrial queues. Our copy has no title page; it is probably that of
J. E. Diamond, University of Manitoba, about 1995.

Our copy is a badly damaged scan. Most matrices, and all figures, are lost. A formula that could be rebuilt
from its fragments and from the chain is checked as rebuilt, and its note says so; one that could not is
reported as unreadable.
"""
