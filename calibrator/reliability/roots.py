"""Solve one equation in each situation, from a first guess that may be far off."""

from collections.abc import Callable

import numpy as np

from calibrator.arrays import Array, Rows

Equation = Callable[[Array, Rows], Array]
"""Takes trial values for some situations, and those situations. NaN marks a value that is not allowed."""

_GROWTH = np.concatenate([2.0 ** np.arange(0.5, 4, 0.5), 4.0 ** np.arange(2, 8), 100.0 ** np.arange(3, 16)])


def _secant(equation: Equation, guess: Array, tolerance: float) -> Array:
    """Quick where the equation is nearly straight. It keeps the guess's sign, so d² = 4 gives d = 2."""
    root, rows = np.full(len(guess), np.nan), np.arange(len(guess))
    before, x = np.where(guess == 0, 0.1, 1.1 * guess), guess
    was, value = equation(before, rows), equation(x, rows)
    start = np.maximum(np.abs(was), np.abs(value))
    for _ in range(12):
        step = np.where(value == 0, 0, value * (x - before) / (was - value))
        done = (np.abs(step) <= tolerance * np.abs(x)) & (np.abs(value) <= 1e3 * tolerance * start[rows])
        done &= np.abs(x - before) <= 1e3 * np.abs(x)
        root[rows[done]] = (x + step)[done]
        going = ~done & np.isfinite(step) & (step != 0) & ((x + step) * guess[rows] >= 0)
        if not going.any():
            break
        rows, before, was, x = rows[going], x[going], value[going], (x + step)[going]
        value = equation(x, rows)
    return root


def refine(equation: Equation, rows: Rows, ends: Array, values: Array, tolerance: float) -> Array:
    """The root between two `ends` of unlike sign, by the Illinois method. NaN at a pole or a jump."""
    (a, b), (fa, fb) = ends.copy(), values.copy()
    start = np.where(np.isfinite(values), np.abs(values), 0).max(axis=0)
    going = np.arange(len(rows))
    for turn in range(200):
        if not len(going := going[(np.abs(b - a) > tolerance * np.abs(b))[going] & (fb[going] != 0)]):
            break
        x = (b - fb * (b - a) / (fb - fa))[going]
        halve = ~((x - a[going]) * (x - b[going]) < 0) | (turn % 4 == 3)
        x = np.where(halve, (a + b)[going] / 2, x)
        value = equation(x, rows[going])
        crossed = np.sign(value) != np.sign(fb[going])
        a[going], fa[going] = (
            np.where(crossed, b[going], a[going]),
            np.where(crossed, fb[going], fa[going] / 2),
        )
        b[going], fb[going] = x, value
    return np.where(np.abs(fb) <= 1e4 * tolerance * np.where(start > 0, start, 1), b, np.nan)


def _edge(equation: Equation, rows: Rows, ends: Array, values: Array) -> None:
    """Move an end that is not allowed towards the other, until their signs differ or they meet."""
    good = np.isnan(values[0]).astype(int)
    columns = np.arange(len(rows))
    for _ in range(40):
        if not len(open_ := columns[np.isnan(values).any(axis=0)]):
            break
        middle = ends[:, open_].mean(axis=0)
        value = equation(middle, rows[open_])
        side = np.where(np.sign(value) == np.sign(values[good[open_], open_]), good[open_], 1 - good[open_])
        ends[side, open_], values[side, open_] = middle, value


def solve(
    equation: Equation, guess: Array, tolerance: float = 1e-12, *, bracket_first: bool = False
) -> Array:
    """The root nearest the guess, on the guess's side of 0 if there is one there. NaN where none is found."""
    root = np.full(len(guess), np.nan) if bracket_first else _secant(equation, guess, tolerance)
    scale = np.where(guess == 0, 1.0, guess)
    for sign in (1, -1):
        if not len(rows := np.flatnonzero(np.isnan(root) & ~np.isnan(guess))):
            break
        last = np.tile(sign * scale[rows], (2, 1))
        last_values = np.tile(equation(last[0], rows), (2, 1))
        for growth, way in ((growth, way) for growth in _GROWTH for way in (0, 1)):
            if not len(open_ := np.flatnonzero(np.isnan(root[rows]))):
                break
            x = sign * scale[rows[open_]] * (growth if way else 1 / growth)
            ends = np.array([last[way, open_], x])
            values = np.array([last_values[way, open_], equation(x, rows[open_])])
            last[way, open_], last_values[way, open_] = ends[1], values[1]
            if np.isnan(values).sum(axis=0).max() > 0:
                edged = np.flatnonzero(np.isnan(values).sum(axis=0) == 1)
                edge_ends, edge_values = ends[:, edged], values[:, edged]
                _edge(equation, rows[open_[edged]], edge_ends, edge_values)
                ends[:, edged], values[:, edged] = edge_ends, edge_values
            between = np.sign(values).prod(axis=0) <= 0
            between &= (values != 0).any(axis=0)
            if between.any():
                at = rows[open_[between]]
                root[at] = refine(equation, at, ends[:, between], values[:, between], tolerance)
    return root
