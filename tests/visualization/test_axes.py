"""Every plot draws on the axes that it is given."""

import pytest
from matplotlib import pyplot

import anwser_abm as aw

SCENARIO = aw.read_scenario("bailout").replace({"shock": {}})
POLICIES = {"none": {"behaviors": []}, "$aid$": {}}
RESULTS = {
    "Crisis": SCENARIO.run,
    "Comparison": lambda: SCENARIO.run().compare(),
    "Risk": lambda: aw.estimate_risk(aw.read_scenario("paper-n2")),
    "Outcome": lambda: aw.estimate_risk(SCENARIO, fixed=True, keep_draws=True).outcomes["failures"],
    "Policies": lambda: aw.compare(SCENARIO, POLICIES, fixed=True),
    "StressTest": lambda: aw.play(SCENARIO, [[0.1, 0], [0, 0]]),
    "Sweep": lambda: aw.sweep("paper-n2", {"system.capital_ratio": [0.04, 0.05]}),
    "Sweep of cases": lambda: aw.sweep("paper-n2", cases=[{"seed": 1}, {"max_rounds": 20_000}]),
    "Landscape": lambda: aw.landscape("paper-n2", steps=2),
    "Ranking": lambda: aw.rank(SCENARIO),
    "Reversal": lambda: aw.reverse(SCENARIO),
}


def test_this_file_knows_every_plot():
    assert {name for name in aw.__all__ if hasattr(getattr(aw, name), "plot")} < set(RESULTS)


@pytest.mark.parametrize("name", RESULTS)
def test_one_axes_gets_the_first_panel(name):
    result = RESULTS[name]()
    pyplot.close("all")
    figure, (own, other) = pyplot.subplots(1, 2)
    assert result.plot(ax=own) is figure
    assert (own.has_data(), other.has_data(), len(pyplot.get_fignums())) == (True, False, 1)
    assert (figure.legends, figure.get_suptitle()) == ([], "")
    figure.canvas.draw()
    with pytest.raises(aw.InputError, match="Matplotlib axes"):
        result.plot(ax=figure)
    pyplot.close("all")


def test_several_axes_get_as_many_panels():
    risk, (_, axes) = RESULTS["Risk"](), pyplot.subplots(3)
    risk.plot(ax=axes[:2])
    assert [own.has_data() for own in axes] == [True, True, False]
    with pytest.raises(aw.InputError, match="2 panels"):
        risk.plot(ax=axes)
    pyplot.close("all")
