"""The SSTOW deck and model, against what Ebeling and Donohue published.

Figures given as `mean ± spread` are from an independent implementation of the rules: the mean of
20 runs, and the standard deviation of one.
"""

import math
import re
from functools import cache

import pytest
from support import shared

import netsim

MAINTENANCE = "colct.MEAN MAINT TIME IN DAYS.mean"
RUNS = 60


def deck():
    return shared("decks/sstow_1994.dat").read_text(encoding="utf-8")


@cache
def as_published():
    """The published run had no file 25 in the list of resource AUX."""
    return netsim.parse(deck().replace("AUX(3),25,26,27", "AUX(3),26,27")).run(RUNS)


def assert_agrees(metric, mean, spread):
    error = math.hypot(spread / math.sqrt(20), metric.std / math.sqrt(len(metric.values)))
    assert metric.mean == pytest.approx(mean, abs=4 * error)


@pytest.mark.parametrize(
    ("name", "published", "mean", "spread"),
    [
        (MAINTENANCE, 4.29, 4.38, 0.10),
        ("file.18.mean_wait", 9.03, 8.8, 0.3),
        ("file.20.mean_wait", 4.95, 4.95, 0.3),
        ("file.21.mean_wait", 3.45, 3.65, 0.4),
        ("file.25.mean_length", 27.7, 33, 7),
        ("resource.AUX.mean_in_use", 0.48, 0.50, 0.01),
    ],
)
def test_the_published_run_is_one_of_ours(name, published, mean, spread):
    metric = as_published()[name]
    assert abs(published - metric.mean) < 3 * metric.std
    assert_agrees(metric, mean, spread)


def test_the_stranded_file_is_warned_of():
    assert "AUX never polls file 25" in as_published().warnings[0].message


def test_the_deck_as_it_stands():
    model = netsim.parse(deck())
    assert model.run().runs == 6
    results = model.run(RUNS)
    assert results.warnings == ()
    assert_agrees(results[MAINTENANCE], 4.54, 0.06)


def test_the_deck_with_ample_crews_gives_the_published_figures_in_every_run():
    text = re.sub(r"(RESOURCE/\w+)\(\d+\)", r"\1(99)", deck().replace("0,,,3;", "0,,,4;"))
    results = netsim.parse(text).run(set={f"XX({i})": 1 for i in range(71, 80)})
    for name, published, digits in [
        (MAINTENANCE, 11.41, 2),
        ("colct.MEAN TURN TIME IN DAYS.mean", 15.91, 2),
        ("file.30.mean_wait", 66.185, 3),
        ("file.31.mean_wait", 61.617, 3),
        ("file.33.mean_wait", 6.615, 3),
        ("file.34.mean_wait", 46.730, 3),
    ]:
        assert results[name].values == pytest.approx([published] * 6, abs=10**-digits), name


def outputs(scenario):
    results = netsim.load("sstow").run(
        200 if scenario in (None, "SINGLE") else 10, scenario=scenario
    )
    return {name[7:]: metric for name, metric in results.items() if name.startswith("output.")}


def test_the_default_fleet():
    found = outputs(None)
    assert found["MAINT_DAYS"].mean == pytest.approx(4.54, rel=0.02)
    assert found["TURN_DAYS"].mean == pytest.approx(found["MAINT_DAYS"].mean + (12 + 24) / 8)
    assert max(found["MISSIONS"].values) == 5 * 28


def test_unlimited_crews():
    found = outputs("UNLIMITED")
    assert found["MAINT_DAYS"].values == pytest.approx([11.41] * 10, abs=0.005)
    assert found["TURN_DAYS"].values == pytest.approx([15.91] * 10, abs=0.005)


def test_a_single_vehicle_and_single_crews():
    assert outputs("SINGLE")["MAINT_DAYS"].mean == pytest.approx(56.4, rel=0.03)


def test_the_lean_workforce():
    assert outputs("LEAN")["CREWS"].mean == 22
