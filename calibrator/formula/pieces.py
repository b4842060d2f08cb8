"""The smooth pieces of a formula with kinks, jumps or a limited domain."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import product
from math import prod

from calibrator.formula.tree import Node, difference, negative, replace, walk

KINKS = ("min", "max", "abs", "where")
_MOST_COMBINATIONS = 32
_MOST_SURFACES = 512


def branches(kink: Node) -> tuple[Node, ...]:
    if kink.op == "abs":
        return kink.args[0], negative(kink.args[0])
    return kink.args[2:] if kink.op == "where" else kink.args


def advantages(kink: Node, taken: int) -> dict[int, Node]:
    """For each other branch, a formula that is positive while branch `taken` prevails over it."""
    if kink.op == "where":
        return {1 - taken: difference(kink.args[1 - taken], kink.args[taken])}
    options = branches(kink)
    return {
        index: difference(other, options[taken]) if kink.op == "min" else difference(options[taken], other)
        for index, other in enumerate(options)
        if index != taken
    }


def piece(root: Node, choices: Mapping[Node, int]) -> Node:
    """The smooth formula that remains when every kink takes its chosen branch."""
    built: dict[Node, Node] = {}
    for node in walk(root):
        smooth = Node(node.op, tuple(built[arg] for arg in node.args), node.label)
        built[node] = branches(smooth)[choices[node]] if node in choices else smooth
    return built[root]


def is_kinked(root: Node) -> bool:
    return any(node.op in KINKS for node in walk(root))


def domain_edges(root: Node, variables: Collection[str]) -> list[Node]:
    """The arguments that may not be negative."""

    def is_limited(node: Node) -> bool:
        if node.op == "power":
            return node.args[1].op != "number" or float(node.args[1].label) % 1 != 0
        return node.op in ("sqrt", "ln", "log10")

    edges = dict.fromkeys(node.args[0] for node in walk(root) if is_limited(node))
    return [edge for edge in edges if not edge.names.isdisjoint(variables)]


def _variants(root: Node) -> list[Node]:
    found: dict[Node, list[Node]] = {}
    for node in walk(root):
        choices = [found[arg] for arg in node.args]
        if node.op == "abs":
            variants = [*choices[0], *map(negative, choices[0])]
        elif node.op in KINKS:
            variants = [variant for branch in branches(node) for variant in found[branch]]
        elif prod(map(len, choices)) <= _MOST_COMBINATIONS:
            variants = [Node(node.op, args, node.label) for args in product(*choices)]
        else:
            kinked = [arg for arg in node.args if len(found[arg]) > 1]
            variants = [replace(node, {arg: variant}) for arg in kinked for variant in found[arg]]
        found[node] = variants[:_MOST_SURFACES]
    return found[root]


@lru_cache(maxsize=64)
def surfaces(root: Node, variables: tuple[str, ...]) -> list[Node]:
    """Other formulas on whose zeros `root` may change sign: its branches, switches, poles and edges."""
    found = [*domain_edges(root, variables), *_variants(root)]
    for node in walk(root):
        if node.op == "where":
            found.append(difference(*node.args[:2]))
        elif node.op == "product":
            found.extend(arg for arg, sign in zip(node.args, node.text, strict=True) if sign == "/")
    return [node for node in dict.fromkeys(found) if node != root and not node.names.isdisjoint(variables)]
