import math

import pytest
from scipy import stats

from tests.helpers import law, one, run

STUDY = """
[parameters]
a = [1, 2]
b = { from = 0, to = 1, count = 11 }
twice = "2 * a"
idle = [5, 6, 7]
c = 1
C = [3, 4]
[tables.kinds]
rows = [{ kind = "x", s = 1, same = 9 }, { kind = "y", s = 2, same = 9 }]
[variables]
X = { distribution = "normal", mean = 0, sd = "s" }
[reliability.product]
safe_when = "X <= a + b"
methods = ["form"]
[reliability.overridden]
safe_when = "X <= twice + c"
parameters = { a = 3, s = 1, c = "C" }
methods = ["form"]
"""


def test_an_analysis_runs_over_what_it_depends_on():
    table = run(STUDY)["product"]
    assert len(table) == 2 * 11 * 2
    assert {name for name in table if name.startswith("at.")} == {
        "at.a",
        "at.b",
        "at.twice",
        "at.kind",
        "at.s",
    }
    assert table["beta"] == pytest.approx((table["at.a"] + table["at.b"]) / table["at.s"])
    assert 0.3 in table["at.b"]


def test_an_override_reaches_derived_parameters():
    table = run(STUDY)["overridden"]
    assert list(table["beta"]) == pytest.approx([9, 10])
    assert list(table["at.c"]) == list(table["at.C"]) == [3, 4]


YEARLY = stats.gumbel_r(10, 2)
FIFTY_YEARS = stats.gumbel_r(10 + 2 * math.log(50), 2)


@pytest.mark.parametrize(
    ("pick", "value"),
    [
        (1.16, 1.16),
        ("2 * k", 6),
        ("mean", FIFTY_YEARS.mean()),
        ("median", FIFTY_YEARS.median()),
        ({"fractile": 0.05}, FIFTY_YEARS.ppf(0.05)),
        ({"exceedance": 1e-20}, FIFTY_YEARS.isf(1e-20)),
        ({"fractile": 0.98, "period": 1}, YEARLY.ppf(0.98)),
        ({"return_period": 475}, YEARLY.isf(1 / 475)),
        ({"sds": -2}, FIFTY_YEARS.mean() - 2 * FIFTY_YEARS.std()),
        ({"bias": 1.05}, FIFTY_YEARS.mean() / 1.05),
    ],
)
def test_picks(pick, value):
    variable = {"distribution": "gumbel", "location": 10, "scale": 2, "period": 1, "characteristic": pick}
    row = one(
        run({"study": {"period": 50}, "parameters": {"k": 3}, "variables": {"Q": variable}})["variables"]
    )
    assert (row["characteristic"], row["mean"], row["location"]) == pytest.approx(
        (value, FIFTY_YEARS.mean(), 10)
    )


def test_a_cut_comes_before_the_period():
    variable = law("normal", 10, sd=2, truncate={"upper": {"sds": 1}}, period=1, characteristic="median")
    row = one(run({"study": {"period": 5}, "variables": {"Q": variable}})["variables"])
    assert row["characteristic"] == pytest.approx(stats.truncnorm(-math.inf, 1, 10, 2).ppf(0.5**0.2))


def test_a_test_result_updates_a_lognormal_strength():
    variable = law("lognormal", 1.16, 0.11, tested={"value": 1.25, "correlation": 0.8})
    zeta = math.sqrt(math.log1p(0.11**2))
    centre = 0.2 * (math.log(1.16) - zeta**2 / 2) + 0.8 * math.log(1.25)
    updated, row = (
        stats.lognorm(0.6 * zeta, 0, math.exp(centre)),
        one(run({"variables": {"M": variable}})["variables"]),
    )
    assert (row["mean"], row["sd"]) == pytest.approx((updated.mean(), updated.std()))


def test_a_spread_of_zero_in_part_of_a_sweep_makes_a_constant():
    variables = {"R": law("weibull", 4, "V"), "S": law("normal", 1, sd=1)}
    table = run(
        {
            "parameters": {"V": [0, 0.1]},
            "variables": variables,
            "reliability": {"it": {"safe_when": "R >= S"}},
        }
    )["it"]
    assert list(table["beta"][:2]) == pytest.approx([3, 3], abs=1e-4)
    assert set(table["status"]) == {"ok"}
