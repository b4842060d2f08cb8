"""Naming the stored values that lie closest to one that is not stored."""

from collections.abc import Collection
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

_MOST_LABELS = 6


def nearest_values(wanted: object, stored: Collection[Any]) -> str:
    """The numbers on either side of `wanted` and the labels most like it, as a phrase; empty if none."""
    labels = sorted(value for value in stored if isinstance(value, str) and value)
    found = get_close_matches(str(wanted)[:100], labels, n=_MOST_LABELS, cutoff=0)
    numbers = [value for value in stored if isinstance(value, int | float) and value == value]
    with suppress(ValueError):
        aim = float(str(wanted))
        below = max((value for value in numbers if value <= aim), default=None)
        above = min((value for value in numbers if value > aim), default=None)
        found += [f"{value:.7g}" for value in (below, above) if value is not None]
    return " or ".join(found)
