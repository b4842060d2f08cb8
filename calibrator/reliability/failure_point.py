"""Design for a target index: the inverse of FORM."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calibrator.arrays import Array, Rows, length
from calibrator.reliability.form import Form, form
from calibrator.reliability.limit_state import LimitState
from calibrator.reliability.roots import solve

Designs = Callable[[Array, Rows], LimitState]
"""The limit state of some situations, at trial values of the design parameter."""

_ON_TARGET = 1e-5


@dataclass(frozen=True)
class Step:
    rows: Rows
    solution: Array
    levels: Array


@dataclass(frozen=True)
class Design:
    solution: Array
    """NaN where the target is out of reach."""
    check: Form
    """A fresh analysis of the design."""
    history: list[Step]
    highest: Array
    """Where the target is out of reach, the highest index met on the way."""
    lowest: Array


def size_at(designs: Designs, u: Array, guess: Array, rows: Rows) -> Array:
    """The design parameter that puts the limit state through the points u."""
    return solve(lambda trial, part: designs(trial, rows[part]).value(u[:, part]), guess)


def _iterate(designs: Designs, target: Array, guess: Array) -> tuple[Array, list[Step]]:
    """Put the point at β·α, solve the limit state there, and repeat. A step that swings back is halved.

    Source: Furuta, Shiraishi and Nakano.
    """
    found, history = np.full(len(guess), np.nan), []
    rows, solution = np.arange(len(guess)), guess
    u = designs(solution, rows).origin
    share, last_move = np.ones(len(rows)), np.zeros(u.shape)
    for iteration in range(60):
        state = designs(solution, rows)
        gradient = state.value_and_gradient(u)[1]
        move = -target[rows] * gradient / length(gradient) - u
        if iteration > 1:
            swings = (move * last_move).sum(axis=0) < -0.6 * (last_move**2).sum(axis=0)
            share = np.where(swings, share / 2, share)
        u = u + share * move
        u = np.where(share < 1, u * np.abs(target[rows]) / length(u), u)
        valid = np.isfinite(u).all(axis=0)
        history.append(Step(rows[valid], solution[valid], state.levels(u)[:, valid]))
        solution = size_at(designs, u, np.where(valid, solution, np.nan), rows)
        done = length(move) < 1e-5
        found[rows[done]] = solution[done]
        if not (going := ~done & np.isfinite(solution)).any():
            break
        rows, solution, u, share, last_move = (
            rows[going],
            solution[going],
            u[:, going],
            share[going],
            move[:, going],
        )
    return found, history


def design_for(designs: Designs, target: Array, guess: Array) -> Design:
    """Where the iteration fails, or ends at a point that is not the nearest, solve β(design) = target."""
    everything = np.arange(len(guess))
    solution, history = _iterate(designs, target, guess)
    check = form(designs(solution, everything))
    highest, lowest = np.full(len(guess), np.nan), np.full(len(guess), np.nan)
    if len(rows := np.flatnonzero(~(np.abs(check.beta - target) < _ON_TARGET) & ~np.isnan(target))):

        def shortfall(trial: Array, part: Rows) -> Array:
            at = rows[part]
            beta = form(designs(trial, at)).beta
            highest[at], lowest[at] = np.fmax(highest[at], beta), np.fmin(lowest[at], beta)
            return np.asarray(np.clip(beta - target[at], -10, 10))

        start = np.where(np.isfinite(solution), solution, guess)[rows]
        solution[rows] = solve(shortfall, start, 1e-9, bracket_first=True)
        check = form(designs(solution, everything))
        solution[~(np.abs(check.beta - target) < 10 * _ON_TARGET)] = np.nan
        levels, found = designs(solution, everything).levels(check.u), rows[np.isfinite(solution[rows])]
        history.append(Step(found, solution[found], levels[:, found]))
    return Design(solution, check, history, highest, lowest)
