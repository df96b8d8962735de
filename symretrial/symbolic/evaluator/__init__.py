"""Our own `lambdify`: from a SymPy expression to a value that is right to the digits asked, or a refusal.

Rationals stay exact. Everything else is an mpmath number of a private context with a bound on its error,
and the working precision rises until the bound of the result is small enough.
"""

from symretrial.symbolic.evaluator.digits import compile_expression, value_of

__all__ = ["compile_expression", "value_of"]
