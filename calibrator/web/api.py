"""The JSON API: the rows that `list`, `show` and `query` print."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from calibrator.catalogue.stored_table import Row
from calibrator.errors import InputError
from calibrator.results import MAIN
from calibrator.web.requests import Served, declared_only

PAGE = 10_000
DESCRIPTION = f"""The stored results of a catalogue, read-only. An answer is one array of flat objects at full
precision, of at most {PAGE:,} rows. If more follow, its `Link` header gives the next page."""


class Refusal(BaseModel):
    detail: str


router = APIRouter(
    prefix="/api",
    dependencies=[Depends(declared_only)],
    responses={
        200: {"model": list[Row]},
        404: {"model": Refusal, "description": "There is no such study, edition, analysis or table."},
        422: {"model": Refusal, "description": "A parameter is wrong."},
    },
)

Study = Annotated[str, Path(description="A name for the newest edition, or NAME@3.")]
Where = Annotated[
    Sequence[str], Query(description="NAME=VALUE, of a column, parameter or label. May be repeated.")
]
Offset = Annotated[int, Query(ge=0, description="The number of rows to skip.")]
Limit = Annotated[int, Query(ge=1, le=PAGE, description="The most rows to give.")]


def _pairs(written: Sequence[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in written:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not name or not equals or name[-1] in "<>!":
            raise InputError(f"where takes NAME=VALUE, such as where=option=A-1, not '{pair}'.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"where gives {name} two values, and no row can have both. Give one.")
    return pairs


def _page(request: Request, rows: list[Row], offset: int, limit: int) -> JSONResponse:
    """`rows` has one more than the limit, if there is another page."""
    following = request.url.include_query_params(offset=offset + limit).query
    path = request.scope["raw_path"].decode().partition("?")[0]
    headers = {"Link": f'<{path}?{following}>; rel="next"'} if len(rows) > limit else None
    return JSONResponse(rows[:limit], headers=headers)


@router.get("/studies")
def studies(catalogue: Served, study: str | None = None) -> JSONResponse:
    """The newest edition of each study or, with `study`, every edition of that one."""
    return JSONResponse(catalogue.studies() if study is None else catalogue.editions(study))


@router.get("/studies/{study}")
def analyses(catalogue: Served, study: Study) -> JSONResponse:
    """A study's analyses, with their sizes and side tables."""
    return JSONResponse(catalogue.edition(study).analyses())


@router.get("/studies/{study}/{analysis}")
def results(
    request: Request,
    catalogue: Served,
    study: Study,
    analysis: str,
    where: Where = (),
    offset: Offset = 0,
    limit: Limit = PAGE,
) -> JSONResponse:
    """The rows of one analysis."""
    return side_table(request, catalogue, study, analysis, MAIN, where, offset, limit)


@router.get("/studies/{study}/{analysis}/{table}")
def side_table(
    request: Request,
    catalogue: Served,
    study: Study,
    analysis: str,
    table: str,
    where: Where = (),
    offset: Offset = 0,
    limit: Limit = PAGE,
) -> JSONResponse:
    """The rows of a side table, such as `stages`."""
    rows = catalogue.edition(study).rows(analysis, table, where=_pairs(where), offset=offset, limit=limit + 1)
    return _page(request, rows, offset, limit)


@router.get("/query/{kind}")
def query(
    request: Request,
    catalogue: Served,
    kind: Literal["menus", "selections", "factors", "targets"],
    study: str | None = None,
    analysis: str | None = None,
    where: Where = (),
    role: Literal["load", "resistance"] | None = None,
    max_probability: float | None = None,
    max_pf: float | None = None,
    beta: float | None = None,
    variable: str | None = None,
    offset: Offset = 0,
    limit: Limit = PAGE,
) -> JSONResponse:
    """Rows from the newest edition of every study. Nothing is interpolated."""
    filters: dict[str, Any] = {"study": study, "analysis": analysis, "where": _pairs(where), "role": role}
    filters |= {"max_probability": max_probability, "max_pf": max_pf, "beta": beta, "variable": variable}
    return _page(request, catalogue.query(kind, **filters, offset=offset, limit=limit + 1), offset, limit)
