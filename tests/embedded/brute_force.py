"""Stationary laws in doubles, from whole matrices, with nothing of the solvers under test."""

from typing import Any

import numpy as np
from scipy import linalg

from symretrial.laws.continuous import Deterministic, Gamma, Uniform
from symretrial.models.chain import chain_of
from symretrial.models.description import LEVEL
from symretrial.models.system import System


def _stationary(chances: Any) -> Any:
    equations = np.vstack([(chances - np.eye(len(chances))).T, np.ones(len(chances))])
    return np.linalg.lstsq(equations, np.eye(len(equations))[-1], rcond=None)[0]


def _mean_exponential(law: Any, matrix: Any) -> Any:
    """E[exp(matrix T)]."""
    if isinstance(law, Deterministic):
        return linalg.expm(matrix * float(law.value))
    if isinstance(law, Gamma):
        return linalg.fractional_matrix_power(
            np.eye(len(matrix)) - matrix / float(law.rate), -float(law.shape)
        ).real
    assert isinstance(law, Uniform)
    points, weights = np.polynomial.legendre.leggauss(24)
    times = float(law.low) + float(law.high - law.low) * (points + 1) / 2
    return sum(weight / 2 * linalg.expm(matrix * time) for time, weight in zip(times, weights, strict=True))


def timer_law(system: System, top: int) -> Any:
    """p[i, n] of a rule file whose orbit is held at `top`, from the chain at the timers' starts."""
    chain = chain_of(system)
    states = [(i, n) for i in chain.states for n in range(top + 1)]
    place = {state: at for at, state in enumerate(states)}
    timers = [
        next((move.timer for move in chain.exact_moves(*state) if move.timer), None) for state in states
    ]
    running, stopping, expiring = np.zeros((3, len(states), len(states)))
    for at, (i, n) in enumerate(states):
        for move in chain.exact_moves(i, n):
            to = place[move.state, min(n + move.jump, top)]
            keeps_running = timers[at] and move.state == i and timers[to] == timers[at]
            (expiring if move.timer else running if keeps_running else stopping)[at, to] += move.weight
            running[at, at] -= 0 if move.timer else move.weight
    stay, end = np.zeros((2, len(states), len(states)))
    for i, timer in {(state[0], timer) for state, timer in zip(states, timers, strict=True)}:
        members = [at for at, state in enumerate(states) if (state[0], timers[at]) == (i, timer)]
        block, size = np.ix_(members, members), len(members)
        if timer:
            both = np.block([[running[block], np.eye(size)], [np.zeros((size, 2 * size))]])
            end[block], stay[block] = np.hsplit(_mean_exponential(system.law(timer), both)[:size], 2)
        else:
            stay[block] = np.linalg.inv(-running[block])
    times = _stationary(stay @ stopping + end @ expiring) @ stay
    return (times / times.sum()).reshape(len(chain.states), top + 1)


def slotted_law(system: System, slots: int, top: int) -> Any:
    """p[j, n] with j slots of service left, from the one-slot transition matrix."""
    model: Any = system.model
    law: Any = system.law(model.service)
    masses = [float(law.pmf(j)) for j in range(slots + 1)]
    chances = np.zeros((slots + 1, top + 1, slots + 1, top + 1))
    for moves, busy in (model.idle, False), (model.busy, True):
        for move in moves:
            prob = system.specialize(move.prob)
            for n in range(top + 1):
                chance, to = float(prob.subs(LEVEL, n)), min(n + move.jump, top)
                if busy:
                    chances[range(1, slots + 1), n, range(slots), to] += chance
                else:
                    chances[0, n, :, to] += chance * (
                        np.array(masses) if move.starts_service else np.eye(slots + 1)[0]
                    )
    size = (slots + 1) * (top + 1)
    return _stationary(chances.reshape(size, size)).reshape(slots + 1, top + 1)
