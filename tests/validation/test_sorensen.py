"""Sørensen (2004), with figures as quoted by Pystra."""

import pytest

from tests.helpers import example, one


def test_partial_factors():
    printed = [11.256, 12.747, 14.462, 13.367, 15.468, 17.890, 15.581, 18.295, 21.428]
    assert list(example("partial-factors")["member"]["solution"]) == pytest.approx(printed, abs=6e-4)


@pytest.mark.parametrize(
    ("load", "printed"), [("Q1", (3.0431, 0.8469, 1.0692)), ("Q2", (3.0477, 0.8465, 1.1026))]
)
def test_load_combination(load, printed):
    row = one(example("load-combination")["member"], leading=load)
    assert (row["solution"], row["factor.R"], row[f"factor.{load}"]) == pytest.approx(printed, abs=1e-4)
