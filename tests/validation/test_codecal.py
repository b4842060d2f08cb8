"""The EN 1990 portfolio, with figures as quoted by JCSS CodeCal 2.0."""

import pytest

from tests.helpers import example, one


def test_the_present_code():
    row = one(example("eurocode")["one-rule"], factor_set="present")
    assert row["beta_mean"] == pytest.approx(3.741488, abs=1e-5)
    assert row["objective"] == pytest.approx(0.189, abs=5e-4)
    assert one(example("eurocode")["two-rules"])["beta_mean"] == pytest.approx(3.44, abs=0.006)


@pytest.mark.parametrize(
    ("analysis", "printed"),
    [
        ("one-rule", {"gamma_G": 1.22, "gamma_Q": 1.75}),
        ("per-load", {"gamma_G": 1.19, "gamma_Q.wind": 1.94, "gamma_Q.snow": 2.35, "gamma_Q.imposed": 1.60}),
    ],
)
def test_the_optimised_factors(analysis, printed):
    row = one(example("eurocode")[analysis], factor_set="optimised")
    assert {name: round(row[f"factor.{name}"], 2) for name in printed} == printed
