"""The errors that users see. Each message says where, what, and what to do."""

from collections.abc import Iterable


class CalibratorError(Exception):
    """Any fault that calibrator can explain. Exit status 1, unless it is an `InputError`."""


class InputError(CalibratorError):
    """The input was refused and nothing was stored. Exit status 2."""


class StudyError(InputError):
    """A study has mistakes; `problems` holds one message for each."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class CatalogueError(CalibratorError):
    """The catalogue could not be read or written."""


class MissingExtraError(CalibratorError):
    """An optional part of the product is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(purpose, extra)
        self.purpose, self.extra = purpose, extra

    def __str__(self) -> str:
        return (
            f"{self.purpose} needs the '{self.extra}' extra, calibrator[{self.extra}]. "
            f'In the project\'s folder, run: pip install ".[{self.extra}]"'
        )


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, or lists the known ones."""
    from difflib import get_close_matches

    words = list(known)
    same_letters = [name for name in words if name.casefold() == word.casefold()]
    if nearest := same_letters or get_close_matches(word[:100], words, n=1):
        return f"Did you mean '{nearest[0]}'?"
    if not words:
        return "There are none."
    return f"Choose from: {', '.join(words[:20])}{', …' if len(words) > 20 else '.'}"
