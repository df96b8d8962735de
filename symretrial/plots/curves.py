"""Distributions and curves."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sympy import Rational, Symbol

from symretrial import limits
from symretrial.approximations import method as approximating
from symretrial.errors import InputError, NotOffered, UnstableError
from symretrial.evaluate.answers import answer
from symretrial.models.system import System
from symretrial.models.targets import parse_quantity
from symretrial.models.values import rational_value
from symretrial.plots.style import ACCENT, FAINT, LINE, Labels, axes, finished
from symretrial.queues import Queue
from symretrial.tables.grid import axis

_DIGITS = 6
_MOST_POINTS, _MOST_BARS, _CURVE_POINTS = 2000, 60, 40
_SHOWN_SHARE = 0.99


def _value(system: System, quantity: str) -> float:
    return float(answer(system, quantity, _DIGITS).value)


def orbit(queue: Queue, upto: int | None = None, *, ax: Axes | None = None) -> Figure:
    """P(orbit = n), up to `upto` or else four standard deviations beyond the mean."""
    system = queue._system
    if upto is None:
        top = system.model.top_level(system)
        upto = int(_value(system, "mean_orbit") + 4 * _value(system, "var_orbit") ** 0.5) + 2
        upto = upto if top is None else min(upto, int(top))
    if upto < 0:
        raise InputError(f"the orbit's plot must end at 0 or more, not at {upto}")
    levels = range(0, upto + 1, 1 + upto // (4 * _MOST_BARS))
    probabilities = [_value(system, f"orbit_pmf({n})") for n in levels]
    ax = axes(ax)
    if upto <= _MOST_BARS:
        ax.bar(levels, probabilities, color=LINE, width=0.7)
    else:
        ax.plot(levels, probabilities, color=LINE)
    ax.set(xlabel="orbit size $n$", ylabel=r"$\mathrm{P}(N = n)$", ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finished(ax)


def waiting_time(queue: Queue, upto: Any = None, *, ax: Axes | None = None) -> Figure:
    """P(W ≤ t), up to `upto` or else until 99% of those who wait are done."""
    system = queue._system
    at_once = _value(system, "wait_cdf(0)")
    if upto is None:
        mean = _value(system, "mean_wait")
        upto = rational_value("upto", f"{2 * mean / (1 - at_once):.2g}" if mean and at_once < 1 else 1)
        while 1 - _value(system, f"wait_cdf({upto})") > (1 - _SHOWN_SHARE) * (1 - at_once) > 0:
            upto *= Rational(3, 2)
    times = [rational_value("upto", upto) * Rational(k, _CURVE_POINTS) ** 2 for k in range(_CURVE_POINTS + 1)]
    shares = [_value(system, f"wait_cdf({t})") for t in times]
    ax = axes(ax)
    ax.plot([float(t) for t in times], shares, color=LINE)
    ax.plot([0], [at_once], "o", color=LINE, markersize=4, clip_on=False)
    ax.set(xlabel="$t$", ylabel=r"$\mathrm{P}(W \leq t)$", xlim=(0, None), ylim=(0, 1.02))
    return finished(ax)


class _Sweep:
    """One parameter's values, of which the unstable ones are left out."""

    def __init__(self, system: System, parameter: str, values: Any) -> None:
        self.system, self.parameter = system, parameter
        self.values = sorted(
            rational_value(parameter, text) for text in axis(system.model, parameter, values)
        )
        limits.require_within(len(self.values), _MOST_POINTS, "the number of points of a curve")
        self.unstable: list[Rational] = []

    def curve(self, measure: Callable[[System], Any]) -> dict[float, Any]:
        points, refusal = {}, None
        for value in self.values:
            try:
                points[float(value)] = measure(self.system.bind({self.parameter: value}))
            except UnstableError as error:
                self.unstable.append(value)
                refusal = error
        if not points and refusal:
            raise refusal
        return points

    def _is_stable(self, value: Rational) -> bool:
        return bool(answer(self.system.bind({self.parameter: value}), "load", 20, "numeric").value < 1)

    def _boundary(self, stable: Rational, unstable: Rational) -> float:
        for _ in range(14):
            middle = (stable + unstable) / 2
            try:
                stable, unstable = (middle, unstable) if self._is_stable(middle) else (stable, middle)
            except (InputError, NotOffered):  # a whole number has no values in between
                break
        return float(unstable)

    def decorate(self, ax: Axes, quantity: str) -> Figure:
        """The labels, and the stability boundary where the values cross it."""
        for left, right in zip(self.values, self.values[1:], strict=False):
            if (left in self.unstable) != (right in self.unstable):
                rises = right in self.unstable
                boundary = self._boundary(*((left, right) if rises else (right, left)))
                ax.axvline(boundary, color=FAINT, linestyle=":", label="stability boundary")
                ax.axvspan(
                    boundary, float(self.values[-1 if rises else 0]), color=FAINT, alpha=0.12, linewidth=0
                )
        labels = Labels(self.system)
        target = parse_quantity(quantity, self.system.model, self.system.names)
        ax.set(xlabel=labels.of(Symbol(self.parameter)), ylabel=labels.of(target))
        if ax.get_legend_handles_labels()[0]:
            ax.legend(frameon=False)
        return finished(ax)


def sweep(queue: Queue, quantity: str, parameter: str, values: Any, *, ax: Axes | None = None) -> Figure:
    """A quantity against a parameter. `values` is a range such as "0.1:1.2:0.05", or an iterable."""
    swept = _Sweep(queue._system, parameter, values)
    points = swept.curve(lambda system: _value(system, quantity))
    ax = axes(ax)
    ax.plot(
        list(points), list(points.values()), color=LINE, marker="o" if len(points) < 12 else "", markersize=4
    )
    return swept.decorate(ax, quantity)


def approximation(
    queue: Queue,
    method: str,
    quantity: str,
    parameter: str,
    values: Any,
    *,
    ax: Axes | None = None,
    **settings: Any,
) -> Figure:
    """The same for an approximation, beside the exact answer where there is one."""
    swept = _Sweep(queue._system, parameter, values)
    points = swept.curve(
        lambda system: approximating.approximation(
            method, approximating.prepared(method, system, settings), quantity, 4
        )
    )
    exact = {x: float(found.exact_text) for x, found in points.items() if found.exact_text}
    ax = axes(ax)
    if exact:
        ax.plot(list(exact), list(exact.values()), color=LINE, label="exact")
    approximate = [found.approximate_value for found in points.values()]
    ax.plot(
        list(points),
        approximate,
        "o--",
        color=ACCENT,
        markersize=3,
        linewidth=1,
        label=f"approximation ({method})",
    )
    return swept.decorate(ax, quantity)
