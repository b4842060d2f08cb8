import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from benchmarks.generated import compare
from tests.helpers import law, lognormal_index, reliability, run, standard

sf = stats.norm.sf


@pytest.mark.parametrize("pf", [0.999, 0.3, 1e-4, 1e-12])
@pytest.mark.parametrize("count", [2, 7, 100])
def test_convolution_of_gamma_variables(pf, count):
    variables = {f"X{i}": law("gamma", 2, sd=math.sqrt(2)) for i in range(count)}
    row = reliability(f"{' + '.join(variables)} <= {stats.gamma(2 * count).isf(pf)}", variables, ["exact"])[
        "exact"
    ]
    assert row["technique"] == "convolution"
    assert row["pf"] == pytest.approx(pf, rel=1e-3)
    assert abs(row["pf"] - pf) <= 3 * row["error"]


@pytest.mark.parametrize("ratio", [0.5, 2, 10, 40])
def test_convolution_of_lognormal_variables(ratio):
    row = reliability("R / S >= 1", {"R": law("lognormal", ratio, 0.2), "S": law("lognormal", 1, 0.4)})[
        "exact"
    ]
    assert row["beta"] == pytest.approx(lognormal_index(ratio, 0.2, 0.4), abs=1e-4)


def test_one_variable_is_exact_at_any_level():
    row = reliability("S <= 500", {"S": {"distribution": "gumbel", "location": 0, "scale": 1}})["exact"]
    assert row["pf"] == pytest.approx(math.exp(-500), rel=1e-8)


def product_tail(limit):
    return integrate.quad(lambda z: special.k0(z) / math.pi, limit, limit + 60, epsabs=0)[0]


def wavy(a):
    return stats.norm.pdf(a) * sf(4 + math.sin(5 * a))


HUNDRED = [f"X{i}" for i in range(100)]


@pytest.mark.parametrize(
    ("safe_when", "names", "pf"),
    [
        ("A * B <= 10", "AB", product_tail(10)),
        ("abs(A + B) + 0 * A <= 10", "AB", 2 * sf(10 / math.sqrt(2))),
        (["A + B <= 7", "A - B <= 7.2", "-A <= 5"], "AB", sf(7 / 2**0.5) + sf(7.2 / 2**0.5) + sf(5)),
        ("max(4 - A - B, 4 - A + B) >= 0", "AB", sf(4 / math.sqrt(2)) ** 2),
        ("where(A < 3, 1, where(B < 3, 1, -1)) >= 0", "AB", sf(3) ** 2),
        ("where(A < 1, 6, 4) >= B", "AB", sf(-1) * sf(6) + sf(1) * sf(4)),
        ("4 + sin(5 * A) >= B", "AB", integrate.quad(wavy, -8, 8, limit=300)[0]),
        ("A * A + B * B + C * C <= 58", "ABC", stats.chi2(3).sf(58)),
        ("(A - 3) * (A - 3) + B * B >= 0.04", "AB", stats.ncx2(2, 9).cdf(0.04)),
        ("A + A + B >= 9", "AB", sf(-9 / math.sqrt(5))),
        (" + ".join(HUNDRED) + " + 0 * X0 <= 70", HUNDRED, sf(7)),
        (" + ".join(f"{x} * {x}" for x in HUNDRED) + " <= 160", HUNDRED, stats.chi2(100).sf(160)),
    ],
    ids=range(12),
)
def test_formulas_that_are_no_tree(safe_when, names, pf):
    row = reliability(safe_when, standard(names), ["exact"], precision=0.02)["exact"]
    assert row["status"] == "ok"
    assert row["error"] <= 0.02 * min(pf, 1 - pf) * 1.15
    assert row["pf"] == pytest.approx(pf, abs=4 * row["error"])


def test_the_error_of_sampling_is_honest():
    rows = [
        reliability("A * B + 0 * A <= 6", standard("AB"), ["exact"], seed=s, precision=0.03)
        for s in range(25)
    ]
    misses = [(row["exact"]["pf"] - product_tail(6)) / row["exact"]["error"] for row in rows]
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.5


def test_a_row_does_not_depend_on_the_rest_of_the_study():
    analysis = {"safe_when": "A * A + B <= 9", "methods": ["exact", "monte-carlo"], "precision": 0.05}
    alone = run({"variables": standard("AB"), "reliability": {"it": analysis}})
    crowded = run(
        {"variables": standard("CBA"), "reliability": {"first": analysis | {"seed": 3}, "it": analysis}}
    )
    assert crowded["it"].rows() == alone["it"].rows() != crowded["first"].rows()


def test_monte_carlo_that_draws_no_failure_gives_a_limit():
    row = reliability("A <= 6", standard("A"), ["monte-carlo"], max_samples=10_000)["monte-carlo"]
    assert (row["pf"], row["beta"], row["status"]) == (None, None, "warning")
    assert "below 0.0003" in row["message"]


def test_monte_carlo_that_misses_its_precision_warns():
    row = reliability("A <= 2", standard("A"), ["monte-carlo"], max_samples=10_000)["monte-carlo"]
    assert row["pf"] == pytest.approx(sf(2), abs=4 * row["error"])
    assert "missed its precision" in row["message"]


def test_generated_limit_states_give_no_wrong_row():
    counts, faults = compare(range(42, 54), 200_000)
    assert faults == []
    assert counts["exact: ok"] >= 9
