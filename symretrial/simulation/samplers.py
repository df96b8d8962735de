"""Endless streams of samples from a law."""

from collections.abc import Callable, Iterator
from itertools import chain, repeat

import numpy as np

from symretrial.laws.continuous import Deterministic, Exponential, Gamma, Uniform
from symretrial.laws.law import Law

_BLOCK = 4096


def stream(block: Callable[[int], np.ndarray]) -> Iterator[float]:
    """NumPy draws many at a time far faster than one by one."""
    return chain.from_iterable(block(size).tolist() for size in repeat(_BLOCK))


def _absorption_times(law: Law, rng: np.random.Generator) -> Callable[[int], np.ndarray]:
    form = law.phase_type()
    assert form is not None
    initial, generator = (np.array(matrix, dtype=float) for matrix in form)
    rates = -np.diag(generator)
    thresholds = np.cumsum(generator / rates[:, None] + np.eye(len(rates)), axis=1)

    def block(size: int) -> np.ndarray:
        times, alive = np.zeros(size), np.arange(size)
        phases = rng.choice(len(rates), size, p=initial[0])
        while len(alive):
            times[alive] += rng.standard_exponential(len(alive)) / rates[phases]
            phases = (rng.random(len(alive))[:, None] >= thresholds[phases]).sum(axis=1)
            alive, phases = alive[phases < len(rates)], phases[phases < len(rates)]
        return times

    return block


def samples(law: Law, rng: np.random.Generator) -> Iterator[float]:
    if isinstance(law, Deterministic):
        return repeat(float(law.value))
    if isinstance(law, Exponential):
        return stream(lambda size: rng.exponential(1 / float(law.rate), size))
    if isinstance(law, Gamma):
        return stream(lambda size: rng.gamma(float(law.shape), 1 / float(law.rate), size))
    if isinstance(law, Uniform):
        return stream(lambda size: rng.uniform(float(law.low), float(law.high), size))
    return stream(_absorption_times(law, rng))
