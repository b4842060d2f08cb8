import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.helpers import example, example_study, law, one, reliability, run, standard


def factors(safe_when, variables, target, guess=1, correlations=(), **keys):
    analysis = {"safe_when": safe_when, "solve_for": "z", "target_beta": target, **keys}
    sections = {"parameters": {"z": guess}, "variables": variables, "correlations": list(correlations)}
    return run({**sections, "factors": {"it": analysis}})


@settings(max_examples=30)
@given(
    st.sampled_from(["lognormal", "weibull", "gamma"]),
    st.sampled_from(["normal", "gumbel", "frechet", "lognormal"]),
    st.sampled_from(
        ["{} * R >= G + Q", "({})^3 * R >= G * Q", "R / {} >= sqrt(G^2 + Q^2)", "R >= G + Q - {}"]
    ),
    st.floats(-1, 6),
    st.sampled_from([1e-4, 1, 1e5]),
)
def test_analysing_the_design_returns_the_target(strength, load, shape, target, guess):
    variables = {"R": law(strength, 1, 0.15), "G": law("normal", 1, 0.1), "Q": law(load, 1, 0.4)}
    row = one(factors(shape.format("z"), variables, target, guess, verify=False)["it"])
    check = reliability(shape.format(row["solution"]), variables, ["form"])["form"]
    assert check["beta"] == pytest.approx(target, abs=1e-4)
    assert row["factor.Q"] == pytest.approx(check["design_point.Q"], rel=1e-3)


def test_the_design_uses_the_nearest_of_two_points_and_warns_that_form_misleads():
    row = one(factors("min(z - A, 4 * z - 2 - 4 * B) >= 0", standard("AB"), 3, 3)["it"])
    assert (row["solution"], row["alpha.B"], row["factor.B"]) == (pytest.approx(3.5), pytest.approx(1), None)
    row = one(factors("z >= A^2 + 0.9 * B^2 + 0.9 * C^2", standard("ABC"), 3)["it"])
    assert (row["solution"], row["status"]) == (pytest.approx(9, rel=1e-4), "warning")
    assert row["beta_exact"] < 2.2


def test_an_unreachable_target_fails_its_own_row():
    variables = {"R": law("normal", "z", 0.3), "S": law("normal", 1, 0.2)}
    reached, missed = factors("R >= S", variables, [3, 3.8])["it"].rows()
    assert (reached["status"], missed["status"], missed["solution"], missed["factor.R"]) == (
        "ok",
        "failed",
        None,
        None,
    )
    assert "no value of z gives more than 3.333" in missed["message"]


def test_a_target_probability_and_correlation():
    variables = {"R": law("normal", "z", sd=3), "S": law("normal", 10, sd=4)}
    pair = {"between": ["R", "S"], "value": 0.375}
    row = one(factors("R >= S", variables, None, correlations=[pair], target_pf=1e-4)["it"])
    assert (row["target_beta"], row["solution"]) == pytest.approx(
        (stats.norm.isf(1e-4), 10 + 4 * stats.norm.isf(1e-4))
    )
    assert row["design_point.R"] == pytest.approx(row["design_point.S"])


def test_a_parameter_that_follows_the_design_is_recomputed_and_is_no_column():
    table = run("""
        parameters = { d = 1, W = "d^3 / 6", s = [1, 8] }
        variables.R = { distribution = "normal", mean = "W", sd = "0.1 * W" }
        factors.it = { safe_when = "R >= s", solve_for = "d", target_beta = 4 }
    """)["it"]
    assert list(table["solution"]) == pytest.approx([10 ** (1 / 3), 80 ** (1 / 3)])
    assert [name for name in table if name.startswith("at.")] == ["at.s"]


def test_the_proposal_takes_the_most_adverse_factors_and_says_what_it_achieves():
    results = example("load-combination")
    first, second = results["member"].rows()
    proposal = one(results["member", "proposal"])
    assert proposal["factor.R"] == min(first["factor.R"], second["factor.R"])
    assert proposal["factor.G"] == max(first["factor.G"], second["factor.G"])
    assert (proposal["factor.Q1"], proposal["psi.Q1"], first["psi.Q1"]) == (
        first["factor.Q1"],
        second["psi.Q1"],
        None,
    )
    study = example_study("load-combination")
    study["parameters"]["z"] = proposal["solution"]
    study["reliability"] = {
        "it": {"safe_when": study.pop("factors")["member"]["safe_when"], "methods": "form"}
    }
    check = run(study)["it"]
    assert list(check["leading"]) == ["Q1", "Q2"]
    assert check["beta"].min() == pytest.approx(proposal["beta"])


def test_a_companion_is_the_maximum_over_its_own_period():
    gumbel = {"distribution": "gumbel", "scale": 1}
    pulses = {name: gumbel | {"location": 5, "period": 1, "companion": {"period": 2}} for name in "AB"}
    by_hand = {"A": gumbel | {"location": 5 + math.log(50)}, "B": gumbel | {"location": 5 + math.log(2)}}
    leads = one(factors("z >= A + 2 * B", pulses, 3, period=50)["it"], leading="A")
    assert leads["solution"] == pytest.approx(one(factors("z >= A + 2 * B", by_hand, 3)["it"])["solution"])


def test_a_target_just_below_a_peak_of_the_index_is_reached():
    # β = (z − z²/20 − 2)/0.1 peaks at 30, between the trials that start from this guess.
    variables = {"S": law("normal", 1, 0.1)}
    reached, missed = factors("z - z^2 / 20 >= S + 1", variables, [29.999, 31], 3000, verify=False)[
        "it"
    ].rows()
    assert reached["solution"] == pytest.approx(10, abs=0.05)
    assert "more than 30." in missed["message"]


@pytest.mark.parametrize(("guess", "status"), [(1, "ok"), (19, "warning")])
def test_a_size_beyond_the_peak_of_safety_warns_in_every_analysis(guess, status):
    sizing = {"safe_when": "z - z^2 / 20 >= S", "solve_for": "z"}
    results = run(
        {
            "parameters": {"z": guess},
            "variables": {"S": law("normal", 1, 0.1)},
            "menus": {"load": {"quantity": "S", "role": "load", "options": {"high": {"S": 1.3}}}},
            "selections": {"selection": sizing | {"menus": ["load"]}},
            "factors": {"member": sizing | {"target_beta": 3}},
            "codes": {"code": sizing | {"target_beta": 3, "rules": ["z - z^2 / 20 >= 1.3 * S"]}},
        }
    )
    assert [one(results[name])["status"] for name in ("selection", "member", "code")] == [status] * 3
