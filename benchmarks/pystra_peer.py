"""Pystra's FORM on the portfolio's situations, as JSON in and out. It runs in an environment of its own."""

import json
import sys
import time

import pystra


def index(z: float, chi: float, a: float, cov_r: float, cov_q: float) -> float:
    model = pystra.StochasticModel()
    for variable in (
        pystra.Lognormal("xr", 1, 0.07),
        pystra.Lognormal("r", 1, cov_r),
        pystra.Normal("g", 1, 0.05),
        pystra.Normal("p", 1, 0.10),
        pystra.Lognormal("xq", 1, 0.15),
        pystra.Gumbel("q", 0.7, 0.7 * cov_q),
    ):
        model.add_variable(variable)
    margin = pystra.LimitState(
        lambda xr, r, g, p, xq, q: z * xr * r - (1 - chi) * (a * g + (1 - a) * p) - chi * xq * q
    )
    try:
        return float(pystra.FORM(model, margin).run().beta)
    except pystra.PystraError:
        return float("nan")


if __name__ == "__main__":
    situations = json.load(sys.stdin)
    index(*situations[0])
    start = time.perf_counter()
    betas = [index(*situation) for situation in situations]
    json.dump({"seconds": time.perf_counter() - start, "betas": betas}, sys.stdout)
