"""Sato, Hasegawa and Nishino: the steel beam. Printed figures carry the paper's rounded inputs."""

import numpy as np
import pytest
from scipy import stats

from tests.helpers import example, example_study, one, run


@pytest.mark.parametrize(
    ("menu", "option", "value", "probability"),
    [
        ("wind", "A-1", 23375, 0.1),
        ("wind", "A-2", 20125, 0.4296),
        ("live", "B-1", 24310, 0.0065),
        ("live", "B-2", 20930, 0.3655),
        ("live-equivalent", "B'-1", 1815, 0.1),
        ("strength", "R-1", 2256, 0.130),
        ("strength", "R-2", 2114, 0.0522),
        ("strength", "R-3", 1973, 0.0170),
    ],
)
def test_menus(menu, option, value, probability):
    row = one(example("steel-beam")[menu], option=option)
    assert row["value"] == pytest.approx(value, rel=1e-3)
    assert row["probability_fractile_rule"] == pytest.approx(probability, rel=3e-3)


def by_load(table, menu, option, column):
    return [row[column] for row in table.rows() if row[f"option.{menu}"] == option]


@pytest.mark.parametrize(
    ("option", "sizes", "pf"),
    [
        ("B-1", [1078, 1150, 1232], [0.0167, 0.00508, 0.00129]),
        ("B-2", [928, 990, 1061], [0.123, 0.0543, 0.0203]),
    ],
)
def test_table_1(option, sizes, pf):
    table = example("steel-beam")["beam-live"]
    assert by_load(table, "live", option, "solution") == pytest.approx(sizes, rel=1.5e-3)
    assert by_load(table, "live", option, "pf_fractile_rule") == pytest.approx(pf, rel=3e-3)


def test_exact_probabilities_of_the_wheel_loads_by_discrete_convolution():
    scale = 400 * np.sqrt(6) / np.pi
    wheel = stats.gumbel_r(2000 + scale * (np.log(50) - np.euler_gamma), scale)
    mass = np.ones(1)
    for lever in (0.5, 0.5, 1.5, 1.5, 2.5):
        mass = np.convolve(mass, np.diff(wheel.cdf(np.arange(-5, 25_000, 10) / lever)))
    for row in example("steel-beam")["live"].rows():
        beyond = np.interp(row["value"], 10 * np.arange(len(mass)) + 5, 1 - mass.cumsum())
        assert row["probability"] == pytest.approx(beyond, rel=1e-3)


def test_the_printed_mixed_option_has_its_two_picks_swapped():
    assert one(example("steel-beam")["live"], option="B-1+2")["probability_fractile_rule"] == pytest.approx(
        0.1217, abs=1e-4
    )
    study = example_study("steel-beam")
    swapped = {"default": {"exceedance": 0.1}, "P3": "mean"}
    study |= {"menus": {"live": study["menus"]["live"] | {"options": {"swapped": swapped}}}, "selections": {}}
    assert one(run(study)["live"])["probability_fractile_rule"] == pytest.approx(0.0484, abs=1e-4)


def test_the_printed_wind_columns_use_the_yearly_scatter():
    ours = by_load(example("steel-beam")["beam-wind"], "wind", "A-2", "pf_fractile_rule")
    assert ours == pytest.approx([0.1764, 0.0995, 0.0505], abs=1e-4)
    study = example_study("steel-beam")
    study["study"]["period"] = 1
    yearly = run(study)["beam-wind"]
    assert by_load(yearly, "wind", "A-1", "pf_fractile_rule") == pytest.approx(
        [0.0459, 0.0254, 0.0132], rel=6e-3
    )
    assert by_load(yearly, "wind", "A-2", "pf_fractile_rule") == pytest.approx(
        [0.225, 0.153, 0.0986], rel=3e-3
    )
