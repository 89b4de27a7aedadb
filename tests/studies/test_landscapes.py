import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import anwser_abm as aw
from anwser_abm.engines import tally
from anwser_abm.papers import maeno as paper
from anwser_abm.risk.result import Risk
from anwser_abm.studies import best as ties

from ..systems import ROOT, table_flags


@pytest.fixture(scope="module")
def land():
    return aw.landscape("default", steps=5)


def test_a_cell_is_the_risk_of_its_scenario():
    found = aw.landscape("default", steps=4, precision=0.5)
    cell = found.table.query("diversity == 0.255 and exposure == 0.5").iloc[0]
    scenario = aw.read_scenario().replace({"portfolio": {"diversity": 0.255, "exposure": 0.5}})
    alone = aw.estimate_risk(scenario, precision=0.5)
    assert (cell.ratio_mean, cell.final_tail) == pytest.approx((alone.mean.ratio, alone.tail.final))


def test_cells_are_blank_just_where_no_portfolio_exists(land):
    for cell in pd.concat([land.table, land.border]).itertuples():
        portfolio = {"diversity": cell.diversity, "exposure": cell.exposure}
        if np.isnan(cell.ratio_mean):
            with pytest.raises(aw.InputError, match=re.escape(cell.note)):
                aw.generate_system(30, portfolio=portfolio)
        else:
            indices = aw.generate_system(30, portfolio=portfolio).indices
            assert indices["relative_diversity"] == pytest.approx(
                np.nan_to_num(cell.relative_diversity), abs=1e-6
            )
            assert cell.stderr <= 0.01 * cell.ratio_mean


def test_shared_draws_make_neighbours_differ_by_less_than_their_error():
    table = aw.sweep("default", {"system.capital_ratio": [0.07, 0.07001]}).table
    assert 0 < abs(np.ptp(table["ratio_mean"])) < table["stderr"].min() / 10


def test_the_landscape_of_two_banks_is_exact():
    for cell in aw.landscape("paper-n2", steps=5).table.dropna(subset="method").itertuples():
        middle = (1 + cell.exposure) / 2
        exact = aw.two_banks(
            *np.clip([middle + cell.diversity / 2, middle - cell.diversity / 2], 0, 1)
        )
        assert (cell.ratio_mean, cell.final_tail) == pytest.approx(
            (exact.ratio_mean, exact.final_tail)
        )


@pytest.mark.parametrize(
    ("objective", "column"),
    [
        ("mean-ratio", "ratio_mean"),
        ("tail-ratio", "ratio_tail"),
        ("mean-failures", "final_mean"),
        ("tail-failures", "final_tail"),
    ],
)
def test_optimize(land, objective, column):
    cells, found = pd.concat([land.table, land.border]), land.optimize(objective)
    assert found.value == pytest.approx(cells[column].min())
    assert (cells[column] <= found.value).sum() <= len(found.best) < cells[column].count() / 2
    assert found.undefined == cells["method"].count() - cells[column].count()


def test_what_cannot_be_told_from_the_best():
    """With no diversity, two banks always fail together, so A is 1 at every exposure."""
    best = aw.landscape("paper-n2", steps=4).optimize("mean-ratio").best
    assert best[["diversity", "exposure"]].to_numpy().tolist() == [[0, e / 4] for e in range(5)]


def test_a_tie_allows_for_the_number_of_cells():
    """Student's t with 7 degrees of freedom passes 1.89 at 5%, and 2.64 at a third of that."""
    noise = np.resize([1, -1], 8) * 7**0.5  # a standard error of 1
    risks = []
    for worse_by in (0, 2.5 + noise, 2.8 + noise):
        batches = np.zeros((8, *tally.shape(1)))
        batches[:, tally.FINAL, 0] = (10 + worse_by) / 1000
        risks.append(Risk(batches, {}, ("A",), 0.999, "", "", 0, 0))
    assert ties._means_agree(risks, "mean-failures").tolist() == [True, True, False]


@pytest.mark.parametrize(
    "vary",
    [
        {"contagion.rule": ["zero-recovery", "shortfall"]},
        {"network.kind": ["ring", "star"], "system.banks": [5, 9]},
        {"portfolio.diversity": [0, 0.2, 0.4, 0.6], "portfolio.exposure": [0, 0.3, 0.6, 0.9]},
    ],
)
def test_sweeps_and_their_figures(vary):
    found = aw.sweep("default", vary, precision=0.1)
    assert len(found.table) == np.prod([len(values) for values in vary.values()])
    figure = found.plot()
    figure.canvas.draw()
    assert figure.axes[4].get_xlabel() in vary
    pyplot.close(figure)


def test_the_commands(anwser):
    found = anwser("landscape", "--steps", 3, "--relative", "--out", "l", "--json").json
    table = pd.read_csv("l/landscape.csv")
    assert {"diversity", "exposure", "ratio_mean", "stderr", "ratio_tail"} < set(table)
    assert table["ratio_mean"].isna().tolist() == [c["ratio_mean"] is None for c in found["cells"]]
    for suffix, start in [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]:
        assert Path(f"l/landscape.{suffix}").read_bytes().startswith(start)
    assert f"{table['ratio_mean'][1]:.2f}" in anwser("landscape", "--steps", 3).out

    vary = ["--vary", "market.dof=1.5,3", "--vary", "contagion.minimum_capital_ratio=0,1%"]
    cells = anwser("sweep", *table_flags("forty"), *vary, "--json").json["cells"]
    assert cells[0]["final_mean"] < cells[1]["final_mean"]
    assert "Left blank" in anwser("sweep", "--vary", "network.degree=4,40").out
    best = anwser("optimize", "--steps", 3, "--objective", "mean-failures", "--json").json
    assert (best["diversity"], best["exposure"]) == (0, 0)
    assert "Left out" in anwser("optimize", "--steps", 3, "--objective", "tail-ratio").out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("sweep", "--vary"),
        ("sweep --vary system.capital=1,2", "system.capital_ratio"),
        ("sweep --vary seed=1,1", "twice"),
        ("sweep --vary network.degree=40,50", "No cell"),
        ("landscape --steps 5000", "too many"),
        ("landscape --set portfolio.assets=1", "two assets"),
        ("landscape --banks b.csv", "tables"),
        ("optimize --objective mean", "mean-ratio"),
    ],
)
def test_mistakes(anwser, arguments, said):
    done = anwser(*arguments.split())
    assert done.code == 2
    assert said in done.err


@pytest.mark.parametrize(
    ("passed", "verdict"), [((1, 1), paper.HOLDS), ((0, 1), paper.PARTLY), ((0, 0), paper.FAILS)]
)
def test_a_verdict_follows_from_its_readings(passed, verdict):
    assert paper.Claim("", "", "", {n: (ok, "") for n, ok in enumerate(passed)}).verdict == verdict


@pytest.mark.slow
def test_reproduce_and_the_manual_agree(anwser):
    found = anwser("reproduce", "--json").json
    page = Path("reproduction/report.html").read_text("utf-8")
    assert page.count('src="data:image/png') == page.count("src=") == 10
    manual = (ROOT / "docs" / "paper.md").read_text("utf-8")
    for row in found["future_work"]:
        stated = re.search(rf"\| {row['Case']} \| ([\d.]+) ± ([\d.]+)", manual)
        assert abs(float(row["Largest mean A"].split()[0]) - float(stated[1])) < 5 * float(
            stated[2]
        )
    for claim in found["claims"]:
        assert re.search(rf"{re.escape(claim['claim'])}.*\*\*{claim['verdict']}\*\*", manual)
        assert claim["verdict"] in page
