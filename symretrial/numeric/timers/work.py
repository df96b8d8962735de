"""The limit on the work of one solution, counted so that the same request always meets the same fate."""

from flint import ctx

from symretrial.errors import LimitError

OPERATIONS = 80_000_000
"""Operations on balls of ordinary precision: about half a minute."""


class Work:
    """A tally of operations that refuses to pass the limit."""

    def __init__(self) -> None:
        self.done = 0.0

    def spend(self, operations: float) -> None:
        """Count multiplications at the working precision, before they are made."""
        self.done += operations * (1 + (ctx.prec / 1500) ** 1.5)
        if self.done > OPERATIONS:
            self.require_room(0)

    def spend_linear(self, operations: float) -> None:
        """Count additions, and products with short numbers."""
        self.done += operations * (1 + ctx.prec / 10_000)
        self.require_room(0)

    def require_room(self, more: float) -> None:
        """Refuse now if this much more work would pass the limit."""
        if self.done + more > OPERATIONS:
            raise LimitError(
                f"the numeric route would need more than {OPERATIONS:,} operations, its limit for an embedded"
                " chain: ask for fewer digits, or at a lighter load or a smaller orbit"
            )
