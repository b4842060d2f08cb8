import tomllib

import pytest

import calibrator
from tests.web.serving import serving

# Normal variables, so that every size and probability has a closed form.
TIES = """
study = { name = "ties é#", title = "<script>alert(1)</script> Ties" }
parameters = { A = { value = 1, unit = "cm²" }, m = [100, 200] }
[variables]
R = { distribution = "normal", mean = 10, sd = 1 }
S = { distribution = "normal", mean = "m", sd = 20, unit = "kN" }
[menus]
strength = { quantity = "R", role = "resistance", options = { mean = { R = 10 }, "<low> & *8*" = { R = 8 } } }
load = { quantity = "S", role = "load", options = { usual = { S = "mean" }, "rare+" = { S = { sds = 3 } } } }
[selections]
tie = { menus = ["strength", "load"], safe_when = "A * R >= S", solve_for = "A" }
heavy = { menus = ["strength", "load"], safe_when = "A * R >= S", solve_for = "A", parameters = { m = 500 } }
[factors.member]
safe_when = "A * R >= S"
solve_for = "A"
target_beta = [3.8, 11]
"""


@pytest.fixture(scope="session")
def served(tmp_path_factory):
    """A catalogue with two editions of one study."""
    with calibrator.Catalogue(tmp_path_factory.mktemp("web") / "catalogue.db") as catalogue:
        for text, note in ((TIES.replace("[100, 200]", "50"), "<b>first</b>"), (TIES, None)):
            catalogue.store(calibrator.run(calibrator.load(tomllib.loads(text))), note)
        yield catalogue


@pytest.fixture(scope="session")
def client(served):
    with serving(served) as client:
        yield client
