"""The first-order reliability method: the signed distance to the nearest design point.

Every situation takes the plain iteration, and keeps its answer if nothing hints at a nearer point.
The rest go on to the thorough search.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from calibrator.arrays import Array, Mask, Rows, chunks, dot, length
from calibrator.formula.intervals import may_be_undefined, may_turn
from calibrator.formula.pieces import domain_edges
from calibrator.formula.tree import Node, walk
from calibrator.probability import normal
from calibrator.reliability import certainty, descent, search
from calibrator.reliability.limit_state import LimitState
from calibrator.reliability.notes import Estimate, Notes

MATTERS = 0.01
"""The share of the failure probability from which an undefined formula is worth a warning."""
_PROBE_REACH = 1.25


@dataclass(frozen=True)
class Form:
    beta: Array
    u: Array
    alpha: Array
    """The unit vector along which the margin falls: u/β."""
    others: dict[int, Array]
    """Further design points (variable, point) of the situations that have some."""
    regular: Mask
    """Whether the formula is smooth and monotone out to the design point."""
    on_corner: Mask
    notes: Notes

    def estimate(self) -> Estimate:
        return Estimate.of(self.beta, "first order", self.notes.copy())

    def points(self, row: int) -> Array:
        known = np.hstack([self.u[:, [row]], self.others.get(row, self.u[:, :0])])
        return known[:, np.isfinite(known).all(axis=0)]

    def doubts(self) -> Notes:
        """Signs that Φ(−β) misleads, for rows that have no exact probability to be judged by."""
        notes, ratio = Notes(len(self.beta)), np.ones(len(self.beta))
        for row, points in self.others.items():
            ratio[row] += np.exp(normal.log_cdf(-length(points)) - normal.log_cdf(-abs(self.beta[row]))).sum()
        notes.warn(
            ratio > 1.5,
            "The limit state has several design points, which together may give {ratio:.1f} times the "
            "probability of the nearest. Check it by the exact method.",
            ratio=ratio,
        )
        notes.warn(
            self.on_corner,
            "The design point lies on a corner or a jump of the limit state, where a tangent plane may "
            "mislead. Check it by the exact method.",
        )
        return notes


@lru_cache(maxsize=256)
def _terms(margin: Node, variables: tuple[str, ...]) -> list[list[int]]:
    """The sets of variables that act together in one term of a sum: each may fail the member alone."""
    sets = {term.names for node in walk(margin) if node.op == "sum" for term in node.args}
    terms = {tuple(i for i, variable in enumerate(variables) if variable in names) for names in sets}
    return [list(term) for term in sorted(terms) if 1 < len(term) < len(variables)]


def _rival_starts(
    state: LimitState, alpha: Array, first: Array, radius: Array, side: Array
) -> tuple[Rows, Array, Mask]:
    """Probe along each variable and each term, a little beyond the design point.

    Gives the situations and the probes that have crossed though the tangent plane lies well beyond
    them, and the situations whose formula is regular out to the probes.
    """
    names, families = list(state.families), list(state.families.values())
    lows, highs = [family.x(-radius) for family in families], [family.x(radius) for family in families]
    found = state.bounds(lows, highs)
    regular = np.broadcast_to(~(may_turn(found) | may_be_undefined(found)), (state.size,))
    medians = {name: family.x(np.zeros(())) for name, family in state.families.items()}
    rows, starts = [], []

    def probe(axes: list[int], direction: Array, x: list[Array]) -> None:
        if state.mixing is None:
            value = state.margin_at({**medians, **{names[axis]: v for axis, v in zip(axes, x, strict=True)}})
        else:
            u = state.origin
            u[axes] = direction * radius
            value = state.value(u)
        aside = side * (alpha[axes] * direction).sum(axis=0) < 0.7
        crossed = np.flatnonzero(~(side * value > 0) & aside & regular)
        start = np.zeros((state.dimension, len(crossed)))
        start[axes] = (direction * radius)[:, crossed]
        rows.append(crossed)
        starts.append(start)

    for axis in range(state.dimension):
        probe([axis], -np.ones((1, 1)), [lows[axis]])
        probe([axis], np.ones((1, 1)), [highs[axis]])
    for term in _terms(state.margin, tuple(names)):
        direction = np.nan_to_num(first[term] / length(first[term]))
        probe(
            term, direction, [families[axis].x(d * radius) for axis, d in zip(term, direction, strict=True)]
        )
    return np.concatenate(rows), np.hstack(starts), regular


def _quick(state: LimitState, start: Array | None) -> tuple[Array, Array, dict[int, Array], Mask]:
    """The plain iteration, restarted from every probe that hints at another design point."""
    value, gradient = state.value_and_gradient(state.origin)
    side = np.where(value >= 0, 1.0, -1.0)
    first = gradient * (-value / dot(gradient, gradient))
    tilted = first * (1 + 0.02 * descent.jitter(state.dimension))
    found = descent.plain(state, tilted if start is None else np.where(np.isfinite(start), start, tilted))
    alpha = -found.gradient / length(found.gradient)
    beta = dot(alpha, found.u)
    rows, starts, regular = _rival_starts(state, alpha, first, _PROBE_REACH * np.abs(beta), side)
    sound = found.converged & regular & (side * beta >= 0)

    others: dict[int, Array] = {}
    if len(rows):
        rivals = descent.plain(state.take(rows), starts, steps=60)
        sound[rows[~rivals.converged]] = False
        for index in np.flatnonzero(length(rivals.u - found.u[:, rows]) > 0.05).tolist():
            row, point = int(rows[index]), rivals.u[:, [index]]
            known = np.hstack([alpha[:, [row]] * beta[row], others.get(row, point[:, :0])])
            if (length(known - point) > 0.05).all():
                known = np.hstack([known, point])
                known = known[:, np.argsort(length(known))]
                beta[row], others[row] = side[row] * length(known[:, 0]), known[:, 1:]
                alpha[:, row] = known[:, 0] / beta[row]
    return np.where(sound, beta, np.nan), alpha, {r: p for r, p in others.items() if sound[r]}, sound


def _search_thoroughly(state: LimitState, rows: Rows, result: Form) -> None:
    part = state.take(rows)
    found = search.thorough(part)
    nearest = found.points[:, 0]
    beta = np.where(part.fails(part.origin), -1, 1) * length(nearest)
    value, gradient = part.value_and_gradient(part.origin)
    # With the origin on the limit state, only the gradient gives a direction.
    through_origin = (value == 0) & (length(gradient) > 0) | (np.abs(beta) < 1e-9)
    result.alpha[:, rows] = np.where(through_origin, -gradient / length(gradient), nearest / beta)
    result.beta[rows] = np.where(through_origin, 0.0, np.where(found.is_design_point, beta, np.nan))
    result.u[:, rows] = np.where(through_origin, 0.0, nearest)
    result.on_corner[rows] = found.on_corner
    if found.points.shape[1] > 1:
        for index in np.flatnonzero(np.isfinite(found.points[0, 1])).tolist():
            points = found.points[:, 1:, index]
            result.others[int(rows[index])] = points[:, np.isfinite(points[0])]
    for row in rows[np.isnan(nearest[0]) & ~through_origin]:
        result.beta[row] = certainty.settled_index_by_halving(state.take(np.array([row])))


def _warn_if_undefined(state: LimitState, result: Form) -> None:
    edges = domain_edges(state.margin, state.families)
    if not edges:
        return
    reach = np.sqrt(np.maximum(result.beta, 0) ** 2 - 2 * np.log(MATTERS))
    rows = np.flatnonzero(np.isfinite(result.beta) & may_be_undefined(state.bounds_within(reach)))
    log_chance = np.full(state.size, -np.inf)
    part = state.take(rows)
    for edge in edges if len(rows) else []:
        start = part.origin + 0.01 * descent.jitter(state.dimension)
        u = descent.safeguarded(part.with_margin(edge), start).u
        beyond = np.where(np.isnan(part.value(u * (1 + 1e-4))), normal.log_cdf(-length(u)), -np.inf)
        inside = np.where(np.isnan(part.value(part.origin)), normal.log_cdf(length(u)), -np.inf)
        log_chance[rows] = np.fmax(log_chance[rows], np.maximum(beyond, inside))
    warn_undefined(
        result.notes, log_chance - normal.log_cdf(-result.beta) > np.log(MATTERS), np.exp(log_chance)
    )


def warn_undefined(notes: Notes, mask: Mask, chance: Array) -> None:
    notes.warn(
        mask,
        "The formula is undefined (such as the root of a negative number) with a probability of about "
        "{chance:.2g}, which counts as failure. Give the variable a bounded distribution, or truncate it.",
        chance=chance,
    )


def form(state: LimitState, start: Array | None = None) -> Form:
    """`start` may hold the design points of a similar problem."""
    notes, no = Notes(state.size), np.zeros(state.size, dtype=bool)
    if state.dimension:
        beta, alpha, others, regular = _quick(state, start)
    else:
        beta, alpha, others, regular = np.full(state.size, np.nan), state.origin, {}, no.copy()
    result = Form(beta, np.where(regular, alpha * beta, np.nan), alpha, others, regular, no, notes)
    if not regular.all():
        rows = np.flatnonzero(~regular)
        alpha[:, rows] = np.nan
        rows = rows[~is_broken(state.take(rows))]
        beta[rows] = certainty.settled_index(state.take(rows))
        rows = rows[np.isnan(beta[rows])]
        for chunk in chunks(len(rows), search.rows_at_once(state.dimension) if len(rows) else 1):
            _search_thoroughly(state, rows[chunk], result)
        certainty.explain_settled(notes, beta)
        seen = np.isfinite(result.u).all(axis=0)
        notes.fail(
            np.isnan(beta) & seen,
            "The search for the design point did not converge; it lies within {distance:.3f} of the origin. "
            "Use the exact method.",
            distance=length(result.u),
        )
        notes.fail(
            np.isnan(beta) & ~seen,
            "No design point was found: the margin did not change sign at any point tried, or is undefined. "
            "Check the condition and the variables.",
        )
    _warn_if_undefined(state, result)
    return result


def is_broken(state: LimitState) -> Mask:
    """Situations in which a variable has no distribution, as at a trial value that its keys do not allow."""
    broken = np.zeros(state.size, dtype=bool)
    for values in [*state.x(state.origin).values(), *state.constants.values()]:
        broken |= np.isnan(values)
    return broken
