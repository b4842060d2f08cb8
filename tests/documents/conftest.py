import tomllib

import pytest

import calibrator
from calibrator.documents.draft import compose
from calibrator.documents.templates import Templates


@pytest.fixture(scope="session")
def catalogue(tmp_path_factory):
    with calibrator.Catalogue(tmp_path_factory.mktemp("documents") / "catalogue.db") as opened:
        yield opened


@pytest.fixture(scope="session")
def stored(catalogue):
    """The edition of a study file, or of a study's text. Each is computed once."""
    editions = {}

    def edition(source):
        if source not in editions:
            study = calibrator.load(tomllib.loads(source) if isinstance(source, str) else source)
            editions[source] = catalogue.store(calibrator.run(study))
        return editions[source]

    return edition


@pytest.fixture(scope="session")
def clauses(stored):
    """A study's Markdown, with plain spaces."""
    return lambda source: compose(stored(source), Templates()).markdown.replace("\u00a0", " ")
