"""A finished table."""

import os
from dataclasses import dataclass
from pathlib import Path

from symretrial.display import html_table
from symretrial.inputs.files import write_whole
from symretrial.tables.rows import Row


@dataclass(frozen=True)
class Table:
    """Reference values over a grid. Nothing in it depends on how the work was shared out."""

    model: str
    grid: dict[str, list[str]]
    rows: tuple[Row, ...]
    version: str
    rules: str | None = None
    """The text of a user's rule file."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .csv, .json, .tex, .py or .h, by the file's ending."""
        from symretrial.tables.formats import writer_for

        file = Path(path)
        write_whole(file, writer_for(file)(self, file.stem).encode())

    def _repr_html_(self) -> str:
        cells = (
            [*row.params.values(), row.quantity, row.value or row.status, ", ".join(row.routes)]
            for row in self.rows
        )
        return html_table([*self.grid, "quantity", "value", "routes"], cells, caption=self.model)
