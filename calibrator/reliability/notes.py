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

    def _append(self, row: int, gravity: int, text: str) -> None:
        before = self.messages[row]
        if before is None or text not in before:
            self.messages[row] = text if before is None else f"{before} {text}"
        self.gravity[row], self._spoken[row] = max(self.gravity[row], gravity), True

    def _say(self, gravity: int, mask: Mask | bool, text: str, shown: dict[str, Array | str]) -> None:
        size = len(self.gravity)
        columns = {key: np.broadcast_to(values, (size,)) for key, values in shown.items()}
        for row in np.flatnonzero(np.broadcast_to(mask, (size,))).tolist():
            self._append(row, gravity, text.format(**{k: v[row] for k, v in columns.items()}))

    def remark(self, mask: Mask | bool, text: str, **shown: Array | str) -> None:
        self._say(OK, mask, text, shown)

    def warn(self, mask: Mask | bool, text: str, **shown: Array | str) -> None:
        self._say(WARNING, mask, text, shown)

    def fail(self, mask: Mask | bool, text: str, **shown: Array | str) -> None:
        self._say(FAILED, mask, text, shown)

    def absorb(
        self, other: Notes, rows: Rows | None = None, *, at_most: int = FAILED, prefix: str = ""
    ) -> None:
        """Take over the notes of `other`, whose rows are `rows` here."""
        for row in np.flatnonzero(other._spoken).tolist():
            here = row if rows is None else rows[row]
            self._append(here, min(other.gravity[row], at_most), prefix + other.messages[row])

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
    """An index for each situation: +inf where failure is impossible, −inf where certain, NaN where unknown."""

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
