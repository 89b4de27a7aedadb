"""Sweeps over any keys, and their best case."""

from pathlib import Path

import pandas as pd
import pytest

import anwser_abm as aw
from anwser_abm.studies import checkpoint, parts

from ..one_asset import SYSTEM

KEYS = {"system.capital_ratio": [0.04, 0.06], "system.interbank_ratio": [0.1, 0.2]}
KEYS["contagion.rule"] = ["shortfall", "zero-recovery"]
BUDGET = "behaviors.bailout.budget"


def test_any_number_of_keys_or_a_table_of_cases():
    grid = aw.sweep("paper-n2", KEYS).table
    assert grid[list(KEYS)].iloc[5].tolist() == [0.06, 0.1, "zero-recovery"]
    alone = aw.estimate_risk(
        aw.read_scenario("paper-n2").replace(grid[list(KEYS)].iloc[5].to_dict())
    )
    assert grid["final_mean"][5] == alone.mean.final
    cases = grid[list(KEYS)].iloc[[5, 0]].set_axis(["thick", "thin"])
    table = aw.sweep("paper-n2", cases=cases).table
    assert table["final_mean"].to_dict() == {
        "thick": alone.mean.final,
        "thin": grid["final_mean"][0],
    }
    crossed = aw.sweep("paper-n2", {"seed": [1, 2]}, cases=cases).table
    assert (list(crossed.index), crossed["seed"].tolist()) == (
        ["thick"] * 2 + ["thin"] * 2,
        [1, 2] * 2,
    )


@pytest.mark.filterwarnings("ignore:.*above the table")
def test_a_file_of_cases_in_which_a_gap_keeps_the_scenarios_value(anwser):
    Path("c.csv").write_text(
        "My cases\n\nCase;system.capital_ratio;behaviors.netting\nthin;4%;\nnet;;TRUE\nx;0,04;\n"
    )
    thin, net, same = anwser("sweep", "paper-n2", "--cases", "c.csv", "--json").json["cells"]
    assert (thin["case"], thin["system.capital_ratio"], thin["behaviors.netting"]) == (
        "thin",
        0.04,
        None,
    )
    assert (net["ratio_mean"], same["final_mean"]) == (pytest.approx(1), thin["final_mean"])


def test_the_best_case_under_a_budget():
    """The banks never need help in the same round, so the priority changes nothing."""
    vary = {BUDGET: [0, 0.1, 0.2, 2], "behaviors.bailout.priority": ["largest", "cheapest"]}
    found = aw.sweep(SYSTEM, vary, target="capital_lost", precision=0.003)
    costs = found.table.groupby(BUDGET)["bailout.cost"].max()
    best = found.best("failures", subject_to={"bailout.cost": (costs[0.2] + costs[2]) / 2})
    assert (best[BUDGET].tolist(), best["near_limit"].any()) == ([0.2, 0.2], False)
    assert found.best("failures", {"bailout.cost": costs[0.2]})["near_limit"].all()
    assert set(found.best("loss_beyond_capital")[BUDGET]) == {2}
    assert set(found.best("failures", {BUDGET: 0.15})[BUDGET]) == {0.1}
    assert set(found.best("bailout.cost")[BUDGET]) == {0}
    for wish, words in [
        (("failure",), "did you mean 'failures'"),
        (("failures", {"bailout.costs": 1}), "did you mean 'bailout.cost'"),
        (("failures", {"capital_lost": 0}), "No case keeps to the limits"),
        (("failures", {"bailout.cost": "low"}), "the most that it may be"),
        (("failures", {"behaviors.bailout.priority": 1}), "no number"),
    ]:
        with pytest.raises(aw.InputError, match=words):
            found.best(*wish)


def test_cases_by_different_methods_are_compared_and_a_missing_report_is_0():
    found = aw.sweep("default", {"behaviors.bailout": [False, True]}, fixed=True)
    assert found.table["method"].tolist() == ["conditional", "importance"]
    assert found.best()["behaviors.bailout"].tolist() == [True]
    assert found.best(subject_to={"bailout.cost": 0})["behaviors.bailout"].tolist() == [False]
    with pytest.raises(aw.InputError, match='target="capital_lost"'):
        found.best("capital_lost")


@pytest.mark.parametrize("cases", [[], [[1, 2]], 5, pd.DataFrame({"seed": [[1]]})])
def test_wrong_cases(cases):
    with pytest.raises(aw.InputError, match="give a"):
        aw.sweep("paper-n2", cases=cases)


STUDIES = {
    "outcomes": lambda **x: (
        aw.estimate_risk(aw.read_scenario(), target="capital_lost", precision=0.03, **x)
        .outcomes["capital_lost"]
        .contributions.to_dict()
    ),
    "compare": lambda **x: aw.compare(
        "default", {"none": {}, "aid": {"behaviors": ["bailout"]}}, fixed=True, **x
    ).to_dict(),
    "play": lambda **x: aw.play(
        "default", [[n / 300, 0] for n in range(60)], behaviors="bailout", engine="agents", **x
    ).to_dict(),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_broken_study_goes_on_to_the_same_result(name, tmp_path, monkeypatch):
    unbroken, kept, run, calls = STUDIES[name](workers=1), tmp_path / "kept.npz", parts.Part.run, []

    def breaking(part, seconds=None):
        calls.append(part)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return run(part, seconds)

    monkeypatch.setattr(checkpoint, "_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "_PATIENCE", 0)
    monkeypatch.setattr(parts.Part, "run", breaking)
    with pytest.raises(KeyboardInterrupt), pytest.warns(aw.InputWarning, match="so far"):
        STUDIES[name](checkpoint=kept, workers=1)
    with pytest.warns(aw.InputWarning, match="Resuming"):
        assert STUDIES[name](checkpoint=kept, workers=1) == unbroken


def test_a_limit_on_a_key_goes_by_the_scenario_where_a_cell_is_empty():
    key = "system.capital_ratio"
    found = aw.sweep("paper-n2", cases=[{key: 0.03}, {"seed": 1}, {key: 0.1}])
    assert [found.best(subject_to={key: x}).index[0] for x in (0.04, 0.08, 0.1)] == [0, 1, 2]


def test_a_unit_in_a_file_of_cases_is_not_lost(anwser):
    for text in (
        "case,system.capital_ratio\n,%\na,0.5\nb,1\n",
        "system.capital_ratio (%)\n0.5\n1\n",
    ):
        Path("c.csv").write_text(text)
        assert "(%)" in anwser("sweep", "--cases", "c.csv").err


def test_a_first_cell_in_which_all_banks_always_fail():
    table = aw.sweep("default", {"contagion.minimum_capital_ratio": [0.5, 0.05]}, fixed=True).table
    assert table["final_mean"][0] == pytest.approx(30)
