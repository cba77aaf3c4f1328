import math
import statistics

import pytest
from scipy import stats

import netsim

# Each WAY draws from a stream of its own, all with the same mean.
MODEL = """
PARAM,SHIFT=0,WAY=1,SCALE=1;
CREATE;
COLCT(X),SHIFT+SCALE*IF(WAY==1,RNORM(0,1),IF(WAY==2,RNORM(0,1),IF(WAY==3,RNORM(0,1),RNORM(0,1))));
COLCT(ROOT),SQRT(DRAND+SHIFT);
TERMINATE;
OUTPUT,X=COLCT.X.MEAN;
SCENARIO,HIGH,SHIFT=0.01;
SCENARIO,OTHER,WAY=2;
"""


@pytest.fixture(scope="module")
def model():
    return netsim.parse(MODEL)


def test_common_random_numbers_show_a_tiny_difference(model):
    comparison = model.compare()
    assert list(comparison.cells) == ["default", "HIGH", "OTHER"]
    high, other = comparison.differences
    assert (high.scenario, high.baseline, high.metric) == ("HIGH", "default", "output.X")
    assert (high.mean, high.half_width) == pytest.approx((0.01, 0), abs=1e-12)
    assert high.significant
    assert other.half_width > 0.1
    assert comparison.cells["HIGH"]["output.X"] == model.run(10, scenario="high")["output.X"]


def test_the_intervals_are_bonferronis(model):
    comparison = model.compare("default", "other", {"WAY": 3}, all_pairs=True, runs=8)
    assert len(comparison.differences) == 3
    for item in comparison.differences:
        ours, theirs = (
            comparison.cells[n]["output.X"].values for n in (item.scenario, item.baseline)
        )
        gaps = [a - b for a, b in zip(ours, theirs, strict=True)]
        expected = stats.t.ppf(1 - 0.025 / 3, 7) * statistics.stdev(gaps) / math.sqrt(8)
        assert (item.mean, item.half_width) == pytest.approx((statistics.mean(gaps), expected))


def test_equal_scenarios_are_seldom_told_apart(model):
    ways = [f"WAY={way}" for way in (1, 2, 3, 4)]
    trials = (model.compare(*ways, all_pairs=True, runs=4, seed=s, jobs=1) for s in range(150))
    alarms = sum(any(item.significant for item in trial.differences) for trial in trials)
    # Six intervals of 95% each would raise some 30.
    assert alarms <= 150 * 0.05 + 3 * math.sqrt(150 * 0.05 * 0.95)


def test_settings_apply_after_the_common_ones(model):
    comparison = model.compare("HIGH", "HIGH,SCALE=0,SHIFT=5", set={"SCALE": 0, "SHIFT": 2})
    assert [cell["output.X"].mean for cell in comparison.cells.values()] == [2, 5]
    assert list(comparison.to_pandas().scenario.unique()) == ["HIGH", "HIGH,SCALE=0,SHIFT=5"]


def test_a_scenario_that_fails_does_not_lose_the_others(model):
    comparison = model.compare("default", "SHIFT=-2", "HIGH")
    assert "SQRT" in comparison.cells["SHIFT=-2"].error
    assert [item.scenario for item in comparison.differences] == ["HIGH"]


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        (["HIHG"], "did you mean HIGH"),
        (["HIGH", "high"], "given twice"),
        (["HIGH,OTHER"], "names two scenarios"),
        (["SHFT=1"], "did you mean SHIFT"),
    ],
)
def test_wrong_usage(model, scenarios, message):
    with pytest.raises(netsim.UsageError, match=message):
        model.compare(*scenarios)
