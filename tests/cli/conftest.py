import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from calibrator.cli import main
from tests.cli.studies import BEAM


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in a folder that holds beam.toml, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CALIBRATOR_CATALOGUE", raising=False)
    monkeypatch.setenv("COLUMNS", "100")
    Path("beam.toml").write_text(BEAM)

    def call(line, status=0):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return call
