import math

import pytest
from scipy import stats

from tests.helpers import law, lognormal_index, one, run

sf = stats.norm.sf
NORMALS = {"A": law("normal", 10, sd=3), "B": law("normal", 5, sd=2)}
LOGNORMALS = {"A": law("lognormal", 10, 0.3), "B": law("lognormal", 5, 0.2)}


def menu(formula, variables, option, role="load", **sections):
    menus = {"it": {"quantity": "S", "role": role, "options": {"only": option}}}
    return run({"variables": variables, "quantities": {"S": formula}, "menus": menus, **sections})


@pytest.mark.parametrize("role", ["load", "resistance"])
@pytest.mark.parametrize(
    ("formula", "variables"),
    [
        ("A + 2 * B", NORMALS),
        ("7 - A + B / 2", NORMALS),
        ("-3 * (A - B)", NORMALS),
        ("exp(A / 10)", NORMALS),
        ("A * B^2", LOGNORMALS),
        ("3 * sqrt(A) / B", LOGNORMALS),
        ("1 / (A * B)", LOGNORMALS),
        ("ln(A) - ln(B)", LOGNORMALS),
    ],
)
def test_the_rule_is_exact_for_normal_sums_and_lognormal_products(formula, variables, role):
    row = one(menu(formula, variables, {"A": {"fractile": 0.9}, "default": {"fractile": 0.3}}, role)["it"])
    assert row["probability_fractile_rule"] == pytest.approx(row["probability"], rel=1e-3)


def test_stages_and_curve_of_a_normal_sum():
    results = menu("A + 2 * B", NORMALS, {"A": {"sds": 2}})
    row, stages, curve = one(results["it"]), results["it", "stages"], results["it", "curve"]
    assert (row["value"], row["value.A"], row["value.B"], row["mean"], row["cov"]) == (26, 16, 5, 20, 0.25)
    assert dict(zip(stages["stage"], stages["probability"], strict=True)) == pytest.approx(
        {"A": sf(2), "B": 0.5, "S": sf(1.2)}, rel=1e-4
    )
    assert curve["probability"] == pytest.approx(sf((curve["value"] - 20) / 5), rel=1e-3)


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_a_quantity_picked_as_a_whole(correlation):
    pairs = [{"between": ["A", "B"], "value": correlation}]
    row = one(menu("A + 2 * B", NORMALS, {"S": {"exceedance": 0.01}}, correlations=pairs)["it"])
    sd = math.sqrt(25 + 24 * correlation)
    assert (row["value"], row["cov"]) == pytest.approx((20 + sd * stats.norm.isf(0.01), sd / 20), rel=1e-3)
    assert row["probability"] == pytest.approx(0.01, abs=1e-6 + 4 * row["error"])


@pytest.mark.parametrize(
    ("formula", "sections", "reason", "sd"),
    [
        ("A + B + A", {}, "A appears more than once", math.sqrt(40)),
        ("A + B + 10", {"correlations": [{"between": ["A", "B"], "value": 0.25}]}, "correlated", 4),
    ],
)
def test_the_rule_is_null_with_its_reason(formula, sections, reason, sd):
    row = one(menu(formula, NORMALS, {"default": {"sds": 2}}, **sections)["it"])
    assert (row["probability_fractile_rule"], row["status"], reason in row["message"]) == (None, "ok", True)
    assert row["probability"] == pytest.approx(sf((row["value"] - 25) / sd), abs=4 * row["error"])


def test_a_constant_is_never_exceeded():
    assert one(menu("2 * A", {"A": law("normal", 3, 0)}, {"A": "mean"})["it"])["probability"] == 0


def test_a_return_period_comes_back():
    variables = {"A": law("weibull", 10, 0.3, period=5)}
    row = one(menu("A^2", variables, {"A": {"return_period": 100}}, study={"period": 30})["it"])
    assert (row["return_period"], row["probability"]) == pytest.approx((100, 1 - 0.99**30))


SELECTION = """
[parameters]
z = 1
n = [1, 1.5]
[variables]
R = { distribution = "lognormal", mean = "%s", cov = 0.2 }
S = { distribution = "lognormal", mean = 7, cov = 0.4 }
[menus]
strength = { quantity = "R", role = "resistance", options = { low = { R = { bias = 2 } }, mean = {} } }
load = { quantity = "S", role = "load", options.high = { S = { sds = 2.5 } } }
[selections.it]
menus = ["strength", "load"]
safe_when = "%s"
solve_for = "z"
safety_factor = "n"
"""


@pytest.mark.parametrize(("mean", "safe_when"), [("1", "z * R >= S"), ("z", "R >= S"), ("1", "S / z <= R")])
def test_selections_size_the_member_and_price_it(mean, safe_when):
    table = run(SELECTION % (mean, safe_when))["it"]
    assert list(table["solution"]) == pytest.approx([28, 14, 42, 21])
    for row in table.rows():
        assert row["beta"] == pytest.approx(lognormal_index(row["solution"] / 7, 0.2, 0.4), abs=1e-4)
        assert row["pf_fractile_rule"] == (pytest.approx(row["pf"], rel=1e-3) if row["at.n"] == 1 else None)


def test_a_selection_that_cannot_be_sized_fails_its_row():
    table = run(SELECTION % ("1", "R * (1 + sin(z)^2) >= S"))["it"]
    assert {(row["status"], row["solution"], row["pf"]) for row in table.rows()} == {("failed", None, None)}


UNIFORM = {"D": {"distribution": "uniform", "lower": -1, "upper": 2}}


@pytest.mark.parametrize(
    ("formula", "mean", "square"),
    [
        ("where(D > 0, A, B)", 25 / 3, (2 * 109 + 29) / 3),
        ("where(D > 1.9, 100 * A, B)", (1000 + 29 * 5) / 30, (109e4 + 29 * 29) / 30),
        ("max(D, 0.3)", (1.3 * 0.3 + (4 - 0.09) / 2) / 3, (1.3 * 0.09 + (8 - 0.027) / 3) / 3),
        ("abs(A - 10)", 3 * math.sqrt(2 / math.pi), 9),
    ],
)
def test_moments_across_a_jump_or_a_kink(formula, mean, square):
    row = one(menu(formula, NORMALS | UNIFORM, {"S": "mean"})["it"])
    assert (row["value"], row["cov"]) == pytest.approx((mean, math.sqrt(square / mean**2 - 1)), rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "has_mean"),
    [("B / (D + 1)", False), ("A / (D + 0 * A)", False), ("F^2", True), ("F * F * A", True)],
)
def test_a_moment_that_does_not_exist_is_null(formula, has_mean):
    row = one(
        menu(formula, NORMALS | UNIFORM | {"F": law("frechet", 1, 0.5)}, {"default": {"fractile": 0.8}})["it"]
    )
    assert (row["mean"] is not None, row["cov"]) == (has_mean, None)


@pytest.mark.parametrize("safe_when", ["z * R - S >= 0", "0 >= S - z * R", "-S >= -z * R"])
def test_a_safety_factor_that_cannot_act_warns(safe_when):
    table = run(SELECTION % ("1", safe_when))["it"]
    assert set(zip(table["at.n"], table["status"], strict=True)) == {(1, "ok"), (1.5, "warning")}


def test_a_bounded_formula_of_a_heavy_tail_has_moments():
    variables = {"H": {"distribution": "frechet", "scale": 1, "shape": 1.5}}
    row = one(menu("H / (H + 1)", variables, {"H": "median"})["it"])
    mean, square = (stats.invweibull(1.5).expect(lambda h, k=k: (h / (h + 1)) ** k) for k in (1, 2))
    assert (row["mean"], row["cov"]) == pytest.approx((mean, math.sqrt(square / mean**2 - 1)), rel=1e-4)


def test_a_menu_repeats_the_doubts_about_its_variables(tmp_path):
    (record := tmp_path / "snow.csv").write_text("load\n1.2\n0.8\n1.9\n1.1\n1.4\n")
    variables = {"A": {"distribution": "gumbel", "data": {"file": record}}}
    results = menu("2 * A", variables, {"A": {"fractile": 0.98}}, study={"period": 50})
    assert one(results["variables"])["status"] == "warning"
    assert one(results["variables"])["message"] in one(results["it"])["message"]
    assert "A states no period" in one(results["it"])["message"]
