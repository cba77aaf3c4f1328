"""The AGM-65 deck and model, against the figures that Hall and Niehaus published."""

import math
import statistics
from functools import cache

import pytest
from support import assert_estimates, shared

import netsim

RUNS = 200


@cache
def model():
    return netsim.load("agm65")


@cache
def of_model():
    return model().run(RUNS)


@cache
def of_deck():
    return netsim.load(shared("decks/agm65_1982.dat")).run(RUNS)


def test_the_deck_runs_as_it_stands():
    deck = netsim.load(shared("decks/agm65_1982.dat"))
    results = deck.run()
    assert (deck.warnings, results.warnings) == ((), ())
    assert list(results["time"].values) == [480] * 3


@pytest.mark.parametrize(
    ("metric", "published"),
    [
        ("node.1.count", 100),
        ("node.16.count", 336),
        ("node.57.count", 16),
        ("node.58.count", 15),
        ("node.60.count", 3),
        ("file.2.max_length", 99),
    ],
)
def test_the_decks_fixed_counts(metric, published):
    assert set(of_deck()[metric].values) == {published}


@pytest.mark.parametrize(
    ("metric", "least", "most"),
    [
        ("node.15.count", 1416, 1422),
        ("node.59.count", 1060, 1060),
        ("node.17.count", 14, 19),
        ("file.2.mean_length", 2.56, 2.58),
        ("file.2.mean_wait", 12.3, 12.4),
        ("file.4.mean_wait", 11.6, 12.1),
        ("file.10.mean_length", 64.5, 67.6),
        ("file.10.length", 62, 70),
        ("resource.MSLCAP.mean_in_use", 23.65, 23.67),
    ],
)
def test_the_decks_figures(metric, least, most):
    """The published range is of three runs, so its middle has about their standard error."""
    ours = of_deck()[metric]
    assert abs(ours.mean - (least + most) / 2) <= 3 * ours.std / math.sqrt(3)


@pytest.mark.parametrize(
    ("scenario", "published"), [("FEW_SPARES", 83.9), (None, 87.7), ("MORE_SPARES", 93.2)]
)
def test_published_availability(scenario, published):
    means = [
        model()
        .run(RUNS, scenario=scenario, set={"MTBF_FACTOR": factor})["output.AVAILABILITY"]
        .mean
        for factor in (0.9, 1, 1.1)
    ]
    assert statistics.mean(means) == pytest.approx(published, abs=3)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("file.STORE.length", "file.10.length"),
        ("file.STORE.mean_length", "file.10.mean_length"),
        ("file.ACCEPTED.mean_wait", "file.4.mean_wait"),
        ("activity.CARRIED.active", "activity.7.active"),
        ("activity.CARRIED.count", "activity.7.count"),
        ("node.FLIGHT.count", "node.16.count"),
        ("node.FAILED[GS].count", "node.17.count"),
        ("node.FAILED[CS].count", "node.27.count"),
        ("node.FAILED[HAS].count", "node.37.count"),
        ("file.SHORT[GS].length", "file.21.length"),
        ("resource.STATION.mean_in_use", "resource.MSLCAP.mean_in_use"),
    ],
)
def test_the_model_agrees_with_the_deck(ours, theirs):
    a, b = of_model()[ours], of_deck()[theirs]
    assert abs(a.mean - b.mean) <= 4 * math.hypot(a.std, b.std) / math.sqrt(RUNS)


def test_the_extensions_are_off_by_default():
    assert of_model()["file.TESTING.max_length"].mean == 0
    assert of_model()["node.LAUNCHED.count"].mean == 0


@pytest.mark.parametrize("lacking", ["TECHNICIANS", "TEST_SETS"])
def test_a_small_shop_makes_missiles_wait(lacking):
    results = model().run(20, set={lacking: 1})
    assert results["file.TESTING.mean_wait"].mean > 0
    assert max(results[f"resource.{lacking[:-1]}.max_in_use"].values) == 1


def test_a_share_of_flights_end_in_a_launch():
    results = model().run(RUNS, set={"P_LAUNCH": 0.05})
    assert_estimates(results["node.LAUNCHED.count"], 0.05 * 336)
