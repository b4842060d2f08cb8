"""Sugiyama, Ito and Fujino: truncation. The paper has only charts, so the answers are by quadrature."""

import math

import pytest
from scipy import integrate, optimize, stats

from tests.helpers import example, one

LOAD = stats.norm(1, 0.2)


def lognormal(mean, cov):
    return stats.lognorm(math.sqrt(math.log1p(cov**2)), 0, mean / math.sqrt(1 + cov**2))


def failure(strength, lowest=0):
    return integrate.quad(lambda r: strength.pdf(r) * LOAD.sf(r), lowest, 6, epsabs=0)[0] / strength.sf(
        lowest
    )


@pytest.mark.parametrize("cut", [0.0001, 0.01, 0.05])
def test_every_measure_of_a_proof_loaded_member(cut):
    strength = lognormal(2, 0.2)
    lowest = strength.ppf(cut)
    mean = strength.expect(lb=lowest, conditional=True)
    sd = math.sqrt(strength.expect(lambda r: (r - mean) ** 2, lb=lowest, conditional=True))
    cornell = (mean - 1) / math.hypot(sd, 0.2)

    def fractile(level):
        return strength.ppf(cut + (1 - cut) * stats.norm.cdf(level))

    expected = {
        "exact": stats.norm.isf(failure(strength, lowest)),
        "form": optimize.minimize_scalar(
            lambda u: math.hypot(u, (fractile(u) - 1) / 0.2), bounds=(-5, 0)
        ).fun,
        "cornell": cornell,
        "hasofer-lind": cornell,
        "rosenblueth-esteva": math.log(mean) / math.hypot(sd / mean, 0.2),
        "moment-matched": stats.norm.isf(failure(lognormal(mean, sd / mean))),
        "paloheimo-hannus": optimize.brentq(
            lambda b: mean + 0.73 * (fractile(-b) - mean) - 1 - 0.73 * 0.2 * b, 0, 8
        ),
        "veneziano": stats.norm.isf(1 / (1 + cornell**2)),
    }
    table = example("truncation")["resistance-cut"]
    assert {m: one(table, {"at.cut": cut}, method=m)["beta"] for m in expected} == pytest.approx(
        expected, abs=2e-4
    )


def test_inspection_helps_less_as_the_other_factors_scatter():
    table = example("truncation")["material-cut"]

    def gain(scatter):
        few, many = (one(table, {"at.cut": cut, "at.V_F": scatter}, method="exact") for cut in (0.0001, 0.05))
        return few["pf"] / many["pf"]

    assert gain(0.01) > gain(0.05) > gain(0.1) > 1
