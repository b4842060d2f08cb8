"""`calibrator diff`."""

from __future__ import annotations

from itertools import chain, islice
from typing import TYPE_CHECKING

import click

from calibrator.cli.shared import counted, format_option, open_catalogue, print_rows, say

if TYPE_CHECKING:
    from calibrator.catalogue.result_changes import ResultChanges

_ROUNDING = 1e-9
_SHOWN = 30


def print_largest(changes: ResultChanges) -> None:
    print_rows(islice(changes, _SHOWN), "table")
    if len(changes) > _SHOWN:
        say(f"\nThese are the {_SHOWN} largest of {len(changes):,} differences. --format csv gives them all.")
    for fate in ("added", "removed"):
        if rows := changes.count_rows(fate):
            say(f"{counted(rows, 'row')} {fate}.")


@click.command()
@click.argument("before", metavar="STUDY@1")
@click.argument("after", metavar="STUDY@2")
@format_option
def command(before: str, after: str, format: str) -> None:
    """Compare two editions: their inputs, then their results.

    Results come largest relative change first, after any that gained or lost a number or changed status.
    Error estimates, messages, iterations and the points of figures are not compared.

    \b
    Examples:
      calibrator diff beam@1 beam@2
      calibrator diff beam@1 beam --format csv
    """
    from calibrator.catalogue.input_changes import input_changes
    from calibrator.catalogue.result_changes import COLUMNS, ResultChanges

    catalogue = open_catalogue()
    old, new = catalogue.edition(before), catalogue.edition(after)
    inputs, results = input_changes(old, new), ResultChanges(old.results(), new.results(), _ROUNDING)
    if format != "table":
        blank = {"part": "input"} | dict.fromkeys(COLUMNS)
        rows = chain((blank | row for row in inputs), ({"part": "result"} | row for row in results))
        print_rows(rows, format, list(blank))
        return
    click.echo("Inputs that changed\n" if inputs else "No input changed.")
    print_rows(inputs, format)
    click.echo("\nResults that changed\n" if results else "\nNo result changed.")
    print_largest(results)
