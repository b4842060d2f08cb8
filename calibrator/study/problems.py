"""The mistakes in a study, each named by its file and by its key as the user wrote it."""

import json
import logging
import re
from collections.abc import Mapping
from typing import Any

from calibrator.errors import StudyError
from calibrator.study.formulas import Key

_MOST_SHOWN = 50


class Problems:
    def __init__(self, filename: str, written: Mapping[str, Any]) -> None:
        self.filename, self.written = filename, written
        self._messages: dict[str, None] = {}

    def follow(self, key: Key) -> tuple[str, Any]:
        """The path and value in the file. Steps that only a long form or a default has are left out."""
        path, value = "", self.written
        for step in key:
            if isinstance(value, list) and isinstance(step, int) and step < len(value):
                path, value = f"{path}[{step + 1}]", value[step]
            elif isinstance(value, dict) and step in value:
                bare = re.fullmatch(r"[\w-]+", str(step))
                path, value = f"{path}.{step if bare else json.dumps(step, ensure_ascii=False)}", value[step]
        return path.removeprefix("."), value

    def path(self, key: Key) -> str:
        return self.follow(key)[0]

    def located(self, key: Key, text: str) -> str:
        return ": ".join(filter(None, (self.filename, self.path(key), text)))

    def add(self, key: Key, text: str) -> None:
        self._messages[self.located(key, text)] = None

    def note(self, key: Key, text: str) -> None:
        """Something that the user should hear of, but that refuses nothing."""
        logging.getLogger("calibrator").warning("%s", self.located(key, text))

    def stop_if_any(self) -> None:
        if messages := list(self._messages):
            rest = len(messages) - _MOST_SHOWN
            raise StudyError(*messages[:_MOST_SHOWN], *([f"… and {rest:,} more."] if rest > 0 else []))
