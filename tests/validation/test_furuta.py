"""Furuta, Shiraishi and Nakano: design by the failure point."""

import math

import pytest

from tests.helpers import example, one


@pytest.mark.parametrize(
    ("iteration", "mean", "u_r", "u_s"),
    [(1, 2000, -1.796, 2.514), (2, 2564.5, -2.087, 2.279), (3, 2575.7, -2.092, 2.274)],
)
def test_the_printed_iterations(iteration, mean, u_r, u_s):
    row = one(example("failure-point")["one-load", "iterations"], {"at.V_R": 0.1}, iteration=iteration)
    assert row["solution"] == pytest.approx(mean, abs=0.2)
    assert (row["u.R"], row["u.S"]) == pytest.approx((u_r, u_s), abs=5e-4)


def test_separation_is_safe_for_one_scatter_and_not_for_another():
    wide, narrow = (
        one(example("failure-point")["one-load"], {"at.V_R": v}, method="separation") for v in (0.1, 0.05)
    )
    assert (wide["factor.R"], wide["factor.S"], wide["solution"]) == pytest.approx(
        (0.768, 1.464, 2667), rel=5e-4
    )
    assert wide["beta"] == pytest.approx(1267 / math.hypot(266.7, 280), abs=1e-3)
    assert narrow["solution"] == pytest.approx(2318, abs=1)
    assert "falls short" in narrow["message"]


def test_the_mean_printed_as_2397_is_2337():
    mean = one(example("failure-point")["one-load"], {"at.V_R": 0.05}, method="failure-point")["solution"]
    assert (mean - 1400) / math.hypot(0.05 * mean, 280) == pytest.approx(3.090)
    assert mean == pytest.approx(2337.6, abs=0.05)
