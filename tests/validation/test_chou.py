"""Chou: optimum safety indices."""

import numpy as np
import pytest

from tests.helpers import example, law, one, run


@pytest.mark.parametrize(
    ("load", "ratios"),
    [
        ("normal", [3.23, 5.70, 7.13, 9.33]),
        ("lognormal", [4.13, 11.8, 22.8, 52.0]),
        ("gumbel", [4.68, 9.02, 11.9, 16.3]),
    ],
)
def test_table_1_the_ratio_of_means_for_an_index_of_5(load, ratios):
    rows = [{"V_R": r, "V_S": s} for r, s in ((0.15, 0.25), (0.2, 0.5), (0.2, 0.7), (0.2, 1.0))]
    study = {
        "parameters": {"s": 2},
        "tables": {"spread": {"rows": rows}},
        "variables": {"R": law("lognormal", 1, "V_R"), "S": law(load, 1, "V_S")},
        "factors": {"it": {"safe_when": "s * R >= S", "solve_for": "s", "target_beta": 5}},
    }
    assert list(run(study)["it"]["solution"]) == pytest.approx(ratios, rel=3e-3)


def test_the_printed_cubic_follows_the_optimum():
    parameters = {"tau": [10, 50, 200, 1000], "nu": [2, 5, 10], "n": [1.5, 2, 2.5, 3]}
    chart = {"model": "index", "failure_cost": "tau", "cost_growth": "nu", "cost_order": "n"}
    table = run({"parameters": parameters, "targets": {"it": chart}})["it"]
    assert np.abs(table["beta_cubic"] - table["beta"]).max() < 0.2


def test_costs_give_a_target_and_the_target_gives_factors():
    results = example("optimum-index")
    assert one(results["member"])["beta"] == pytest.approx(one(results["bridge"])["beta"], abs=1e-5)
