"""The limit on the work of one solution, counted so that the same request always meets the same fate."""

from flint import ctx

from symretrial.errors import LimitError

OPERATIONS = 80_000_000
"""Operations on balls of ordinary precision: about half a minute."""


def operation_cost(bits: int) -> float:
    """A multiplication at this precision, in operations of ordinary precision."""
    return 1 + (bits / 1500) ** 1.5


class Work:
    """A tally of operations that refuses to pass the limit."""

    def __init__(self) -> None:
        self.done = 0.0

    def spend(self, operations: float) -> None:
        """Count operations at the working precision, before they are made."""
        self.done += operations * operation_cost(ctx.prec)
        if self.done > OPERATIONS:
            self.require_room(0)

    def require_room(self, more: float) -> None:
        """Refuse now if this much more work would pass the limit."""
        if self.done + more > OPERATIONS:
            raise LimitError(
                f"the numeric route would need more than {OPERATIONS:,} operations, its limit for an embedded"
                " chain: ask for fewer digits, or at a lighter load or a smaller orbit"
            )
