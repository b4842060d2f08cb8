"""`[codes]`: one set of factors for a whole portfolio."""

from dataclasses import dataclass

import numpy as np

from calibrator.analyses.codes.free import FreeFactors
from calibrator.analyses.codes.optimiser import Optimiser
from calibrator.analyses.codes.portfolio import Portfolio, Verdict
from calibrator.analyses.codes.search import PENALTIES
from calibrator.analyses.job import Job, Tables
from calibrator.analyses.pieces import Columns, piece, stacked, table, varies
from calibrator.arrays import Array
from calibrator.reliability.notes import FAILED, WARNING, Notes
from calibrator.results import MAIN
from calibrator.study.model import Model

_STATISTICS = ("objective", "beta_mean", "beta_sd", "beta_min", "beta_max", "beta_mean_exact", "material")


@dataclass(frozen=True)
class _Assessed:
    at: Columns
    sizes: Array
    rule: Array
    verdict: Verdict


def _assessed(portfolio: Portfolio, factors: Columns, guess: Array) -> _Assessed:
    sizes = portfolio.sizes(factors, guess)
    rule = portfolio.sensitivity(factors, sizes, {})[0] + 1
    verdict = portfolio.verdict(sizes, verify=portfolio.spec.verify)
    text = "An index that is infinite cannot be averaged: leave this situation out."
    verdict.found.notes.fail(np.isinf(verdict.found.beta), text)
    verdict.found.notes.fail(np.isnan(verdict.found.beta) & ~verdict.found.notes.failed, "It has no index.")
    rule = np.where(np.isnan(sizes), np.nan, rule) if np.isnan(sizes).any() else rule
    return _Assessed(portfolio.described(factors), sizes, rule, verdict)


def _statistics(portfolio: Portfolio, code: _Assessed, target: Array, present: _Assessed) -> list[Array]:
    weights, beta, counts = portfolio.weights, code.verdict.found.beta, portfolio.weights > 0
    penalty, mean = PENALTIES[portfolio.spec.penalty](beta - target)[0], weights @ beta
    spread = np.sqrt(weights @ (beta - mean) ** 2)
    means = [
        weights[counts] @ cells[counts] for cells in (code.verdict.beta_exact, code.sizes / present.sizes)
    ]
    return [weights @ penalty, mean, spread, beta.min(), beta.max(), *means]


def _summarise(notes: Notes, situations: Notes, at: Columns) -> None:
    """How many situations failed or warn, and what the first of them says."""
    texts = {
        FAILED: "{count} of {size} situations failed, so nothing is averaged. The first{place}: {said}",
        WARNING: "{count} of {size} situations carry a warning. The first{place}: {said}",
    }
    for gravity, text in texts.items():
        if len(rows := np.flatnonzero(situations.gravity == gravity)):
            cells = [(name.removeprefix("at."), column[rows[0]]) for name, column in at.items()]
            place = [
                f"{n} = {c}" if isinstance(c, str) else f"{n} = {c:g}"
                for n, c in cells
                if c is not None and c == c
            ]
            (notes.fail if gravity == FAILED else notes.warn)(
                True,
                text,
                count=f"{len(rows):,}",
                size=f"{len(situations.gravity):,}",
                place=f" ({', '.join(place[:6])})" if place else "",
                said=situations.messages[rows[0]],
            )


def _situations(portfolio: Portfolio, name: str, code: _Assessed, target: Array, notes: Notes) -> Columns:
    columns = {
        "target_beta": target,
        "weight": portfolio.weights,
        "solution": code.sizes,
        "rule": code.rule,
        "leading": code.verdict.leading,
        "beta": code.verdict.found.beta,
        "beta_exact": code.verdict.beta_exact,
    }
    return piece({**code.at, "factor_set": name, **columns}, notes).columns


def tables(job: Job) -> Tables:
    spec, portfolio = job.plan.spec, Portfolio(job)
    settings = Model.of(job.definitions, job.plan.situations, np.arange(1))
    floor = -np.inf if spec.min_beta is None else settings.number(spec.min_beta).item()
    step = None if spec.round_to is None else settings.number(spec.round_to).item()
    free, guess = FreeFactors(portfolio, settings), portfolio.parameter(spec.solve_for)
    present = _assessed(portfolio, {}, guess)
    guess = np.where(np.isfinite(present.sizes) & (present.sizes != 0), present.sizes, guess)
    optimiser = Optimiser(portfolio, free, guess, floor) if free.names else None
    rows, situations = [], []
    for target, target_notes in portfolio.targets():
        sets = optimiser.factor_sets(target, step) if optimiser else {}
        for name, (vector, notes) in {"present": (free.present, Notes(1)), **sets}.items():
            numbers = [np.array(np.nan)] * len(_STATISTICS)
            if vector is not None:
                code = (
                    present if name == "present" else _assessed(portfolio, free.by_situation(vector), guess)
                )
                said = target_notes.copy()
                said.absorb(code.verdict.found.notes)
                situations.append(_situations(portfolio, name, code, target, said))
                _summarise(notes, said, code.at)
                if not notes.failed[0]:
                    numbers = _statistics(portfolio, code, target, present)
                    text = "Its lowest index, {lowest:.3f}, is below min_beta."
                    say = notes.remark if name == "present" else notes.warn
                    say(numbers[3] < floor - 1e-3, text, lowest=numbers[3])
            factors = (
                np.full(len(free.names), np.nan)
                if vector is None or (name != "present" and notes.failed[0])
                else vector
            )
            head = {"factor_set": name, "target_beta": np.nan if varies(target) else target[0]}
            cells = dict(
                zip([*(f"factor.{n}" for n in free.names), *_STATISTICS], [*factors, *numbers], strict=True)
            )
            rows.append(piece(head | cells, notes).columns)
    columns = stacked(situations, [portfolio.size] * len(situations))
    columns = {name: columns[name] for name in sorted(columns, key=lambda name: not name.startswith("at."))}
    return {MAIN: table(stacked(rows, [1] * len(rows))), "situations": table(columns)}
