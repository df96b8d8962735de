"""Whether an expression is identically zero, by exact algebra that is quick and never says yes wrongly.

Powers and gamma functions are brought to a normal form in which they can be taken for independent
unknowns. What then cancels as a rational function is zero wherever it is defined.
"""

from collections.abc import Collection

import sympy
from sympy import Add, Dummy, Expr, Function, Mul, Product, Rational, S, Subs, Sum, Symbol

from symretrial.errors import NotOffered
from symretrial.symbolic.rational import Field, to_rational

_LONGEST_SHIFT = 40
_HIGHEST_POWER = 200

_Gamma = Function("Gamma")
_Power = Function("Power")
"""base**exponent for a whole exponent, and |base|**exponent for any other."""
_Exp = Function("Exp")
_Log = Function("Log")
"""log|x|."""


def _cancelled(expr: Expr) -> Expr:
    return Field([expr])(expr).expr


def _factors(expr: Expr) -> tuple[int, list[tuple[Expr, int]]]:
    """A sign, and irreducible factors with their multiplicities, each written in one way only."""
    field = Field([expr])
    ratio = field(expr)
    if not ratio:
        raise NotOffered("a power of zero has no normal form")
    sign, found = 1, []
    for polynomial, side in ((ratio.above, 1), (ratio.below, -1)):
        content, factors = polynomial.factor()
        number = to_rational(content)
        sign *= 1 if number > 0 else -1
        found += [(field.expanded(factor), side * int(count)) for factor, count in factors]
        primes = sympy.factorrat(abs(number), limit=1000)
        found += [(S(prime), side * count) for prime, count in primes.items()]
    return sign, found


def _monomials(expr: Expr) -> list[tuple[Rational, Expr]]:
    """The terms of a rational function over its one denominator, each as a number times the rest."""
    field = Field([expr])
    ratio = field(expr)
    below = field.expanded(ratio.below)
    pairs = (term.as_coeff_Mul() for term in Add.make_args(field.expanded(ratio.above)))
    return [(number, rest / below) for number, rest in pairs if number]


def _split(expr: Expr) -> tuple[int, Expr]:
    """A whole number, and the rest, which is the same for all expressions that differ by a whole number."""
    field = Field([expr])
    ratio = field(expr)
    quotient = field.expanded(divmod(ratio.above, ratio.below)[0])
    shift = int(sympy.floor(quotient.as_coeff_Add()[0]))
    if abs(shift) > _HIGHEST_POWER:
        raise NotOffered("an exponent or an argument is too large to expand")
    return shift, (ratio - shift).expr


def _raised(generator: type[Function], number: Rational, *arguments: Expr) -> Expr:
    """generator(..., number * last), as a whole power of a generator."""
    if abs(number.p) > _HIGHEST_POWER:
        return generator(*arguments[:-1], number * arguments[-1])
    return generator(*arguments[:-1], arguments[-1] / number.q) ** number.p


class _Normaliser:
    """`wholes` are the symbols that take whole values only."""

    def __init__(self, wholes: Collection[Symbol]) -> None:
        self.wholes = set(wholes)
        self.known: dict[Expr, Expr] = {}

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self.known:
            self.known[expr] = self._normal(expr)
        return self.known[expr]

    def _normal(self, expr: Expr) -> Expr:
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self, expr.args))
        if isinstance(expr, sympy.UnevaluatedExpr):
            return self(expr.args[0])
        if expr.is_Pow:
            return self._power(self(expr.base), self(expr.exp))
        if isinstance(expr, sympy.exp) or expr is S.Exp1:
            return self._exp(self(expr.as_base_exp()[1]))
        if isinstance(expr, sympy.log):
            return Add(*(count * _Log(factor) for factor, count in _factors(self(expr.args[0]))[1]))
        if isinstance(expr, Sum | Product) and len(expr.limits) == 1:
            return self._range(expr)
        if (gammas := _as_gammas(expr)) is not None:
            return Mul(*(self._gamma(self(argument)) ** count for argument, count in gammas))
        if isinstance(expr, sympy.hyper):
            above, below = (sympy.ordered(_cancelled(self(x)) for x in row) for row in (expr.ap, expr.bq))
            return Function(f"F{len(expr.ap)}")(*above, *below, _cancelled(self(expr.argument)))
        if isinstance(expr, Function) and all(isinstance(x, Expr) for x in expr.args):
            return expr.func(*(_cancelled(self(x)) for x in expr.args))
        return expr.as_dummy() if expr.has(Dummy) and not expr.is_Symbol else expr

    def _is_whole(self, number: Rational, rest: Expr) -> bool:
        return bool(number.is_Integer and rest.free_symbols <= self.wholes and rest.is_polynomial())

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        """A real power with a fractional exponent has a positive base, which is the product of |factors|."""
        shift, rest = _split(exponent)
        if rest == 0:
            return base**shift
        sign, factors = _factors(base)
        terms = _monomials(rest)
        if all(self._is_whole(*term) for term in terms):
            signs = [_Power(-1, x) for number, x in terms if sign < 0 and number % 2]
            powers = (
                _Power(factor, x) ** (count * number) for factor, count in factors for number, x in terms
            )
            return base**shift * Mul(*signs, *powers)
        logarithm = Add(*(count * self._log_of(factor) for factor, count in factors))
        return base**shift * self._exp(logarithm * rest)

    @staticmethod
    def _log_of(factor: Expr) -> Expr:
        return factor.args[0] if isinstance(factor, _Exp) else _Log(factor)

    def _exp(self, exponent: Expr) -> Expr:
        return Mul(*(_raised(_Exp, number, rest) for number, rest in _monomials(exponent)))

    def _gamma(self, argument: Expr) -> Expr:
        shift, start = _split(argument)
        if start == 0 and shift > 0:
            return sympy.factorial(shift - 1)
        if start == 0 or abs(shift) > _LONGEST_SHIFT:
            raise NotOffered("a gamma function has no normal form")
        return (
            _Gamma(start)
            * Mul(*(start + k for k in range(shift)))
            / Mul(*(start + k for k in range(shift, 0)))
        )

    def _range(self, expr: Sum | Product) -> Expr:
        index, low, high = expr.limits[0]
        count = high - low + 1
        if count.is_Integer and count <= _LONGEST_SHIFT:
            terms = (self(expr.function.xreplace({index: low + k})) for k in range(count))
            return (Add if isinstance(expr, Sum) else Mul)(*terms)
        if isinstance(expr, Sum) or count.has(sympy.oo):
            return expr.as_dummy()
        sign, factors = _factors(self(expr.function))
        result = self._power(S(sign), count) if sign < 0 else S.One
        for factor, times in factors:
            slope = factor.diff(index)
            if slope.has(index) or not factor.is_polynomial(index):
                return expr.as_dummy()
            if slope == 0:
                result *= self._power(factor, count) ** times
            else:
                first = factor.xreplace({index: low}) / slope
                result *= (
                    self._power(slope, count) * self._gamma(first + count) / self._gamma(first)
                ) ** times
        return result


def _as_gammas(expr: Expr) -> list[tuple[Expr, int]] | None:
    match expr.func, expr.args:
        case sympy.gamma, (x,):
            return [(x, 1)]
        case sympy.factorial, (x,):
            return [(x + 1, 1)]
        case sympy.RisingFactorial, (x, count):
            return [(x + count, 1), (x, -1)]
        case sympy.binomial, (top, bottom):
            return [(top + 1, 1), (bottom + 1, -1), (top - bottom + 1, -1)]
    return None


def carried_out(expr: Expr) -> Expr:
    """Derivatives and substitutions done. A substitution that meets 0/0 leaves nan, which proves nothing."""
    return expr.replace(
        lambda node: isinstance(node, sympy.Derivative | Subs),
        lambda node: (
            node.expr.xreplace(dict(zip(node.variables, node.point, strict=True)))
            if isinstance(node, Subs)
            else node.expr.diff(*node.variable_count)
        ),
    )


def is_zero(expr: Expr, wholes: Collection[Symbol] = ()) -> bool:
    """True only if the expression is zero wherever it has a real value.

    >>> from sympy.abc import a, n, x
    >>> is_zero((1 - x) * (1 / (1 - x)) ** (a + 1) - (1 - x) ** -a)
    True
    >>> is_zero((-x) ** n - x**n, wholes=[n])
    False
    """
    if expr.has(sympy.nan, sympy.zoo):
        return False
    try:
        normal = _Normaliser(wholes)(expr)
        return not normal.has(sympy.nan, sympy.zoo) and not Field([normal])(normal)
    except (NotOffered, ZeroDivisionError):
        return False
