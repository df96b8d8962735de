"""The finished rows of an unfinished sweep, kept beside its output so that it can resume.

The file is JSON Lines. The first line describes the sweep; each other is [index of a point, its rows].
"""

import json
from contextlib import suppress
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path

from symretrial.errors import InputError
from symretrial.tables.rows import Plan, Row

FORMAT = 1


class Journal:
    def __init__(self, output: Path, plan: Plan, model_name: str, is_built_in: bool) -> None:
        # A built-in model goes by its name, so that a sweep outlives a change to the comments of its file.
        sweep = [
            model_name if is_built_in else plan.model,
            plan.grid,
            plan.quantities,
            plan.digits,
            plan.route,
        ]
        self._heading = json.dumps({"format": FORMAT, "sweep": sweep})
        # Each sweep has a file of its own, so that starting another loses nothing.
        self.path = output.with_name(
            f"{output.name}.{sha256(self._heading.encode()).hexdigest()[:8]}.partial"
        )

    def finished(self) -> dict[int, list[Row]]:
        """What earlier runs kept. A line that a kill cut short is left out."""
        done: dict[int, list[Row]] = {}
        if self.path.exists():
            for line in self.path.read_bytes().splitlines()[1:]:
                with suppress(ValueError, TypeError, KeyError):
                    index, rows = json.loads(line)
                    done[int(index)] = [Row(**{**row, "routes": tuple(row["routes"])}) for row in rows]
        return done

    def keep(self, finished: dict[int, list[Row]]) -> None:
        lines = [json.dumps([index, [asdict(row) for row in rows]]) for index, rows in finished.items()]
        try:
            with self.path.open("a", encoding="ascii") as file:
                # The break comes first, to end a line that a kill cut short.
                file.write(self._heading * (file.tell() == 0) + "".join(f"\n{line}" for line in lines))
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
