"""Interval arithmetic: bounds on a formula over a box. Exact where each name appears once."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from calibrator.arrays import Array, Mask
from calibrator.formula.program import FUNCTIONS, evaluate
from calibrator.formula.tree import Node, walk

Interval = tuple[Array, Array]


def crosses_zero(interval: Interval) -> Mask:
    return (interval[0] < 0) & (interval[1] > 0)


def _times(first: Interval, second: Interval) -> Interval:
    corners = [a * b for a in first for b in second]
    corners = [np.where(np.isnan(corner), 0.0, corner) for corner in corners]  # 0 * inf
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def _reciprocal(interval: Interval) -> Interval:
    low, high = interval
    pole = crosses_zero(interval)
    return np.where(pole | (high == 0), -np.inf, 1 / high), np.where(pole | (low == 0), np.inf, 1 / low)


def _magnitude(interval: Interval) -> Interval:
    low, high = interval
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)


def _either(mask: Mask, first: Interval, second: Interval) -> Interval:
    return np.where(mask, first[0], second[0]), np.where(mask, first[1], second[1])


def _power(base: Interval, exponent: Interval) -> Interval:
    logarithm = np.log(np.maximum(base[0], 0)), np.log(np.maximum(base[1], 0))
    low, high = _times(logarithm, exponent)
    order = np.abs(exponent[0])
    low_end, high_end = _either(order % 2 == 0, _magnitude(base), base)
    whole = low_end**order, high_end**order
    whole = _either(exponent[0] < 0, _reciprocal(whole), whole)
    return _either((exponent[0] == exponent[1]) & (order % 1 == 0), whole, (np.exp(low), np.exp(high)))


def _holds_a_turn(interval: Interval, at: float, period: float) -> Mask:
    return np.asarray(np.floor((interval[1] - at) / period) >= np.ceil((interval[0] - at) / period))


def _bound(node: Node, args: Sequence[Interval]) -> Interval:
    low, high = args[0]
    match node.op:
        case "quantity":
            return low, high
        case "sum":
            terms = [a if sign == "+" else (-a[1], -a[0]) for a, sign in zip(args, node.text, strict=True)]
            return reduce(np.add, [term[0] for term in terms]), reduce(np.add, [term[1] for term in terms])
        case "product":
            signed = zip(args, node.text, strict=True)
            return reduce(_times, [arg if sign == "*" else _reciprocal(arg) for arg, sign in signed])
        case "power":
            return _power(args[0], args[1])
        case "min" | "max":
            choose = np.minimum if node.op == "min" else np.maximum
            return reduce(choose, [arg[0] for arg in args]), reduce(choose, [arg[1] for arg in args])
        case "where":
            both = np.minimum(args[2][0], args[3][0]), np.maximum(args[2][1], args[3][1])
            return _either(high < args[1][0], args[2], _either(low > args[1][1], args[3], both))
        case "abs":
            return _magnitude(args[0])
        case "tan":
            pole = _holds_a_turn(args[0], np.pi / 2, np.pi)
            return np.where(pole, -np.inf, np.tan(low)), np.where(pole, np.inf, np.tan(high))
        case "sin" | "cos":
            crest = np.pi / 2 if node.op == "sin" else 0.0
            ends = [FUNCTIONS[node.op][0](end) for end in args[0]]
            return (
                np.where(_holds_a_turn(args[0], crest + np.pi, 2 * np.pi), -1.0, np.minimum(*ends)),
                np.where(_holds_a_turn(args[0], crest, 2 * np.pi), 1.0, np.maximum(*ends)),
            )
        case "exp":
            return np.exp(low), np.exp(high)
    rising = FUNCTIONS[node.op][0]
    return rising(np.maximum(low, 0)), rising(np.maximum(high, 0))


def bounds(root: Node, box: Mapping[str, Interval]) -> dict[Node, Interval]:
    """The least and greatest value of every node, over the points of the box where it is defined."""
    found: dict[Node, Interval] = {}
    for node in walk(root):
        if node.args:
            low, high = _bound(node, [found[arg] for arg in node.args])
            found[node] = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
        else:
            found[node] = box[node.text] if node.names else (evaluate(node, {}),) * 2
    return found


def may_be_undefined(found: Mapping[Node, Interval]) -> Mask:
    """Whether a root, a logarithm or a fractional power may meet a negative number."""
    risk: Mask = np.zeros((), dtype=bool)
    for node in found:
        if node.op in ("sqrt", "ln", "log10"):
            risk = risk | (found[node.args[0]][0] < 0)
        elif node.op == "power":
            low, high = found[node.args[1]]
            risk = risk | ((found[node.args[0]][0] < 0) & ((low != high) | (low % 1 != 0)))
    return risk


def may_turn(found: Mapping[Node, Interval]) -> Mask:
    """Whether some operation may kink, jump or change direction inside the box."""
    risk: Mask = np.zeros((), dtype=bool)
    for node in found:
        args = [found[arg] for arg in node.args]
        if node.op in ("abs", "power"):
            risk = risk | crosses_zero(args[0])
        elif node.op in ("sin", "cos", "tan"):
            risk = risk | ((args[0][0] < args[0][1]) & _holds_a_turn(args[0], 0, np.pi / 2))
        elif node.op == "product":
            # One factor that changes sign is harmless: it is a load that may be negative.
            weights = [1 if sign == "*" else 2 for sign in node.text]
            risk = risk | (sum(w * crosses_zero(arg) for w, arg in zip(weights, args, strict=True)) > 1)
        elif node.op == "where":
            risk = risk | crosses_zero((args[0][0] - args[1][1], args[0][1] - args[1][0]))
        elif node.op in ("min", "max"):
            low, high = found[node]
            rivals = sum(1 * (arg[0] < high if node.op == "min" else arg[1] > low) for arg in args)
            risk = risk | (rivals > 1)
    return risk
