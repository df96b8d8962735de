"""The blocks and the rate matrices of M/PH/1 in matrix symbols, which are symbols that do not commute."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Add, Basic, Expr, ImmutableMatrix, Mul, Symbol, eye, ones

from symretrial.models.phases.queue import Blocks


def matrix(name: str, index: Expr | str = "") -> Symbol:
    return Symbol(name + (f"_{{{str(index).replace(' ', '')}}}" if index != "" else ""), commutative=False)


ONES, IDENTITY = matrix(r"\mathbf{e}"), matrix(r"\mathbf{I}")


@dataclass(frozen=True)
class Level:
    """The rates while the orbit has the size n. The service law has an initial row and a subgenerator."""

    n: Expr
    arrival: Expr
    retrial: Expr
    index: Expr | str = ""

    @property
    def initial(self) -> Symbol:
        return matrix(r"\boldsymbol{\beta}", self.index)

    @property
    def subgenerator(self) -> Symbol:
        return matrix(r"\mathbf{S}", self.index)

    @property
    def plain(self) -> Symbol:
        """The rate matrix that the queue would have with a buffer in place of the orbit."""
        return matrix(r"\mathbf{M}", self.index)

    def blocks(self, below: "Level") -> Blocks:
        """The idle state comes first, and then the phases of the service."""
        rate, retrials, service = self.arrival, self.n * self.retrial, self.subgenerator
        local = [[-rate - retrials, rate * self.initial], [-service * ONES, service - rate * IDENTITY]]
        up, down = [[0, 0], [0, rate * IDENTITY]], [[0, retrials * below.initial], [0, 0]]
        return Blocks(*map(ImmutableMatrix, (up, local, down)))

    @property
    def returning(self) -> ImmutableMatrix:
        """local + up e alpha: a way up from this level comes back with a service just begun."""
        up, local, _ = self.blocks(self)
        entry = ImmutableMatrix([[0, 0], [0, ONES * self.initial]])
        return local + (up * entry).xreplace({IDENTITY: 1})

    @property
    def plain_value(self) -> Expr:
        return self.arrival * (-self.returning[1, 1]).expand() ** -1


def rate_matrix_in_symbols(here: Level, above: Level) -> ImmutableMatrix:
    """Solve R returning = -up. The idle row of `up` is zero, and so is that of R."""
    up = here.blocks(here).up[1, 1].xreplace({IDENTITY: 1})
    # The flows across the cut are equal, which gives the idle column; the busy one then follows.
    idle = up * ONES / above.blocks(here).down[0, 1].xreplace({here.initial: 1})
    busy = Add(*(term * above.plain / above.arrival for term in (up, idle * above.returning[0, 1])))
    return ImmutableMatrix([[0, 0], [idle, busy]])


def explicit(blocks: ImmutableMatrix, values: Mapping[Symbol, ImmutableMatrix], size: int) -> ImmutableMatrix:
    """A 2 x 2 array of blocks, written out for a law with this many phases."""
    known = {ONES: ones(size, 1), IDENTITY: eye(size), **values}

    def block(i: int, j: int) -> Any:
        total = ones(size if i else 1, size if j else 1) * 0
        for term in Add.make_args(blocks[i, j].expand()) if blocks[i, j] != 0 else ():
            scalars, factors = term.args_cnc()
            product = Mul(*scalars) * eye(total.rows)
            for factor in factors:
                product *= known[factor]
            total += product
        return total

    return ImmutableMatrix(block(0, 0).row_join(block(0, 1)).col_join(block(1, 0).row_join(block(1, 1))))


class MatrixFormula(Expr):
    """A side of an equation between matrices. It prints its factors in their order."""

    is_commutative = False

    def _latex(self, printer: Any) -> str:
        return _written(self.args[0], printer, latex=True)

    def _sympystr(self, printer: Any) -> str:
        # Plain text has no braces to hold an index together.
        names = {x: re.sub(r"_\{(..+)\}$", r"_{(\1)}", x.name) for x in self.args[0].free_symbols}
        renamed = {
            x: Symbol(name, commutative=x.is_commutative) for x, name in names.items() if name != x.name
        }
        return _written(self.args[0].xreplace(renamed), printer, latex=False)


def _written(expr: Basic, printer: Any, *, latex: bool) -> str:
    def write(part: Basic) -> str:
        return _written(part, printer, latex=latex)

    def tight(part: Basic) -> str:
        return f"({write(part)})" if part.is_Add else write(part)

    if isinstance(expr, ImmutableMatrix):
        rows = [(" & " if latex else ", ").join(map(write, row)) for row in expr.tolist()]
        body = (r" \\ " if latex else "; ").join(rows)
        return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}" if latex else f"[{body}]"
    if expr.is_commutative or expr.is_Symbol:
        return printer._print(expr)
    if expr.is_Pow:
        return tight(expr.base) + (f"^{{{expr.exp}}}" if latex else f"^({expr.exp})")
    if expr.is_Add:
        terms = sorted(map(write, expr.args), key=lambda term: (term.startswith("-"), len(term)))
        return " + ".join(terms).replace("+ -", "- ")
    scalars, factors = expr.args_cnc()
    scale = Mul(*scalars)
    head = "" if scale == 1 else "-" if scale == -1 else tight(scale) + (" " if latex else "*")
    return head + (" " if latex else "*").join(map(tight, factors))
