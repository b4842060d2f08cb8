"""The status and message of each row, and a result that carries them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calibrator.arrays import Array, Mask, Rows, spread, texts
from calibrator.probability import normal

OK, WARNING, FAILED = 0, 1, 2
_STATUS = np.array(["ok", "warning", "failed"], dtype=object)


class Notes:
    """Messages add up, and the gravest sets the status. A text is formatted with the row's `shown` values."""

    def __init__(self, size: int) -> None:
        self.gravity = np.zeros(size, dtype=np.int8)
        self.messages = texts(None, size)
        self._spoken = np.zeros(size, dtype=bool)

    def _append(self, rows: Rows, gravity: Array | int, messages: Array) -> None:
        for index in np.flatnonzero(self._spoken[rows]).tolist():
            before, text = self.messages[rows[index]], messages[index]
            messages[index] = before if text in before else f"{before} {text}"
        self.messages[rows], self._spoken[rows] = messages, True
        self.gravity[rows] = np.maximum(self.gravity[rows], gravity)

    def _say(self, gravity: int, mask: Mask | bool, text: str, shown: dict[str, Array | str]) -> None:
        if not np.any(mask):
            return
        rows = np.flatnonzero(np.broadcast_to(mask, self.gravity.shape))
        messages = texts(text, len(rows))
        if shown:
            columns = [
                np.broadcast_to(values, self.gravity.shape)[rows].tolist() for values in shown.values()
            ]
            messages[:] = [
                text.format(**dict(zip(shown, row, strict=True))) for row in zip(*columns, strict=True)
            ]
        self._append(rows, gravity, messages)

    def remark(self, mask: Mask | bool, text: str, **shown: Array | str) -> None:
        self._say(OK, mask, text, shown)

    def warn(self, mask: Mask | bool, text: str, **shown: Array | str) -> None:
        self._say(WARNING, mask, text, shown)

    def fail(self, mask: Mask | bool, text: str, **shown: Array | str) -> None:
        self._say(FAILED, mask, text, shown)

    def absorb(
        self,
        other: Notes,
        rows: Rows | None = None,
        *,
        where: Mask | bool = True,
        at_most: int = FAILED,
        prefix: str = "",
    ) -> None:
        """Take over the notes of `other`, whose rows are `rows` here; only `where`, if that is given."""
        spoken = np.flatnonzero(other._spoken & where)
        gravity = np.minimum(other.gravity[spoken], at_most)
        self._append(spoken if rows is None else rows[spoken], gravity, prefix + other.messages[spoken])

    def copy(self) -> Notes:
        return self.take(np.arange(len(self.gravity)))

    def take(self, rows: Rows) -> Notes:
        taken = Notes(0)
        taken.gravity, taken.messages, taken._spoken = (
            self.gravity[rows],
            self.messages[rows],
            self._spoken[rows],
        )
        return taken

    @property
    def failed(self) -> Mask:
        return np.asarray(self.gravity == FAILED)

    def columns(self) -> dict[str, Array]:
        return {"status": _STATUS[self.gravity], "message": self.messages}


@dataclass(frozen=True)
class Estimate:
    """Each situation's index: +inf where failure is impossible, −inf where certain, NaN where unknown."""

    beta: Array
    error: Array
    """Of the failure probability, absolute; NaN where the method has no such measure."""
    technique: Array
    notes: Notes

    @classmethod
    def of(cls, beta: Array, technique: str | None, notes: Notes | None = None) -> Estimate:
        size = len(beta)
        return cls(np.array(beta), spread(np.nan, size), texts(technique, size), notes or Notes(size))

    @classmethod
    def unknown(cls, size: int) -> Estimate:
        return cls.of(spread(np.nan, size), None)

    @property
    def pf(self) -> Array:
        return normal.cdf(-self.beta)

    def take(self, rows: Rows) -> Estimate:
        return Estimate(self.beta[rows], self.error[rows], self.technique[rows], self.notes.take(rows))

    def fill(self, rows: Rows, part: Estimate) -> None:
        self.beta[rows], self.error[rows], self.technique[rows] = part.beta, part.error, part.technique
        self.notes.absorb(part.notes, rows)


def lowest(estimates: list[Estimate]) -> tuple[Estimate, Rows]:
    """Each situation's lowest index, and which estimate has it. An unknown index is the lowest."""
    if len(estimates) == 1:
        return estimates[0], np.zeros(len(estimates[0].beta), dtype=int)
    which = np.argmin([estimate.beta for estimate in estimates], axis=0)
    found = Estimate.unknown(len(which))
    for index, estimate in enumerate(estimates):
        rows = np.flatnonzero(which == index)
        found.fill(rows, estimate.take(rows))
    return found, which
