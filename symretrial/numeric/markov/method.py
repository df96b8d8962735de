"""The choice of an elimination, and of the order of the levels, for a chain with a last level."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from flint import ctx, fmpq

from symretrial.errors import LimitError
from symretrial.numeric.cut import ball_bytes
from symretrial.numeric.markov.blocks import BlockElimination, block_work
from symretrial.numeric.markov.elimination import (
    MEMORY_LIMIT,
    WORK_LIMIT,
    Elimination,
    Row,
    StateElimination,
    product_cost,
    require_work,
)

Key = TypeVar("Key", bound=Hashable)

_LEAST_BLOCK = 4
_EXACT_BITS = 8000
_EXACT_WORK = 40_000
_TRIAL_WORK = 1_000_000


@dataclass(frozen=True)
class Method:
    kind: Literal["states", "blocks", "doubles"]
    """`blocks` needs jumps of one level, and gives way to `states` where that is cheaper or exact."""
    downwards: bool = True
    most_states: int = 350_000

    def require_states(self, count: int) -> None:
        if count > self.most_states:
            raise LimitError(
                f"following a wait or a busy period would take {count:,} states or more, past the limit of"
                f" {self.most_states:,} for this model: ask for fewer digits, or at a lighter load"
            )

    def order(self, levels: Mapping[int, Sequence[Key]]) -> list[Sequence[Key]]:
        return [levels[n] for n in sorted(levels, reverse=self.downwards) if levels[n]]

    def is_exact(self, sizes: Sequence[int], rates: Iterable[fmpq]) -> bool:
        """Whether exact rationals would stay short, and be quick to find."""
        if (
            self.kind == "doubles"
            or sum(size**3 for size in sizes) > _EXACT_WORK
            or sum(sizes) > _EXACT_BITS // 8
        ):
            return False
        return sum(sizes) * max((rate.height_bits() + 4 for rate in rates), default=0) <= _EXACT_BITS

    def eliminate(
        self, sizes: Sequence[int], row: Callable[[int], Row], *, exact: bool = False
    ) -> Elimination:
        """Eliminate states 0, 1, ..., which fall into levels of these sizes."""
        elimination, total = self._start(sizes, exact), sum(sizes)
        for size, following in zip(sizes, [*sizes[1:], 0], strict=True):
            elimination.add(
                [row(state) for state in range(elimination.size, elimination.size + size)], following
            )
            if elimination.work > _TRIAL_WORK:
                _require_room(elimination, total)
        return elimination

    def _start(self, sizes: Sequence[int], exact: bool) -> Elimination:
        if self.kind == "doubles":
            from symretrial.numeric.markov.doubles import SparseElimination

            return SparseElimination()
        if self.kind == "blocks" and not exact and max(sizes, default=0) >= _LEAST_BLOCK:
            memory = 2 * ball_bytes(ctx.prec) * sum(size * size for size in sizes)
            if memory <= MEMORY_LIMIT and sum(map(block_work, sizes)) * product_cost() <= WORK_LIMIT:
                return BlockElimination()
        return StateElimination(exact=exact)


def _require_room(elimination: Elimination, total: int) -> None:
    """Refuse early, if the states to come will cost as much as those so far."""
    scale = total / elimination.size
    require_work(elimination.work * scale, f"the elimination of {total:,} states")
    if elimination.stored * scale * ball_bytes(ctx.prec) > MEMORY_LIMIT:
        raise LimitError(
            f"the elimination of {total:,} states would pass its limit of {MEMORY_LIMIT // 10**6} MB: ask for"
            " fewer digits, at a lighter load, or with fewer states"
        )
