"""The note on two design limit states. Its costs are not known, so only its finding can be checked."""

import numpy as np
import pytest
from scipy import stats

from tests.helpers import example, one


def test_the_optimum_by_cornells_index_written_out():
    v = np.linspace(0.5, 6, 55_001)
    repair = (v - 1) / np.hypot(0.15 * v, 0.8)
    collapse = (900 - 115) / np.hypot(270, 92)
    cost = 1 + 0.05 * (v - 1) + stats.norm.sf(repair) + 3 * stats.norm.sf(collapse)
    row = one(example("two-limit-states")["equal-displacement"], losses="all")
    assert (row["solution"], row["total_cost"]) == pytest.approx((v[cost.argmin()], cost.min()), rel=1e-4)


def test_counting_collapse_alone_gives_a_weaker_design():
    table = example("two-limit-states")["equal-energy"]
    assert one(table, losses="collapse")["solution"] < 0.7 * one(table, losses="all")["solution"]
