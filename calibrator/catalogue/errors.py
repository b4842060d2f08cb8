"""The catalogue's refusals. All are input errors: the user named something that cannot be used."""

from calibrator.errors import CatalogueError, InputError


class NotFoundError(InputError):
    """There is no such study, edition, analysis or table."""


class NoCatalogueError(NotFoundError):
    """Nothing has been stored at this location yet."""


class UnusableCatalogueError(CatalogueError, InputError):
    """The location holds something that this release must not touch."""
