import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.helpers import law, one, run

sf = stats.norm.sf


def index(tau, nu, n):
    return run(
        {"targets": {"it": {"model": "index", "failure_cost": tau, "cost_growth": nu, "cost_order": n}}}
    )


@given(st.floats(2, 1e6), st.floats(1.1, 30), st.floats(1.5, 4))
def test_no_index_is_cheaper_than_the_optimum(tau, nu, n):
    results, beta = index(tau, nu, n), np.linspace(0, 9, 90_001)
    cost = (1 + (nu - 1) * (beta / 5) ** n) * (1 + tau * sf(beta))
    assert one(results["it"])["total_cost"] == pytest.approx(cost.min(), rel=1e-6)
    assert results["it", "curve"]["total_cost"].min() >= cost.min() * (1 - 1e-6)


@pytest.mark.parametrize(
    ("tau", "nu", "has_index", "words"),
    [
        (2, 10, False, "no interior minimum"),
        (5, 10, True, "above that at β = 0"),
        (50, 1, False, "safety is free"),
    ],
)
def test_a_missing_or_merely_local_minimum_warns(tau, nu, has_index, words):
    row = one(index(tau, nu, 1)["it"])
    assert (row["status"], row["beta"] is not None, row["beta_cubic"]) == ("warning", has_index, None)
    assert words in row["message"]


def design(initial_cost, losses, between=(0, 8), **keys):
    analysis = {"model": "design", "solve_for": "z", "between": between, "initial_cost": initial_cost}
    return {
        "parameters": {"z": 1, "k": [0.1, 0.3]},
        "variables": {"R": law("normal", "z", sd=0.6), "S": law("normal", 0, sd=0.8)},
        "targets": {"it": analysis | {"losses": losses, **keys}},
    }


LOSSES = {
    "repair": {"safe_when": "R >= S", "cost": "2 + z"},
    "collapse": {"safe_when": "R + 1 >= S", "cost": 900},
}
Z = np.linspace(0, 8, 400_001)


@pytest.mark.parametrize("method", ["exact", "form", "cornell"])
def test_the_design_of_least_cost_for_all_losses_and_for_each(method):
    table = run(design("1 + k * z", LOSSES, method=method))["it"]
    risks = {"repair": (2 + Z) * sf(Z), "collapse": 900 * sf(Z + 1)}
    assert len(table) == 6
    for row in table.rows():
        cost = 1 + row["at.k"] * Z + risks.get(row["losses"], sum(risks.values()))
        assert (row["solution"], row["total_cost"]) == pytest.approx((Z[cost.argmin()], cost.min()), rel=2e-4)
        assert row["beta.collapse"] == pytest.approx(row["solution"] + 1, abs=1e-4)


def test_sampling_finds_the_same_design():
    row = one(run(design("1 + 0.1 * z", {"it": {"safe_when": "R + R >= 2 * S", "cost": 100}}))["it"])
    assert row["solution"] == pytest.approx(Z[(0.1 * Z + 100 * sf(Z)).argmin()], rel=5e-3)


def test_the_minimum_is_global_where_the_cost_jumps():
    row = one(
        run(design("where(z < 6.03, 1 + 0.1 * z, 0.1 * z)", {"it": {"safe_when": "R >= S", "cost": 9}}))["it"]
    )
    assert row["solution"] == pytest.approx(6.03, abs=1e-3)


def test_a_minimum_on_a_bound_warns():
    row = one(run(design("1 + 0.1 * z", {"it": {"safe_when": "R >= S", "cost": 100}}, (0.3, 2.1)))["it"])
    assert (row["solution"], row["status"], "bound" in row["message"]) == (2.1, "warning", True)


def test_factors_take_their_target_from_a_design_in_each_situation():
    study = design("1 + k * z", LOSSES, method="form")
    goal = {"from": "it", "loss": "collapse"}
    results = run(
        {"factors": {"member": {"safe_when": "R + 1 >= S", "solve_for": "z", "target_beta": goal}}, **study}
    )
    for row in results["member"].rows():
        assert row["solution"] == pytest.approx(
            one(results["it"], {"at.k": row["at.k"]}, losses="all")["solution"]
        )


def test_a_doubtful_or_missing_target_reaches_the_factors():
    table = run("""
        parameters.z = 1
        variables.S = { distribution = "normal", mean = 1, sd = 1 }
        factors.it = { safe_when = "z >= S", solve_for = "z", target_beta = { from = "goal" } }
        [targets.goal]
        model = "index"
        failure_cost = "tau"
        cost_growth = 10
        cost_order = 1
        parameters.tau = [2, 5, 100]
    """)["it"]
    assert list(zip(table["at.tau"], table["status"], strict=True)) == [
        (2, "failed"),
        (5, "warning"),
        (100, "ok"),
    ]
