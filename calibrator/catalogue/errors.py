"""The catalogue's own errors. Those that are input errors say that the user named something unusable."""

from calibrator.errors import CatalogueError, InputError


class NotFoundError(InputError):
    """There is no such study, edition, analysis or table."""


class NoCatalogueError(NotFoundError):
    """Nothing has been stored at this location yet."""


class UnusableCatalogueError(CatalogueError, InputError):
    """The location holds something that this release must not touch."""


class DamagedError(CatalogueError):
    """What the catalogue holds is not what was stored."""

    def __str__(self) -> str:
        return (
            f"The catalogue was damaged or altered: {self.args[0]}. Restore it from a backup, or import its "
            "archives into a new one."
        )
