"""The benchmark problems in OpenTURNS, each with a symbolic formula that is built once."""

from collections.abc import Mapping
from typing import Any

import openturns as ot

Row = Mapping[str, Any]

_PORTFOLIO = ot.SymbolicFunction(
    ["z", "chi", "a", "xr", "r", "g", "p", "xq", "q"],
    ["z * xr * r - (1 - chi) * (a * g + (1 - a) * p) - chi * xq * q"],
)
_EUROCODE = ot.SymbolicFunction(
    ["z", "aq", "ag", "xr", "r", "xe", "g", "p", "xq", "q"],
    ["z * xr * r - xe * ((1 - aq) * (ag * g + (1 - ag) * p) + aq * xq * q)"],
)


def _lognormal(mean: float, cov: float) -> Any:
    return ot.LogNormalMuSigma(mean, mean * cov).getDistribution()


def _gumbel(mean: float, cov: float) -> Any:
    return ot.GumbelMuSigma(mean, mean * cov).getDistribution()


def _form(formula: Any, parameters: list[float], laws: list[Any]) -> Any:
    joint = ot.JointDistribution(laws)
    margin = ot.CompositeRandomVector(
        ot.ParametricFunction(formula, [0, 1, 2], parameters), ot.RandomVector(joint)
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    analysis = ot.FORM(solver, ot.ThresholdEvent(margin, ot.Less(), 0))
    analysis.run()
    return analysis.getResult()


def _portfolio(row: Row) -> Any:
    laws = [_lognormal(1, 0.07), _lognormal(1, row["at.V_R"]), ot.Normal(1, 0.05), ot.Normal(1, 0.10)]
    laws += [_lognormal(1, 0.15), _gumbel(0.7, row["at.V_Q"])]
    return _form(_PORTFOLIO, [row["at.z"], row["at.chi"], row["at.a"]], laws)


def portfolio_index(row: Row) -> float:
    try:
        return float(_portfolio(row).getGeneralisedReliabilityIndex())
    except (RuntimeError, TypeError):
        return float("nan")


def portfolio_probability(row: Row) -> float:
    """By importance sampling around the design point, to a standard error of 1 %."""
    sampling = ot.PostAnalyticalImportanceSampling(_portfolio(row))
    sampling.setBlockSize(1000)
    sampling.setMaximumOuterSampling(10_000)
    sampling.setMaximumCoefficientOfVariation(0.01)
    sampling.run()
    return float(sampling.getResult().getProbabilityEstimate())


def eurocode_index(row: Row) -> float:
    laws = [_lognormal(row["at.mean_XR"], row["at.V_XR"]), _lognormal(1, row["at.V_R"]), _lognormal(1, 0.1)]
    laws += [ot.Normal(1, row["at.V_G"]), ot.Normal(1, 0.1)]
    laws += [_lognormal(row["at.mean_XQ"], row["at.V_XQ"]), _gumbel(1, row["at.V_Q"])]
    found = _form(_EUROCODE, [row["solution"], row["at.a_Q"], row["at.a_G"]], laws)
    return float(found.getGeneralisedReliabilityIndex())
