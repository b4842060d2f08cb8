"""The mean and standard deviation of a formula of random variables."""

import numpy as np

from calibrator.arrays import Array, chunks, spread
from calibrator.formula.program import evaluate
from calibrator.formula.tree import Node, number
from calibrator.probability.family import weighted_moments
from calibrator.reliability.convolution import Stages, obstacle
from calibrator.reliability.limit_state import LimitState
from calibrator.reliability.quantiles import Grid

_GRID = Grid(18.0, 90)
_NEGLIGIBLE = 1e-6


def tree_moments(state: LimitState, node: Node) -> tuple[Array, Array]:
    """Of a part of a tree: sums and products by algebra, maps by quadrature. NaN where there is none."""
    if node.names.isdisjoint(state.families):
        return spread(evaluate(node, state.constants), state.size), np.zeros(state.size)
    if node.op == "name":
        mean, sd = state.families[node.text].moments()
        return spread(mean, state.size), spread(sd, state.size)
    if node.op == "quantity":
        return tree_moments(state, node.args[0])
    if node.op not in ("sum", "product"):
        return _by_table(state, node)
    parts = [
        Node("power", (a, number(-1))) if s == "/" else a for a, s in zip(node.args, node.text, strict=True)
    ]
    means, sds = map(np.array, zip(*(tree_moments(state, part) for part in parts), strict=True))
    if node.op == "sum":
        signs = np.array([[1 if sign == "+" else -1] for sign in node.text])
        return (signs * means).sum(axis=0), np.sqrt((sds**2).sum(axis=0))
    mean, variance = means[0], sds[0] ** 2
    for other, sd in zip(means[1:], sds[1:], strict=True):
        mean, variance = mean * other, variance * (other**2 + sd**2) + (mean * sd) ** 2
    return mean, np.sqrt(variance)


def _by_table(state: LimitState, node: Node) -> tuple[Array, Array]:
    moments = np.empty((2, state.size))
    weights = np.exp(-0.5 * _GRID.levels**2)
    for rows in chunks(state.size, 200_000 // _GRID.cells):
        stage = Stages(state.take(rows), _GRID).of(node)
        found = weighted_moments(stage.table.T, weights / weights.sum())
        moments[:, rows] = np.where(stage.lost < _NEGLIGIBLE, found, np.nan)
    return moments[0], moments[1]


def _by_points(situation: LimitState) -> tuple[float, float]:
    """A fine grid for few variables, else mirrored draws."""
    dimension = situation.dimension
    if dimension <= 3:
        axis = np.linspace(-8, 8, (4001, 401, 65)[dimension - 1])
        u = np.reshape(np.meshgrid(*[axis] * dimension), (dimension, -1))
        values, weights = situation.value(u[..., None])[:, 0], np.exp(-0.5 * (u**2).sum(axis=0))
    else:
        rng = np.random.default_rng(0)
        batches = (rng.standard_normal((dimension, 8192, 1)) for _ in range(32))
        values = np.concatenate([situation.value(sign * u)[:, 0] for u in batches for sign in (1, -1)])
        weights = np.ones(len(values))
    defined = np.isfinite(values)
    if weights[~defined].sum() > _NEGLIGIBLE * weights.sum():
        return np.nan, np.nan
    mean = np.average(values[defined], weights=weights[defined])
    return mean, np.sqrt(np.average((values[defined] - mean) ** 2, weights=weights[defined]))


def moments(state: LimitState) -> tuple[Array, Array]:
    """Of the state's formula, whatever its shape."""
    found = np.full((2, state.size), np.nan)
    is_tree = state.is_independent() & (not obstacle(state.margin, frozenset(state.families)))
    if is_tree.any():
        found[:, is_tree] = tree_moments(state.take(np.flatnonzero(is_tree)), state.margin)
    for row in np.flatnonzero(~is_tree):
        found[:, row] = _by_points(state.take(np.array([row])))
    for family in state.families.values() if not is_tree.all() else ():
        # A finite set of points always has moments, even where the distribution has none.
        found[:, ~is_tree] += 0 * np.array([spread(m, state.size) for m in family.moments()])[:, ~is_tree]
    return found[0], found[1]
