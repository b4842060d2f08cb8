"""Opening a user's file, within the limit on its size."""

import stat
from os import PathLike
from pathlib import Path

from calibrator.errors import InputError, suggestion

MAX_BYTES = 100_000_000


def refuse_if_large(size: int, filename: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{filename} passes the limit of 100 MB (unpacked) for a data file. "
            "Keep only the sheets, rows and columns that you need."
        )


def _neighbour(path: Path) -> str:
    try:
        near = suggestion(path.name, [other.name for other in path.parent.iterdir()])
    except OSError:
        return "Its folder does not exist."
    return near if near.endswith("?") else "Check its name and its folder."


def read_bytes(path: str | PathLike[str]) -> bytes:
    path = Path(path)
    try:
        status = path.stat()
        # A pipe or a device may never end.
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is {'a folder, ' if path.is_dir() else ''}not a file. Name a file.")
        refuse_if_large(status.st_size, str(path))
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. {_neighbour(path)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name.") from None
