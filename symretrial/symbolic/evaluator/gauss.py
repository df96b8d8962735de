"""Gauss's hypergeometric function near 1, by Taylor steps along its differential equation."""

from itertools import count

from symretrial.symbolic.evaluator.ball import Exact, ball
from symretrial.symbolic.evaluator.bounds import as_error, magnitude, relative_size
from symretrial.symbolic.evaluator.series import Value, constant_of
from symretrial.symbolic.evaluator.workspace import workspace

# A point, and there the function and its derivative.
State = tuple[Value, Value, Value]

_STRIDE = Exact(1, 4)  # of the distance to 1: short enough for the terms and their errors to fall
_CHECK_EVERY = 8


def continue_gauss(a: Value, b: Value, c: Value, state: State, x: Value) -> Value:
    """2F1(a, b; c; x), from its state at a point in [1/2, x), where x < 1."""
    distance = ball(1 - constant_of(x)).mid
    while ball((1 - state[0]) * (1 - _STRIDE) ** 2).mid > distance:
        state = _step(a, b, c, state, (1 - state[0]) * _STRIDE)
    state = _step(a, b, c, state, (constant_of(x) - state[0]) / 2)
    return _step(a, b, c, state, x - state[0])[1]


def _step(a: Value, b: Value, c: Value, state: State, h: Value) -> State:
    """The Taylor terms obey t[k+2] = u(k) t[k+1] + v(k) t[k], by x(1-x) F'' + (c - (a+b+1) x) F' = a b F."""
    x, value, slope = state
    scale = h / (x * (1 - x))
    rising, offset, curving = (2 * x - 1) * scale, ((a + b + 1) * x - c) * scale, h * scale
    before, term = value, slope * h
    total, weighted = before + term, term
    for k in count():
        u = (rising * k + offset) / (k + 2)
        v = curving * ((a + k) * (b + k) / ((k + 1) * (k + 2)))
        before, term = term, u * term + v * before
        total, weighted = total + term, weighted + term * (k + 2)
        if k % _CHECK_EVERY:
            continue
        workspace.check_time()
        last = magnitude(before) + magnitude(term)
        if relative_size(last, total) < -workspace.bits and _contracts(a, b, rising, offset, curving, k):
            break
    # With |u| + |v| <= 7/8, every two terms lose an eighth; 256 covers that sum with its weights.
    tail = as_error(last * 256)
    return x + h, total + tail, (weighted + tail * (k + 2)) / h


def _contracts(a: Value, b: Value, rising: Value, offset: Value, curving: Value, k: int) -> bool:
    """Whether |u| + |v| <= 7/8 from k on."""
    a, b, rising, offset, curving = (abs(ball(constant_of(x)).mid) for x in (a, b, rising, offset, curving))
    growth = max(1, (a + k) / (k + 1)) * max(1, (b + k) / (k + 2))
    return rising + offset / (k + 2) + curving * growth <= 0.875
