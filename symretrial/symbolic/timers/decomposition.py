"""Laws whose generating function is a product: stochastic decomposition, and moments factor by factor."""

from collections.abc import Iterator

from sympy import Add, Dummy, Expr, Mul, S, bell, factorial
from sympy.functions.combinatorial.numbers import stirling

from symretrial.limits import require_within
from symretrial.models.quantities import Quantity
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import Equation, Part, Step
from symretrial.symbolic.taylor import Laurent
from symretrial.symbolic.timers.stationary import Stationary
from symretrial.symbolic.timers.style import length
from symretrial.symbolic.timers.visits import Stay

MAX_OPEN_ORDER = 8
_SIZES = ("orbit", "system", "embedded")
_SHORT = 5
_COMBINED = 60

_DECOMPOSITION = (
    "Every generating function is a multiple of that of state {i}, so this one is a product. The first"
    " factor belongs to the same queue with instant retrials, which is a queue with a waiting room. The"
    " second generates the orbit's size given that the server is in state {i}."
)
_MOMENTS = (
    "The generating function is a product, so each derivative of its logarithm at z = 1 is a sum over the"
    " factors. The moments follow from those."
)


def product_step(law: Stationary, target: Quantity) -> Step | None:
    """The step to a generating function or a moment, if the law is a product and a formula is wanted."""
    words = target.name.split("_")
    size = next((word for word in words if word in _SIZES), None)
    if size is None or any(target.orders) or not (law.is_homogeneous or law.balance.carrier is None):
        return None
    if words[-1] == "pgf":
        return None if target.args[0].is_number else _generating_step(law, size, target)
    if words[0] in ("mean", "var") or (
        words[-1] == "moment" and target.args[0].is_Integer and target.args[0]
    ):
        return _moment_step(law, size, target) if law.system.open_parameters else None
    return None


def _form(law: Stationary, size: str) -> Expr:
    """The law's generating function up to a constant, as a form in the unknowns."""
    balance, chain = law.balance, law.balance.shape.chain
    if size != "embedded":
        offsets = chain.present if size == "system" else (0,) * len(chain.states)
        return law.occupation(enumerate(offsets))
    idle = [i for i in chain.states if chain.reported[i] == 0]

    def entries(stay: Stay) -> Expr:
        return Add(*(balance.visits.flow(stay, i) for i in idle))

    return Add(*(balance.total(i, entries) for i in chain.states if i not in idle))


def _multiplier(law: Stationary, size: str) -> Expr:
    """The function that multiplies Y or, without one, C."""
    pair = law.pair(_form(law, size))
    return pair.a + pair.b


def _generating_step(law: Stationary, size: str, target: Quantity) -> Step | None:
    multiplier, (z,), idle = _multiplier(law, size), target.args, law.balance.carrier
    if multiplier == 0:
        return None
    scale = law.write(1 / law.series([multiplier], 1, 1)[0][0].expr)
    factor = law.write(scale * multiplier)
    if idle is None:
        return Step("Generating function", "Sum, and normalise.", (Equation(target, factor.subs(law.z, z)),))
    if length(scale) > _SHORT and scale.free_symbols:
        factor = Part.named("K", scale) * law.write(multiplier)
    without_retrials, y = Part.named("A", factor, law.z)(z), law.balance.unknowns.function(idle)
    forms = (y.subs(law.z, z) / y.subs(law.z, 1), law.from_zero(z) / law.from_zero(S.One))
    equations = tuple(Equation(target, without_retrials * form) for form in forms)
    return Step("Stochastic decomposition", _DECOMPOSITION.format(i=idle), equations)


def _logarithmic_slope(series: Laurent, count: int) -> list[Ratio]:
    """The Taylor coefficients of g'/g, where g is the series without its leading power."""
    terms, slopes = series.terms, list[Ratio]()
    for k in range(count):
        known = sum((terms[k - j] * slope for j, slope in enumerate(slopes)), series.field.zero)
        slopes.append((terms[k + 1] * (k + 1) - known) / terms[0])
    return slopes


def _cumulants(law: Stationary, multiplier: Expr, count: int) -> Iterator[list[Expr]]:
    """For each factor, and for Y, the first derivatives of its logarithm at z = 1."""
    for base, exponent in (factor.as_base_exp() for factor in Mul.make_args(multiplier)):
        if base.has(law.z):
            (series,) = law.series([base], 1, count + 2)
            if series.order > 1:
                (series,) = law.series([base], 1, count + series.order + 1)
            slopes = _logarithmic_slope(series, count)
            yield [exponent * factorial(k) * slope.expr for k, slope in enumerate(slopes)]
    (series,) = law.series([law.slope.a], 1, count)
    yield [factorial(k) * series[k].expr for k in range(count)]


def _sum(law: Stationary, terms: list[Expr]) -> Expr:
    """The terms written one by one, or as one fraction if that is shorter."""
    apart = Add(*map(law.write, terms))
    together = law.write(Add(*terms)) if length(apart) <= _COMBINED else apart
    gain = 2 if apart.has(Quantity) else 0  # a sum shows what each moment of a law contributes
    return together if length(together) + gain < length(apart) else apart


def _moment_step(law: Stationary, size: str, target: Quantity) -> Step | None:
    multiplier = _multiplier(law, size)
    if multiplier == 0:
        return None
    order = int(target.args[0]) if target.args else 1 if target.name.startswith("mean") else 2
    require_within(order, MAX_OPEN_ORDER, "the order of a moment in a derivation with open parameters")
    factors = list(_cumulants(law, multiplier, order))
    if order == 1 or not target.args:
        value = _sum(law, [Add(*cumulants) for cumulants in factors])
    else:
        sums = (_sum(law, list(column)) for column in zip(*factors, strict=True))
        named = {Dummy(): Part.named(f"m_{{{k}}}", body) for k, body in enumerate(sums, 1)}
        weights = (
            {order: 1} if "factorial" in target.name else {k: stirling(order, k) for k in range(1, order + 1)}
        )
        terms = (weight * bell(k, j, list(named)) for k, weight in weights.items() for j in range(1, k + 1))
        value = Add(*terms).xreplace(named)
    return Step(target.name.replace("_", " ").capitalize(), _MOMENTS, (Equation(target, value),))
