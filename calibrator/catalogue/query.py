"""Questions across studies. Nothing is interpolated: a miss names the nearest stored values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Any

from sqlalchemy import Connection, RowMapping, func, select

from calibrator.catalogue.blocks import BLOCK_ROWS
from calibrator.catalogue.conditions import (
    Condition,
    Where,
    column_named,
    equality,
    highest,
    lowest_index,
    number,
    unknown_column,
)
from calibrator.catalogue.edition import find
from calibrator.catalogue.errors import NotFoundError
from calibrator.catalogue.factor_columns import FACTOR_KINDS, factor_columns
from calibrator.catalogue.nearest import nearest_values
from calibrator.catalogue.schema import analyses, editions, result_tables
from calibrator.catalogue.stored_table import Block, Row, StoredTable
from calibrator.errors import InputError, suggestion
from calibrator.results import MAIN

FILTERS = {
    "menus": ("role", "variable", "max_probability"),
    "selections": ("max_pf", "beta"),
    "factors": ("variable", "beta"),
    "targets": ("max_pf", "beta"),
}
"""The filters of each kind, beside `study`, `analysis` and `where`."""

_CHOOSERS = ("study", "edition", "analysis", "role", "quantity", "unit", "variable")


@dataclass(frozen=True)
class Filter:
    name: str
    value: Any
    is_where: bool = False

    @property
    def picks_rows(self) -> bool:
        """Whether it tests cells; the other filters choose whole analyses or their variables."""
        return self.is_where or self.name not in _CHOOSERS


def checked_filters(kind: str, where: Where | None, named: Mapping[str, Any]) -> list[Filter]:
    if kind not in FILTERS:
        raise InputError(f"Cannot query '{kind}'. {suggestion(kind, FILTERS)}")
    filters = []
    for name, value in named.items():
        if value is None:
            continue
        if name not in FILTERS[kind]:
            known = ", ".join(("study", "analysis", "where", *FILTERS[kind])).replace("_", "-")
            raise InputError(f"The filter {name.replace('_', '-')} does not apply to {kind}. Use: {known}.")
        if name == "role" and value not in ("load", "resistance"):
            raise InputError(f"role must be load or resistance, not '{value}'.")
        if name not in _CHOOSERS:
            value = number(value, name)
        if name.startswith("max_") and not 0 <= value <= 1:
            raise InputError(f"{name.replace('_', '-')} must be from 0 to 1. For 10 %, write 0.10.")
        filters.append(Filter(name, value))
    return filters + [Filter(name, value, is_where=True) for name, value in (where or {}).items()]


class Source:
    """The main table of one stored analysis, as a query sees it."""

    def __init__(self, stored: RowMapping) -> None:
        self.stored, self.kind = stored, stored["kind"]
        self.table = StoredTable(stored["table_id"], stored["row_count"], stored["column_types"])
        self.factors = factor_columns(self.kind, self.table.types) if self.kind in FACTOR_KINDS else None
        described = {"menus": ("role", "quantity", "unit"), "selections": ("quantity", "unit")}
        self.heading = {
            name: stored[name] for name in ("study", "edition", "analysis", *described.get(self.kind, ()))
        }
        self.trailing = [*(name for name in self.table.types if name.startswith("at.")), "status", "message"]

    def offered(self, name: str) -> list[str]:
        """The values that a filter which does not test cells can find here."""
        if name != "variable":
            return [str(self.stored[name] or "")]
        return [self.stored["quantity"]] if self.factors is None else list(self.factors)

    def chosen(self, name: str, filters: Sequence[Filter]) -> list[str]:
        """What is left of those values. The variable `gamma_Q` also finds `gamma_Q.snow`."""
        wanted = {str(f.value) for f in filters if f.name == name and not f.picks_rows}
        return [
            own
            for own in self.offered(name)
            if wanted <= {own, own.partition(".")[0] if name == "variable" else own}
        ]

    def condition(self, filter: Filter) -> Condition | None:
        """The test of cells that a filter means here, or None if the table lacks its column."""
        types = self.table.types
        if filter.is_where:
            column = column_named(filter.name, types)
            return equality(column, filter.value, types[column]) if column else None
        if self.factors is not None:
            return Condition(("target_beta",), "=", filter.value) if "target_beta" in types else None
        if filter.name == "max_probability":
            return Condition(("probability",), "<=", filter.value)
        # A design target has an index and a probability for each loss; the worst one counts.
        risks = tuple(name for name in types if name.partition(".")[0] == "pf")
        if filter.name == "max_pf":
            return Condition(risks, "<=", filter.value, highest if risks[1:] else None)
        pairs = tuple(name for pf in risks for name in (pf.replace("pf", "beta", 1), pf))
        return Condition(pairs, ">=", filter.value, lowest_index)

    def matches(
        self, connection: Connection, filters: Sequence[Filter]
    ) -> Iterator[tuple[Block, Sequence[int]]]:
        conditions = [self.condition(filter) for filter in filters if filter.picks_rows]
        if all(conditions) and all(self.chosen(f.name, filters) for f in filters if not f.picks_rows):
            for block in self.table.blocks(connection):
                if rows := block.matching(filter(None, conditions)):
                    yield block, rows

    def columns(self) -> list[str]:
        if self.factors is None:
            return [*self.heading, *self.table.types]
        return [*self.heading, "variable", *(f for own in self.factors.values() for f in own), *self.trailing]

    def rows(self, block: Block, chosen: Sequence[int], filters: Sequence[Filter]) -> Iterator[Row]:
        if self.factors is None:
            yield from (self.heading | row for row in block.rows(chosen))
            return
        trailing = dict(zip(self.trailing, self.trailing, strict=True))
        sources = {name: self.factors[name] | trailing for name in self.chosen("variable", filters)}
        needed = dict.fromkeys(column for fields in sources.values() for column in fields.values())
        for row in block.rows(chosen, list(needed)):
            for name, fields in sources.items():
                yield {**self.heading, "variable": name, **{f: row[column] for f, column in fields.items()}}


class Query:
    def __init__(
        self,
        connection: Connection,
        kind: str,
        study: str | None,
        analysis: str | None,
        filters: list[Filter],
    ) -> None:
        self.connection, self.kind, self.study = connection, kind, study
        self.sources = [Source(stored) for stored in connection.execute(self._scope()).mappings()]
        if analysis is not None:
            known = dict.fromkeys(source.stored["analysis"] for source in self.sources)
            if analysis not in known:
                raise NotFoundError(
                    f"No analysis with {kind} is called '{analysis}'. {suggestion(analysis, known)}"
                )
            self.sources = [source for source in self.sources if source.stored["analysis"] == analysis]
        self.filters = [self._resolved(filter) if filter.is_where else filter for filter in filters]

    def _resolved(self, filter: Filter) -> Filter:
        """A `where` names a stored column, or else one of those that say where a row comes from."""
        # A list, not a generator: a value of the wrong type is refused before any row is printed.
        conditions = [source.condition(filter) for source in self.sources]
        if any(conditions) or not conditions:
            return filter
        if filter.name in _CHOOSERS:
            return Filter(filter.name, filter.value)
        raise unknown_column(filter.name, (name for source in self.sources for name in source.table.types))

    def _scope(self) -> Any:
        """The main tables of this kind, in the named edition or the newest of each study."""
        own = analyses.c
        statement = (
            select(analyses, result_tables.c.table_id, result_tables.c.column_types)
            .join(result_tables)
            .where(own.kind.in_(FACTOR_KINDS if self.kind == "factors" else [self.kind]))
            .where(result_tables.c.name == MAIN)
            .order_by(own.study, own.analysis_id)
        )
        if self.study is None:
            newest = select(func.max(editions.c.edition)).where(editions.c.study == own.study)
            return statement.where(own.edition == newest.scalar_subquery())
        heading = find(self.connection, self.study)
        return statement.where(own.study == heading["study"], own.edition == heading["edition"])

    def columns(self) -> list[str]:
        """Every key that a row may have, with the verdict last."""
        names = dict.fromkeys(name for source in self.sources for name in source.columns())
        return sorted(names, key=lambda name: name in ("status", "message"))

    def rows(self, wanted: slice = slice(None)) -> Iterator[Row]:
        found = (
            (source, block, rows)
            for source in self.sources
            for block, rows in source.matches(self.connection, self.filters)
        )
        if self.kind == "selections":
            return self._smallest_first(list(found), wanted)
        every = (row for source, block, rows in found for row in source.rows(block, rows, self.filters))
        return islice(every, wanted.start, wanted.stop)

    def _smallest_first(
        self, found: list[tuple[Source, Block, Sequence[int]]], wanted: slice
    ) -> Iterator[Row]:
        ranked = []
        for part, (_, block, rows) in enumerate(found):
            (sizes,) = block.columns(["solution"])
            ranked += [(sizes[row] if sizes[row] == sizes[row] else float("inf"), part, row) for row in rows]
        order = [(part, row) for _, part, row in sorted(ranked)[wanted]]
        for start in range(0, len(order), BLOCK_ROWS):
            batch = order[start : start + BLOCK_ROWS]
            fetched: dict[tuple[int, int], Row] = {}
            for part, group in groupby(sorted(batch), key=lambda place: place[0]):
                source, block, _ = found[part]
                places = list(group)
                fetched.update(zip(places, source.rows(block, [row for _, row in places], ()), strict=True))
            yield from (fetched[place] for place in batch)

    def nearest(self) -> str:
        if not self.sources or not self.filters:
            return f"{self.study or 'The catalogue'} has no {self.kind}."
        # Blame the filters that alone stand in the way; if none does, speak of each on its own.
        clauses = self._clauses(with_others=True) or self._clauses(with_others=False)
        missed = f"No stored {self.kind} match, and nothing is interpolated."
        return f"{missed} The nearest stored values: {'; '.join(clauses)}." if clauses else missed

    def _clauses(self, with_others: bool) -> list[str]:
        clauses = []
        for filter in self.filters:
            others = [other for other in self.filters if with_others and other is not filter]
            if values := nearest_values(filter.value, self._values(filter, others)):
                clauses.append(
                    f"{filter.name if filter.is_where else filter.name.removeprefix('max_')} = {values}"
                )
        return clauses

    def _values(self, filter: Filter, others: Sequence[Filter]) -> set[Any]:
        values: set[Any] = set()
        for source in self.sources:
            matches = source.matches(self.connection, others)
            if not filter.picks_rows:
                values.update(source.offered(filter.name) if any(matches) else ())
            elif condition := source.condition(filter):
                for block, rows in matches:
                    values.update(map(block.cells(condition).__getitem__, rows))
        return values
