"""What the commands have in common: the catalogue, their options, and printing."""

from __future__ import annotations

import io
import os
import re
import shlex
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from calibrator.catalogue import Catalogue

_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f]")


def open_catalogue() -> Catalogue:
    """The catalogue that the user named. It is closed when the command ends."""
    from calibrator.catalogue import Catalogue

    context = click.get_current_context()
    return context.with_resource(Catalogue(context.find_root().params["catalogue"]))


def invocation(*words: str) -> str:
    """A command to suggest, which works when it is pasted into the user's shell."""
    context = click.get_current_context().find_root()
    program = "calibrator"
    if Path(sys.argv[0]).stem == program and not shutil.which(program):
        program = min(sys.argv[0], os.path.relpath(sys.argv[0]), key=len)
    if context.get_parameter_source("catalogue") is click.core.ParameterSource.COMMANDLINE:
        words = ("--catalogue", str(open_catalogue()), *words)
    return shlex.join([program, *words])


def harmless(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer a terminal."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def say(message: str) -> None:
    """Messages go to standard error; only results go to standard output."""
    sys.stdout.flush()
    click.echo(harmless(message), err=True)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _pairs(context: click.Context, option: click.Parameter, written: Sequence[str]) -> dict[str, str]:
    from calibrator.catalogue.conditions import where_pairs

    return where_pairs(written, "--where ")


def output_option(help: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option("-o", "--output", metavar="FILE", required=True, type=Path, help=help)


format_option = click.option(
    "--format",
    type=click.Choice(["table", "json", "csv"]),
    default="table",
    show_default=True,
    help="A table is rounded; JSON and CSV have full precision.",
)
where_option = click.option(
    "--where",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_pairs,
    help="Keep the rows with this value in a column, parameter or label. May be repeated.",
)
jobs_option = click.option(
    "--jobs", metavar="N", type=click.IntRange(min=1), default=1, help="Spread the work over N cores."
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Spread the work over the Dask cluster at this address."
)


def print_rows(rows: Iterable[Mapping[str, Any]], format: str, columns: Sequence[str] | None = None) -> int:
    """Print rows as `--format` asks, and count them. Given `columns`, they are never all in memory."""
    if columns is None:
        rows = list(rows)
        columns = list(dict.fromkeys(name for row in rows for name in row))
    if format == "table":
        from calibrator.cli.terminal import write_table

        return write_table(rows, columns)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    return _write_json(rows) if format == "json" else _write_csv(rows, columns)


def _batches(rows: Iterable[Mapping[str, Any]]) -> Iterator[list[Mapping[str, Any]]]:
    """Standard output may be unbuffered, and then a write for each row is slow."""
    remaining = iter(rows)
    return iter(lambda: list(islice(remaining, 1000)), [])


def _write_json(rows: Iterable[Mapping[str, Any]]) -> int:
    import json

    encode, count = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode, 0
    for batch in _batches(rows):
        sys.stdout.write((",\n" if count else "[\n") + ",\n".join(map(encode, batch)))
        count += len(batch)
    sys.stdout.write("\n]\n" if count else "[]\n")
    return count


def _write_csv(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> int:
    count = 0
    sys.stdout.write(_as_csv([columns] if columns else []))
    for batch in _batches(rows):
        sys.stdout.write(_as_csv(map(row.get, columns) for row in batch))
        count += len(batch)
    return count


def _as_csv(lines: Iterable[Iterable[Any]]) -> str:
    import csv

    text = io.StringIO()
    cells = ([_inert(cell) if isinstance(cell, str) else cell for cell in line] for line in lines)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue()


@lru_cache(maxsize=1024)
def _inert(cell: str) -> str:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
