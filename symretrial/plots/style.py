"""What all figures share: their size, their labels and how they are saved."""

import io
import os
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text
from sympy import Basic

from symretrial.errors import InputError
from symretrial.inputs.files import require_writable, write_whole
from symretrial.latex.printer.writer import Writer
from symretrial.models.notation import parameter_keys
from symretrial.models.system import System

LINE, ACCENT, FAINT = "#1f4e79", "#c0504d", "#777777"
_COLUMN = (4.8, 3.2)
_UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}, ".png": {}}


class _ShownFigure(Figure):
    """It displays in a notebook without pyplot, and so leaves matplotlib's global state alone."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, ".png", 130)


def axes(ax: Axes | None, size: tuple[float, float] = _COLUMN) -> Axes:
    if ax is None:
        ax = _ShownFigure(figsize=size, layout="constrained").add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def finished(ax: Axes) -> Figure:
    figure = ax.get_figure(root=True)
    assert figure is not None
    for text in ax.findobj(Text):
        text.set_math_fontfamily("cm")
    return figure


def as_text(text: str) -> str:
    """Users' text, which matplotlib must not take for mathematics."""
    return text.replace("$", r"\$")


def _typeset(latex: str, plain: str) -> str:
    """The LaTeX, or the plain text if matplotlib cannot typeset it."""
    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return as_text(plain)
    return f"${latex}$"


class Labels:
    def __init__(self, system: System) -> None:
        self._printer = Writer(system, None, None, lambda _: 0).latex
        self._keys = parameter_keys(system.model)

    def of(self, expr: Basic) -> str:
        return _typeset(self._printer.doprint(expr), str(expr))

    def of_law(self, name: str) -> str:
        return _typeset(self._keys[name], name)


def require_image(path: Path) -> None:
    if path.suffix.lower() not in _UNDATED:
        raise InputError(f"{path}: a figure's file must end in one of {', '.join(_UNDATED)}")
    require_writable(path)


def _rendered(figure: Figure, suffix: str, dpi: int) -> bytes:
    image = io.BytesIO()
    # Journals ask for embedded TrueType fonts. Without dates and random names, a figure repeats exactly.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "symretrial"}):
        figure.savefig(image, format=suffix[1:], dpi=dpi, metadata=_UNDATED[suffix])
    return image.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a .pdf, .svg or .png file."""
    file = Path(path)
    require_image(file)
    write_whole(file, _rendered(figure, file.suffix.lower(), 200))
