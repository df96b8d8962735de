"""The laws of continuous times."""

from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Dummy, Expr, ImmutableMatrix, Piecewise, S, Tuple, exp, factorial
from sympy.polys.matrices import DomainMatrix

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.numbers import power
from symretrial.laws.law import Law, require_distribution, require_list, require_number, require_whole
from symretrial.laws.matrices import require_subgenerator

PhaseForm = tuple[ImmutableMatrix, ImmutableMatrix]


@dataclass(frozen=True)
class Exponential(Law):
    family = "exp"
    rate: Expr

    def __post_init__(self) -> None:
        require_number(self.rate, "the rate of exp", positive=True)

    def moment(self, k: Expr | int) -> Expr:
        return factorial(k) / self.rate**k

    def lst(self, s: Expr) -> Expr:
        return self.rate / (self.rate + s)

    def cdf(self, x: Expr) -> Expr:
        return 1 - exp(-self.rate * x)

    def phase_type(self) -> PhaseForm:
        return ImmutableMatrix([[1]]), ImmutableMatrix([[-self.rate]])


@dataclass(frozen=True)
class Gamma(Law):
    family = "gamma"
    shape: Expr
    rate: Expr

    def __post_init__(self) -> None:
        require_number(self.shape, f"the shape of {self.family}", positive=True)
        require_number(self.rate, f"the rate of {self.family}", positive=True)

    def moment(self, k: Expr | int) -> Expr:
        return sympy.rf(self.shape, k) / self.rate**k

    def lst(self, s: Expr) -> Expr:
        return power(self.rate / (self.rate + s), self.shape)

    def cdf(self, x: Expr) -> Expr:
        return sympy.lowergamma(self.shape, self.rate * x, evaluate=False) / sympy.gamma(self.shape)

    def phase_type(self) -> PhaseForm | None:
        if not self.shape.is_Integer:
            return None
        stages = int(self.shape)
        limits.require_within(stages, limits.LAW_PHASES, f"the number of phases of {self}")
        return (
            ImmutableMatrix(1, stages, lambda _, to: int(to == 0)),
            ImmutableMatrix(stages, stages, lambda at, to: self.rate * (int(to == at + 1) - int(to == at))),
        )


@dataclass(frozen=True)
class Erlang(Gamma):
    family = "erlang"

    def __post_init__(self) -> None:
        require_whole(self.shape, "the shape of erlang (gamma takes any)", limits.EXPONENT)
        super().__post_init__()


@dataclass(frozen=True)
class Deterministic(Law):
    family = "det"
    value: Expr

    def __post_init__(self) -> None:
        require_number(self.value, "the value of det", positive=True)

    def moment(self, k: Expr | int) -> Expr:
        return self.value**k

    def lst(self, s: Expr) -> Expr:
        return exp(-self.value * s)

    def cdf(self, x: Expr) -> Expr:
        return Piecewise((0, x < self.value), (1, True))


@dataclass(frozen=True)
class Uniform(Law):
    family = "uniform"
    low: Expr
    high: Expr

    def __post_init__(self) -> None:
        require_number(self.low, "the lower end of uniform")
        require_number(self.high, "the upper end of uniform")
        if (self.high - self.low).is_nonpositive:
            raise InputError(f"{self} needs a lower end below its upper end; for one point use det")

    def moment(self, k: Expr | int) -> Expr:
        return sympy.cancel((self.high ** (k + 1) - self.low ** (k + 1)) / (self.high - self.low)) / (k + 1)

    def lst(self, s: Expr) -> Expr:
        """The singularity at s = 0 is removable."""
        return S.One if s == 0 else (exp(-self.low * s) - exp(-self.high * s)) / ((self.high - self.low) * s)

    def cdf(self, x: Expr) -> Expr:
        return Piecewise(
            (0, x < self.low), ((x - self.low) / (self.high - self.low), x < self.high), (1, True)
        )


@dataclass(frozen=True)
class HyperExponential(Law):
    family = "hyperexp"
    probs: Tuple
    rates: Tuple

    def __post_init__(self) -> None:
        require_distribution(self.probs, "the probabilities of hyperexp", limits.LAW_PHASES)
        require_list(self.rates, "the rates of hyperexp", limits.LAW_PHASES)
        if len(self.probs) != len(self.rates):
            raise InputError(f"hyperexp has {len(self.probs)} probabilities but {len(self.rates)} rates")
        for place, rate in enumerate(self.rates, 1):
            require_number(rate, f"rate {place} of hyperexp", positive=True)

    @property
    def branches(self) -> list[tuple[Expr, Exponential]]:
        return [(prob, Exponential(rate)) for prob, rate in zip(self.probs, self.rates, strict=True) if prob]

    def moment(self, k: Expr | int) -> Expr:
        return sympy.Add(*(prob * law.moment(k) for prob, law in self.branches))

    def lst(self, s: Expr) -> Expr:
        return sympy.Add(*(prob * law.lst(s) for prob, law in self.branches))

    def cdf(self, x: Expr) -> Expr:
        return sympy.Add(*(prob * law.cdf(x) for prob, law in self.branches))

    def phase_type(self) -> PhaseForm:
        probs, laws = zip(*self.branches, strict=True)
        return ImmutableMatrix([probs]), ImmutableMatrix(sympy.diag(*(-law.rate for law in laws)))


@dataclass(frozen=True)
class PhaseType(Law):
    family = "ph"
    initial: Tuple
    subgenerator: Tuple

    def __post_init__(self) -> None:
        require_distribution(self.initial, "the initial probabilities of ph", limits.LAW_PHASES)
        require_subgenerator(self.subgenerator, len(self.initial))

    def phase_type(self) -> PhaseForm:
        return ImmutableMatrix([list(self.initial)]), ImmutableMatrix(
            [list(row) for row in self.subgenerator]
        )

    def moment(self, k: Expr | int) -> Expr:
        initial, generator = self.phase_type()
        sojourns = DomainMatrix.from_Matrix(-generator).to_field().inv() ** self._order(k)
        return sympy.cancel(factorial(k) * sum(initial * sojourns.to_Matrix()))

    @cached_property
    def _transform(self) -> sympy.Lambda:
        # By the matrix determinant lemma, with the exits fed back to the initial phases.
        initial, generator = self.phase_type()
        renewed = generator - generator * sympy.ones(generator.rows, 1) * initial
        s = Dummy("s")
        above, below = (matrix.charpoly().as_expr(s) for matrix in (renewed, generator))
        return sympy.Lambda(s, sympy.factor((below - above) / below))

    def lst(self, s: Expr) -> Expr:
        return self._transform(s)

    def cdf(self, x: Expr) -> Expr:
        initial, generator = self.phase_type()
        if not (generator.is_upper or generator.is_lower):
            return super().cdf(x)
        return 1 - sum(initial * (generator * x).exp())
