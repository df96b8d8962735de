"""Sections 3.3 and 3.4: the eliminations, run as printed and held against direct solutions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from symretrial.verify.scripted import Run, scripted

from ._arrays import Array, array, eye, inv, null_row, ones, zeros
from ._buffered import Buffered, queues
from ._comparison import Case, by_cases
from ._draws import random_rates
from ._tridiagonal import reduced, solve_by_levels, whole_matrix

_SHAPES = [(2, 2, 1, 3), (1, 2, 1, 2), (1, 2, 2, 4)]
_TOP = 2
_LOOPS = "A loop is read as running over every index at which its formulas are defined, the last included."


@dataclass
class Cut:
    """Levels 0 to N of a queue, a subgenerator, with a random right side and the direct solution."""

    x: Buffered
    up: list[Array]
    local: list[Array]
    down: list[Array]
    right: list[Array]
    y: list[Array]
    G: list[Array]
    """From each state, the law of the state in which the level above is first entered."""

    def alphas(self) -> list[Array]:
        alphas = self.right[:1]
        for i in range(1, _TOP + 1):
            alphas.append(self.right[i] + alphas[-1] @ self.G[i - 1])
        return alphas

    def column(self, i: int, j: int) -> Array:
        return self.G[i][self.x.cut[j], self.x.cut[-1]]


def _random_array(run: Run, rows: int, columns: int) -> Array:
    return array(random_rates(run.random, rows, columns, most=40, over=13))


def _cuts(run: Run) -> Iterator[Cut]:
    for x in queues(run, _SHAPES):
        levels, size = range(_TOP + 1), x.width
        up, local, down = [x.A()] * len(levels), list(map(x.B, levels)), list(map(x.C, levels))
        right = [_random_array(run, 1, size) for _ in levels]
        inverses = [inv(whole_matrix(up, local[: i + 1], down)) for i in levels]
        y = np.hsplit(np.hstack(right) @ inverses[-1], len(levels))
        yield Cut(x, up, local, down, right, y, [-inverse[-size:, -size:] @ x.A() for inverse in inverses])


@scripted(
    "Algorithm 3.1",
    statement=r"B'_i = B_i - C_i (B'_{i-1})^{-1} A_{i-1}, \quad"
    r" \alpha'_i = \alpha_i - \alpha'_{i-1} (B'_{i-1})^{-1}"
    r" A_{i-1}, \quad y_i = (\alpha'_i - y_{i+1} C_{i+1}) (B'_i)^{-1}",
    note=f"The reduction's counter starts at 0, where level -1 would be needed. {_LOOPS}",
)
@by_cases
def by_levels(run: Run) -> Iterator[Case]:
    for c in _cuts(run):
        y = solve_by_levels(c.up, reduced(c.up, c.local, c.down), c.down, c.right)
        yield Case(c.x.system, "y", np.hstack(c.y), np.hstack(y))


def _rate_matrix(up: Array, local: Array, down: Array) -> Array:
    """The minimal solution of A + R B + R^2 C = 0, by cyclic reduction."""
    first, inner, rise, fall = local, local, up, down
    for _ in range(12):
        inverse = inv(inner)
        rising, falling = rise @ inverse, fall @ inverse
        first, inner = first - rising @ fall, inner - rising @ fall - falling @ rise
        rise, fall = -rising @ rise, -falling @ fall
    return -up @ inv(first)


@scripted(
    "Section 3.3:middle phase",
    statement=r"x_{N+1} [B + RC - C_{N+1} (B'_N)^{-1} A_N] = 0, \quad x_{N+1+j} = x_{N+1} R^j, \quad"
    r" x_{N+1} (I - R)^{-1} e + \sum_{i=0}^{N} x_i e = 1",
    note="The result is held against the approximate generator, solved directly with a cut far above N. So is"
    " the form of section 3.4, with C G_Nb for the last term.",
)
@by_cases
def middle_phase(run: Run) -> Iterator[Case]:
    for x in queues(run, [(1, 2, 1, 2), (2, 1, 1, 3), (1, 2, 2, 3)], "1/1000"):
        a, b, c, full = x.up[x.b], x.local[x.b], x.down[x.b] @ x.entry[-1], x.cut[-1]
        rate, returning = _rate_matrix(a, b, c), zeros(len(b), x.width)
        returning[:, full] = c
        up = [x.A()] * _TOP + [x.A()[:, full]]
        local, down = list(map(x.B, range(_TOP + 1))), [*map(x.C, range(_TOP + 1)), returning]
        blocks = reduced(up, [*local, b + rate @ c], down)
        y = solve_by_levels(up, blocks, down, None)
        total = y[-1] @ inv(eye(len(b)) - rate) @ ones(len(b)) + np.hstack(y[:-1]).sum()
        printed = np.hstack([*y, y[-1] @ rate, y[-1] @ rate @ rate]) / total[0, 0]
        far = 22
        true = null_row(whole_matrix(up + [a] * far, [*local, *[b] * far, b + a], down + [c] * far))
        yield Case(x.system, "x", true[:, : printed.size], printed)
        passage = -inv(blocks[_TOP]) @ up[_TOP]
        yield Case(x.system, "the matrix of the middle phase", blocks[-1], b + rate @ c + c @ passage[full])


@scripted(
    "3.3",
    statement=r"G_i = -(B'_i)^{-1} A_i = -(B_i + C_i G_{i-1})^{-1} A_i, \quad"
    r" A_i + B_i G_i + C_i G_{i-1} G_i = 0",
    note="G_i is taken by its meaning: the law of the state in which level i + 1 is first entered.",
)
@by_cases
def first_passages(run: Run) -> Iterator[Case]:
    for c in _cuts(run):
        for i, block in enumerate(reduced(c.up, c.local, c.down)):
            yield Case(c.x.system, f"G_{i}", c.G[i], -inv(block) @ c.up[i])
            yield Case(c.x.system, f"G_{i} e", c.G[i] @ ones(c.x.width), ones(c.x.width))
            if i:
                yield Case(c.x.system, f"A_{i}", c.up[i], -(c.local[i] + c.down[i] @ c.G[i - 1]) @ c.G[i])


@scripted("3.4", statement=r"\alpha'_i = \alpha_i + \alpha'_{i-1} G_{i-1}")
@by_cases
def right_sides(run: Run) -> Iterator[Case]:
    for c in _cuts(run):
        top = reduced(c.up, c.local, c.down)[-1]
        yield Case(c.x.system, f"alpha'_{_TOP}", c.y[-1] @ top, c.alphas()[-1])


@scripted(
    "3.5",
    statement=r"B_{j2} G_{i,j-1} + (B_{j1} - i\theta I) G_{ij} + B_{j0} G_{i,j+1} + i\theta K_j"
    r" G_{i-1,j+1} G_{ib} = 0,"
    r" \quad B_{b2} G_{i,b-1} + B_{b1} G_{ib} = -B_{b0}",
    note="The system is rebuilt from its fragments, and written here row by row.",
)
@by_cases
def last_column(run: Run) -> Iterator[Case]:
    for c in _cuts(run):
        x, g = c.x, [c.column(_TOP, j) for j in range(c.x.b + 1)]
        for j in range(x.b):
            onward = x.up[j] @ g[j + 1] + x.entry[j] @ c.column(_TOP - 1, j + 1) @ g[-1] * (_TOP * x.theta)
            back = x.down[j] @ g[j - 1] if j else 0
            yield Case(x.system, f"row {j}", g[j] * (_TOP * x.theta) - x.local[j] @ g[j], onward + back)
        yield Case(x.system, "the last row", -x.up[-1], x.down[x.b] @ g[-2] + x.local[-1] @ g[-1])


@scripted(
    "3.6",
    statement=r"Q'_t = Q_t - Q_{ts} Q_s^{-1} Q_{st}, \quad"
    r" \alpha'_t = \alpha_t - Q_{ts} Q_s^{-1} \alpha_s, \quad"
    r" Q'_t y_t = \alpha'_t, \quad y_s = Q_s^{-1} (\alpha_s - Q_{st} y_t)",
)
@by_cases
def one_elimination(run: Run) -> Iterator[Case]:
    for size, k in ((5, 2), (4, 3), (6, 1)):
        q, alpha = _random_array(run, size, size), _random_array(run, size, 1)
        weights = q[k:, :k] @ inv(q[:k, :k])
        rest = inv(q[k:, k:] - weights @ q[:k, k:]) @ (alpha[k:] - weights @ alpha[:k])
        yield Case(
            {}, "y", inv(q) @ alpha, np.vstack([inv(q[:k, :k]) @ (alpha[:k] - q[:k, k:] @ rest), rest])
        )


def _sublevels_reduced(c: Cut, i: int) -> tuple[list[Array], list[Array]]:
    """The inverses of the B'_ij1, and the H_ij, by the reduction phase of Algorithm 3.2."""
    x, rate = c.x, i * c.x.theta
    inverses = [inv(x.local[0] - eye(x.size(0)) * rate)]
    last = [x.entry[0] @ c.column(i - 1, 1) * rate]
    for j in range(1, x.b):
        weights = x.down[j] @ inverses[-1]
        inverses.append(inv(x.local[j] - eye(x.size(j)) * rate - weights @ x.up[j - 1]))
        last.append(x.entry[j] @ c.column(i - 1, j + 1) * rate - weights @ last[-1])
    last[-1] = last[-1] + x.up[x.b - 1]
    return [*inverses, inv(x.local[x.b] - x.down[x.b] @ inverses[-1] @ last[-1])], last


@scripted(
    "Algorithm 3.2",
    statement=r"H_{ij} = i\theta K_j G_{i-1,j+1} - B_{j2} (B'_{i,j-1,1})^{-1} H_{i,j-1}, \quad"
    r" G_{ib} = -(B'_{ib1})^{-1} B_{b0}, \quad G_{ij} = -(B'_{ij1})^{-1} (B_{j0} G_{i,j+1} + H_{ij} G_{ib})",
    note=f"It needs two places or more. {_LOOPS}",
)
@by_cases
def by_sublevels(run: Run) -> Iterator[Case]:
    for c in _cuts(run):
        for i in range(1, _TOP + 1):
            x, (inverses, last) = c.x, _sublevels_reduced(c, i)
            g = [-inverses[-1] @ x.up[-1]]
            g.insert(0, -inverses[-2] @ last[-1] @ g[0])
            for j in reversed(range(x.b - 1)):
                g.insert(0, -inverses[j] @ (x.up[j] @ g[0] + last[j] @ g[-1]))
            yield Case(x.system, f"G_{i}", c.G[i], np.hstack([zeros(x.width, x.cut[-1].start), np.vstack(g)]))


@scripted("3.7", statement=r"y_i [B_i + C_i G_{i-1}] = \alpha'_i - y_{i+1} C_{i+1}")
@by_cases
def expansion(run: Run) -> Iterator[Case]:
    for c in _cuts(run):
        left = c.y[1] @ (c.local[1] + c.down[1] @ c.G[0])
        yield Case(c.x.system, "the left side at level 1", left, c.alphas()[1] - c.y[2] @ c.down[2])


def _row_system(run: Run, accumulates: bool) -> Iterator[Case]:
    for c in _cuts(run):
        x, (inverses, last) = c.x, _sublevels_reduced(c, _TOP)
        given = [c.right[0][:, columns] for columns in x.cut]
        gammas = list(given)
        for j in range(1, x.b + 1):
            weights = gammas[j - 1] @ inverses[j - 1]
            if j < x.b:
                gammas[j] = given[j] - weights @ x.up[j - 1]
            gammas[-1] = (gammas if accumulates else given)[-1] - weights @ last[j - 1]
        y = [gammas[-1] @ inverses[-1]]
        for j in reversed(range(x.b)):
            y.insert(0, (gammas[j] - y[0] @ x.down[j + 1]) @ inverses[j])
        true = c.right[0] @ inv(c.local[_TOP] + c.down[_TOP] @ c.G[_TOP - 1])
        yield Case(x.system, f"y_{_TOP}", true, np.hstack(y))


@scripted(
    "Algorithm 3.3",
    statement=r"\gamma'_{ib} \leftarrow \gamma_{ib} - \gamma'_{i,j-1} (B'_{i,j-1,1})^{-1} H_{i,j-1}",
    note="As transcribed, each pass starts again from gamma_ib, and only the last one counts."
    " The scan may have"
    f" lost a prime. {_LOOPS}",
    expect="refuted",
)
@by_cases
def row_system(run: Run) -> Iterator[Case]:
    return _row_system(run, accumulates=False)


@scripted(
    "Algorithm 3.3:corrected",
    statement=r"\gamma'_{ib} \leftarrow \gamma'_{ib} - \gamma'_{i,j-1} (B'_{i,j-1,1})^{-1} H_{i,j-1}",
)
@by_cases
def row_system_mended(run: Run) -> Iterator[Case]:
    return _row_system(run, accumulates=True)


def _right_side(run: Run, more: int) -> Iterator[Case]:
    for c in _cuts(run):
        x, true = c.x, c.y[1] @ (c.local[1] + c.down[1] @ c.G[0])
        for j in range(1, x.b + 1):
            retrials = c.y[2][:, x.cut[j - 1]] @ x.entry[j - 1] * ((1 + more) * x.theta)
            yield Case(x.system, f"gamma_1{j}", true[:, x.cut[j]], c.alphas()[1][:, x.cut[j]] - retrials)


@scripted(
    "Section 3.4:right side",
    statement=r"\gamma_{ij} = \alpha'_{ij} - i\theta y_{i+1,j-1} K_{j-1}",
    note="The right side with which Algorithm 3.3 solves (3.7). The retrials come from level i + 1.",
    expect="refuted",
)
@by_cases
def right_side(run: Run) -> Iterator[Case]:
    return _right_side(run, 0)


@scripted(
    "Section 3.4:right side:corrected",
    statement=r"\gamma_{ij} = \alpha'_{ij} - (i+1)\theta y_{i+1,j-1} K_{j-1}",
)
@by_cases
def right_side_mended(run: Run) -> Iterator[Case]:
    return _right_side(run, 1)
