"""Tests on the rows of a stored table: the one meaning of a filter in `show`, `query` and the pages."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from calibrator.catalogue.blocks import ColumnType
from calibrator.errors import InputError, suggestion

Where = Mapping[str, str | float | None]

# Seven digits name a stored number, so 0.3 finds the 0.30000000000000004 of a sweep.
_SAME = 1e-6


@dataclass(frozen=True)
class Condition:
    columns: tuple[str, ...]
    relation: Literal["=", "<=", ">="]
    wanted: str | float | None
    combine: Callable[..., float] | None = None
    """The number that speaks for a row, where there are several columns."""

    def cells(self, columns: Sequence[Sequence[Any]]) -> Sequence[Any]:
        return columns[0] if self.combine is None else list(map(self.combine, *columns))

    def passing(self, cells: Sequence[Any], rows: Iterable[int]) -> list[int]:
        wanted = self.wanted
        if wanted is None:
            return [row for row in rows if cells[row] != cells[row] or cells[row] in (None, "")]
        if isinstance(wanted, str):
            return [row for row in rows if cells[row] == wanted]
        low = -math.inf if self.relation == "<=" else wanted - _SAME * abs(wanted)
        high = math.inf if self.relation == ">=" else wanted + _SAME * abs(wanted)
        return [row for row in rows if low <= cells[row] <= high]


def highest(*cells: float) -> float:
    return math.nan if any(map(math.isnan, cells)) else max(cells)


def lowest_index(*cells: float) -> float:
    """Of a `beta` and a `pf` for each loss. An index is null where failure is impossible or certain."""
    ends = {0.0: math.inf, 1.0: -math.inf}
    pairs = zip(cells[::2], cells[1::2], strict=True)
    return -highest(*(-(ends.get(pf, beta) if math.isnan(beta) else beta) for beta, pf in pairs))


def number(value: object, name: str) -> float:
    try:
        found = float(str(value))
    except ValueError:
        found = math.nan
    if not math.isfinite(found):
        raise InputError(f"{name} must be a number such as 0.25, not '{value}'.")
    return found


def column_named(name: str, types: Mapping[str, ColumnType]) -> str | None:
    return next((column for column in (name, f"at.{name}") if column in types), None)


def equality(column: str, value: str | float | None, kind: ColumnType) -> Condition:
    if value is None or value == "":
        return Condition((column,), "=", None)
    return Condition((column,), "=", str(value) if kind == "text" else number(value, column))


def unknown_column(name: str, columns: Iterable[str]) -> InputError:
    varying_first = sorted(dict.fromkeys(columns), key=lambda column: not column.startswith("at."))
    known = [column.removeprefix("at.") for column in varying_first]
    return InputError(
        f"Cannot filter on '{name}': it is neither a stored column nor a parameter that varies here. "
        + suggestion(name.removeprefix("at."), known)
    )


def from_where(where: Where | None, types: Mapping[str, ColumnType]) -> list[Condition]:
    conditions = []
    for name, value in (where or {}).items():
        if (column := column_named(name, types)) is None:
            raise unknown_column(name, types)
        conditions.append(equality(column, value, types[column]))
    return conditions


def page(offset: int, limit: int | None) -> slice:
    if not 0 <= offset < 2**62 or not 0 <= (limit or 0) < 2**62:
        raise InputError("offset and limit must be counts of rows, from 0.")
    return slice(offset, None if limit is None else offset + limit)
