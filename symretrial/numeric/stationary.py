"""The base of every solver that finds a stationary law level by level."""

from abc import abstractmethod
from collections import OrderedDict
from collections.abc import Sequence

from symretrial.errors import LimitError, NotOffered, UndefinedError
from symretrial.models.chain import chain_of
from symretrial.numeric.balls import Number, is_accurate, working_precision
from symretrial.numeric.cut import Recursion, StationaryLaw, ball_bytes
from symretrial.numeric.measures import Measures
from symretrial.numeric.solver import Request, Solver
from symretrial.numeric.transitions import Server, Transition, rule_transitions

_SPARE_BITS = 4
_ROUNDING_BITS = 48
_TOLERATED_BITS = 16
_CANCELLED_BITS = 8000
"""Where terms cancel, as in a pgf below 0, the work is done again with up to this many more bits."""
_KEPT_BYTES = 100_000_000
_KEPT_LAWS = 64


class StationarySolver(Solver):
    """A subclass supplies `load` and `recursion`; one that is not of a rule file, the server and moves too.

    The chain is solved once for all the quantities that are asked at about the same precision.
    """

    @abstractmethod
    def load(self) -> Number:
        """At the working precision, whether or not the queue is stable."""

    @abstractmethod
    def recursion(self, bits: int) -> Recursion:
        """Start on the levels, for results of `bits` bits, or raise `UnstableError`.

        This call and all calls of the recursion are made at one working precision, some bits above `bits`.
        """

    @property
    def server(self) -> Server:
        return chain_of(self.system)

    def transitions(self, count: int) -> Sequence[Transition]:
        """The moves that are made at the levels below `count`."""
        return rule_transitions(chain_of(self.system), count)

    def measure(self, request: Request, measures: Measures) -> Number:
        """Override this to add quantities that need the stationary law."""
        return measures.value(request)

    def value(self, request: Request, bits: int) -> Number:
        if request.name == "load":
            return self.load()
        value, extra = self._value_at(request, bits), 0
        while self.max_digits is None and not is_accurate(value, bits - _TOLERATED_BITS):
            known = value.rel_accuracy_bits()
            extra += bits - known + _TOLERATED_BITS if known > 0 else bits + extra
            if extra > _CANCELLED_BITS:
                break
            try:
                value = self._value_at(request, bits + extra)
            except LimitError:
                break
        return value

    def _value_at(self, request: Request, bits: int) -> Number:
        # A law that is interrupted half way through a step stays out of the store.
        law_bits, measures = _store.take(self, bits)
        with working_precision(law_bits + _ROUNDING_BITS):
            if measures is None:
                law = StationaryLaw(self.recursion(law_bits), law_bits)
                measures = Measures(law, self.server, self.transitions)
            try:
                value = self.measure(request, measures)
            except (NotOffered, UndefinedError):
                _store.put(self, measures)
                raise
        _store.put(self, measures)
        return value


class _Store:
    """The laws last used, up to a total size. Only the holder of the precision lock comes here."""

    def __init__(self) -> None:
        self._laws: OrderedDict[StationarySolver, tuple[Measures, int]] = OrderedDict()
        self._bytes = 0

    def take(self, solver: StationarySolver, bits: int) -> tuple[int, Measures | None]:
        """Remove the solver's law, and return it if its precision suits. Make room for it to grow."""
        measures, size = self._laws.pop(solver, (None, 0))
        self._bytes -= size
        while self._bytes > _KEPT_BYTES or len(self._laws) > _KEPT_LAWS:
            self._bytes -= self._laws.popitem(last=False)[1][1]
        if measures and bits <= measures.law.bits <= 4 * bits + 256:
            return measures.law.bits, measures
        return bits + _SPARE_BITS, None

    def put(self, solver: StationarySolver, measures: Measures) -> None:
        size = (
            measures.law.recursion.balls_per_level * ball_bytes(measures.law.bits) * measures.law.levels.count
        )
        self._laws[solver] = measures, size
        self._bytes += size


_store = _Store()
