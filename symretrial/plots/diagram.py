"""The transition diagram of a rule file."""

from collections import defaultdict

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from sympy import Expr

from symretrial import limits
from symretrial.errors import InputError, NotOffered
from symretrial.models.chain import Chain, State, chain_of
from symretrial.models.rules import RuleModel
from symretrial.plots.style import ACCENT, FAINT, LINE, Labels, as_text, axes, finished
from symretrial.queues import Queue

_MOST_SHOWN = 12
_SPACING = np.array([1.8, 1.35])
_NODE_POINTS = 15
_BEND, _LONG_BEND = 0.2, 0.32

Arrow = tuple[State, State, str | None]


def _arrows(chain: Chain, top: int) -> dict[Arrow, Expr]:
    """Rules between the same two states are drawn as one. A rate that changes nothing is left out."""
    weights: dict[Arrow, Expr] = defaultdict(int)
    for n in range(top + 1):
        for i in chain.states:
            for move in chain.moves(i, n):
                if (move.jump or move.state != i or move.timer) and n + move.jump <= top:
                    weights[(i, n), (move.state, n + move.jump), move.timer] += move.weight
    return {arrow: sympy.factor_terms(weight) for arrow, weight in weights.items()}


def _place(state: State) -> np.ndarray:
    return np.array([state[1], state[0]]) * _SPACING


def _draw_arrow(ax: Axes, arrow: Arrow, has_reverse: bool) -> np.ndarray:
    """Returns points along it."""
    source, target, timer = arrow
    start, end = _place(source), _place(target)
    passes_a_state = max(abs(source[0] - target[0]), abs(source[1] - target[1])) > 1
    bend, shrink = _LONG_BEND if passes_a_state else _BEND * has_reverse, _NODE_POINTS
    if source == target:
        start, end, bend, shrink = start + [0.08, 0.19], start + [-0.08, 0.19], 3.0, 0
    ax.add_patch(
        FancyArrowPatch(
            tuple(start),
            tuple(end),
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={bend}",
            shrinkA=shrink,
            shrinkB=shrink,
            color=ACCENT if timer else LINE,
            linestyle="--" if timer else "-",
            linewidth=0.9,
            mutation_scale=9,
            clip_on=False,
        )
    )
    share, sideways = np.linspace(0, 1, 41)[:, None], np.array([end[1] - start[1], start[0] - end[0]])
    return start + share * (end - start) + 2 * share * (1 - share) * bend * sideways


def _draw_labels(ax: Axes, curves: dict[Arrow, np.ndarray], texts: dict[Arrow, str]) -> None:
    """Each on its arrow: in the middle, or where it is clear of the other arrows and labels."""
    placed: list[np.ndarray] = []
    for arrow, curve in curves.items():
        others = np.vstack([curve[[0, -1]], *placed, *(x for key, x in curves.items() if key != arrow)])
        spots = curve[10:31]
        clearance = np.linalg.norm((spots[:, None] - others) * [0.6, 1], axis=2).min(axis=1)
        x, y = spots[np.argmax(np.minimum(clearance, 0.15) - 0.002 * abs(np.arange(len(spots)) - 10))]
        placed.append(np.array([[x - 0.2, y], [x, y], [x + 0.2, y]]))
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
        ax.text(
            x, y, texts[arrow], color=ACCENT if arrow[2] else LINE, size=9, ha="center", va="center", bbox=box
        )


def _label(labels: Labels, weight: Expr, timer: str | None) -> str:
    parts = [labels.of_law(timer)] if timer else []
    return ", ".join(parts if timer and weight == 1 else [*parts, labels.of(weight)])


def transitions(queue: Queue, upto: int = 3, *, ax: Axes | None = None) -> Figure:
    """The states (i, n) up to n = `upto`. Timers are dashed. Open parameters appear as symbols."""
    system = queue._system
    if not isinstance(system.model, RuleModel):
        raise NotOffered(f"the diagram is drawn from a rule file, and {system.model.name} is none")
    if upto < 0:
        raise InputError(f"the diagram must end at level 0 or more, not at {upto}")
    chain, labels = chain_of(system), Labels(system)
    last = system.model.top_level(system)
    top = min(upto, int(last)) if last is not None and last.is_Integer else upto
    limits.require_within(
        max(top, len(chain.states)), _MOST_SHOWN, "the number of rows or columns of the diagram"
    )
    low, high = np.array([-0.75, -0.6]), _place((chain.states[-1], top)) + [0.75, 0.6]
    ax = axes(ax, (high[0] - low[0], high[1] - low[1]))
    arrows = _arrows(chain, top)
    linked = {(source, target) for source, target, _ in arrows}
    curves = {arrow: _draw_arrow(ax, arrow, (arrow[1], arrow[0]) in linked) for arrow in arrows}
    _draw_labels(ax, curves, {arrow: _label(labels, weight, arrow[2]) for arrow, weight in arrows.items()})
    if timers := sorted({timer for _, _, timer in arrows if timer}):
        legend = ", ".join(f"{labels.of_law(timer)} {as_text(timer)}" for timer in timers)
        ax.text(0, -0.45, f"dashed, when a timer runs out: {legend}", color=ACCENT, size=8, va="center")
    for state in sorted({state for pair in linked for state in pair}):
        x, y = _place(state)
        ax.plot(x, y, "o", markersize=2 * _NODE_POINTS - 3, color="white", markeredgecolor="black")
        ax.text(x, y, f"${state[0]},{state[1]}$", ha="center", va="center", fontsize=10)
    for i in chain.states if top != last else ():
        x, y = _place((i, top))
        ax.text(x + 0.5, y, r"$\cdots$", ha="center", va="center", color=FAINT)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    return finished(ax)
