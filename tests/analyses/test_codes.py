import copy
import math
import tomllib
from itertools import product

import numpy as np
import pytest
from scipy import optimize

from tests.helpers import example_study, one, run

# Everything is lognormal, so each situation's index has a closed form.
STUDY = tomllib.loads("""
[parameters]
z = 1
phi = 0.9
gamma = 1.5
low = 1.2
chi = [0.1, 0.3, 0.6, 1.0]
[tables.materials]
rows = [{ material = "steel", V_R = 0.08, w = 3 }, { material = "timber", V_R = 0.25, w = 1 }]
[variables]
R = { distribution = "lognormal", mean = 1, cov = "V_R" }
S = { distribution = "lognormal", mean = 1, cov = "0.05 + 0.35 * chi" }
[codes.it]
safe_when = "z * R >= S"
rules = ["phi * z * R >= (1 + gamma * chi) * S"]
solve_for = "z"
target_beta = 3
weight = "w"
verify = false
""")
CHI, V_R = np.array(list(product([0.1, 0.3, 0.6, 1.0], [0.08, 0.25]))).T
WEIGHTS = np.where(V_R < 0.1, 3, 1) / 16
FREE = {"phi": {"between": [0.3, 1.2]}, "gamma": {"between": [0, 4]}}


def code(**keys):
    study = copy.deepcopy(STUDY)
    study["codes"]["it"] |= keys
    return run(study)


def indices(sizes):
    r, s = np.log1p(V_R**2), np.log1p((0.05 + 0.35 * CHI) ** 2)
    return (np.log(sizes) - r / 2 + s / 2) / np.sqrt(r + s)


def squared(sizes, target=3):
    return WEIGHTS @ (indices(sizes) - target) ** 2


def asymmetric(sizes):
    miss = 4.35 * (indices(sizes) - 3)
    return WEIGHTS @ (miss - 1 + np.exp(-miss))


def least(objective, start):
    return optimize.minimize(objective, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-14})


def test_a_present_code_is_assessed():
    results, sizes = code(verify=True), (1 + 1.5 * CHI) / 0.9
    row, beta = one(results["it"]), indices(sizes)
    mean = WEIGHTS @ beta
    assert sorted(results["it", "situations"]["solution"]) == pytest.approx(sorted(sizes))
    assert [
        row[key] for key in ("objective", "beta_mean", "beta_sd", "beta_min", "beta_max", "material")
    ] == pytest.approx(
        [squared(sizes), mean, math.sqrt(WEIGHTS @ (beta - mean) ** 2), beta.min(), beta.max(), 1]
    )
    assert row["beta_mean_exact"] == pytest.approx(mean, abs=1e-4)


@pytest.mark.parametrize(
    ("keys", "penalty"),
    [
        ({}, squared),
        ({"penalty": "asymmetric"}, asymmetric),
        ({"method": "sorm"}, squared),
        ({"method": "exact"}, squared),
    ],
)
def test_the_optimum_and_the_best_neighbour_on_the_grid(keys, penalty):
    _, row, rounded = code(optimise=FREE, round_to=0.1, **keys)["it"].rows()
    best = least(lambda x: penalty((1 + x[1] * CHI) / x[0]), [0.8, 1.5])
    assert (row["factor.phi"], row["factor.gamma"], row["objective"]) == pytest.approx(
        (*best.x, best.fun), rel=2e-4
    )
    assert row["material"] == pytest.approx(
        WEIGHTS @ ((1 + best.x[1] * CHI) / best.x[0] / (1 + 1.5 * CHI) * 0.9), rel=1e-4
    )
    neighbours = product(*[(math.floor(10 * x) / 10, math.ceil(10 * x) / 10) for x in best.x])
    assert (rounded["factor.phi"], rounded["factor.gamma"]) == min(
        neighbours, key=lambda x: penalty((1 + x[1] * CHI) / x[0])
    )
    assert row["status"] == "ok"


def test_a_factor_for_each_label_and_a_list_of_targets():
    table = code(optimise={"phi": FREE["phi"] | {"per": "material"}}, target_beta=[3, 3.5])["it"]
    for target in (3, 3.5):
        row = one(table, factor_set="optimised", target_beta=target)
        best = least(lambda x, t=target: squared((1 + 1.5 * CHI) / np.where(V_R < 0.1, *x), t), [0.8, 0.6])
        assert (row["factor.phi.steel"], row["factor.phi.timber"]) == pytest.approx(best.x, rel=1e-4)


def test_the_most_demanding_rule_governs_whichever_way_the_size_acts():
    rules = ["R / z >= low * S", "R / z >= 3 * chi * S", "R / z >= 2 * (1 - chi) * S"]
    table = code(safe_when="R / z >= S", rules=rules)["it", "situations"]
    demands = np.array([np.full(8, 1.2), 3 * table["at.chi"], 2 * (1 - table["at.chi"])])
    assert table["solution"] == pytest.approx(1 / demands.max(axis=0))
    assert list(table["rule"]) == list(demands.argmax(axis=0) + 1)


def test_several_rules_give_the_lowest_of_their_local_minima():
    free = {"low": {"between": [1, 3]}, "gamma": {"between": [1, 8]}, "phi": {"between": [1, 5]}}
    rules = ["z * R >= low * S", "z * R >= gamma * chi * S", "z * R >= phi * sqrt(chi) * S"]
    row = one(code(rules=rules, optimise=free)["it"], factor_set="optimised")
    best = optimize.differential_evolution(
        lambda x: squared(np.maximum(x[0], np.maximum(x[1] * CHI, x[2] * np.sqrt(CHI)))),
        [f["between"] for f in free.values()],
        seed=0,
        tol=1e-9,
    )
    assert row["objective"] == pytest.approx(best.fun, abs=1e-6)


def test_a_floor_holds_before_and_after_rounding():
    _, row, rounded = code(optimise=FREE, min_beta=2.8, round_to=0.05)["it"].rows()
    best = optimize.minimize(
        lambda x: squared((1 + x[1] * CHI) / x[0]),
        [0.5, 1.5],
        constraints={"type": "ineq", "fun": lambda x: indices((1 + x[1] * CHI) / x[0]) - 2.8},
        tol=1e-12,
    )
    assert (row["beta_min"], row["objective"]) == pytest.approx((2.8, best.fun), abs=1e-4)
    assert rounded["beta_min"] >= 2.8


def test_a_floor_out_of_reach_fails_and_says_what_can_be_had():
    present, row = code(optimise=FREE, min_beta=9)["it"].rows()
    assert (present["status"], row["status"], row["factor.phi"]) == ("ok", "failed", None)
    assert f"about β = {indices((1 + 4 * CHI) / 0.3).min():.2f}" in row["message"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"optimise": FREE | {"phi": {"between": [0.95, 1.2]}}}, "phi is on a bound"),
        (
            {
                "rules": ["phi * z * R >= low * (1 + gamma * chi) * S"],
                "optimise": FREE | {"low": {"between": [1, 2]}},
            },
            "flat along a direction in phi, low:",
        ),
        (
            {"rules": ["z * R >= 3 * S", "z * R >= low * S"], "optimise": {"low": {"between": [1, 4]}}},
            "flat along a direction in low:",
        ),
    ],
)
def test_a_bound_or_a_flat_direction_is_named(keys, words):
    row = one(code(**keys)["it"], factor_set="optimised")
    assert row["status"] == "warning"
    assert words in row["message"]


def test_nothing_is_averaged_over_a_situation_that_failed():
    results = code(rules=["phi * R * z^2 / (1 + z^2) >= 2 * chi * S"], optimise={"phi": FREE["phi"]})
    assert {(row["status"], row["beta_mean"]) for row in results["it"].rows()} == {("failed", None)}
    assert "4 of 8 situations failed" in results["it"]["message"][0]
    assert list(results["it", "situations"]["status"]).count("ok") == 4


def test_groups_have_their_own_rules_weights_and_parameters():
    groups = {
        "a": {"parameters": {"chi": 0.5}, "weight": 4},
        "b": {"rules": ["phi * z * R >= 2 * S"], "weight": 1},
    }
    results = code(groups=groups, optimise={"phi": FREE["phi"] | {"per": "group"}})
    rows = [row for row in results["it", "situations"].rows() if row["factor_set"] == "present"]
    assert [(row["at.group"], row["weight"]) for row in rows] == [("a", 0.25)] * 2 + [("b", 0.0625)] * 8
    assert (rows[0]["solution"], rows[-1]["solution"]) == pytest.approx((1.75 / 0.9, 2 / 0.9))
    row = one(results["it"], factor_set="optimised")
    best = least(lambda x: ((indices(2 / x) - 3) ** 2).sum(), [0.8])
    assert row["factor.phi.b"] == pytest.approx(best.x[0], rel=1e-4)


def test_a_situations_index_is_its_lowest_over_the_leading_loads():
    study = example_study("load-combination")
    member = study.pop("factors")["member"]
    study["parameters"]["gamma"] = 1.5
    rules = ["z * R >= gamma * (0.4 * G + 0.6 * Q1 + 0.3 * Q2)"]
    study["codes"] = {"it": member | {"rules": rules, "optimise": {"gamma": {"between": [0.5, 3]}}}}
    row = one(run(study)["it", "situations"], factor_set="optimised")
    assert (row["leading"], row["solution"]) == ("Q2", pytest.approx(3.0477, abs=1e-4))


def test_a_limit_state_written_the_wrong_way_round_warns():
    assert "Most members fail" in one(code(safe_when="z * R <= S")["it"])["message"]


def test_a_factor_on_a_bound_is_exactly_there():
    results = code(rules=["phi * z * R >= (1 + gamma * (1 - chi)) * S"], optimise=FREE)
    assert one(results["it"], factor_set="optimised")["factor.gamma"] == 0
