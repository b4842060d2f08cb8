"""Where the migrations, templates and examples are: inside a wheel, or at the top of a checkout."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["migrations", "templates", "data"]) -> Path:
    package = Path(__file__).parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder
