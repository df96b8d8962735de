"""Our LaTeX printer: it writes what an author would, and our reader reads it back."""

from sympy import Basic

from symretrial.latex.notation import Notation
from symretrial.latex.printer.formula import FormulaPrinter
from symretrial.latex.printer.symbols import Symbols


def write(expr: Basic, notation: Notation) -> str:
    """One expression on one line, in the notation's symbols."""
    return FormulaPrinter(Symbols(notation)).doprint(expr)
