"""Crises with known answers."""

import gc
import pickle
import weakref

import mesa
import pytest

import anwser_abm as aw

from ..systems import ROOT, answers, reference, small

CASES = answers("forty/crises.json")


def chain():
    """A lends to B, and B to C. A fall of 10% costs each bank 10."""
    return small({"A": (15, 100), "B": (12, 100), "C": (4, 100)}, [("A", "B", 8), ("B", "C", 20)])


def run(system, fall, **options):
    return aw.ContagionModel(system, shock={"external": fall}, **options).run()


def test_the_reference_has_four_shocks_for_each_rule():
    assert len(CASES) == 4 * 6


@pytest.mark.parametrize("case", CASES, ids=lambda c: f"{c['rule']}-{c['shock']['bonds']}")
def test_forty_banks_match_the_reference(case):
    rule = {"rule": case["rule"], **case["parameters"]}
    crisis = aw.ContagionModel(reference("forty"), shock=case["shock"], rule=rule).run()
    assert (crisis.initial, crisis.final) == (case["initial"], case["final"])
    assert sorted(bank for banks in crisis.rounds for bank in banks) == case["failed"]
    assert crisis.equity == pytest.approx(case["equity"], abs=1e-6)
    if "rounds" in case:
        assert crisis.rounds == case["rounds"]


def test_zero_recovery_on_paper():
    crisis = run(chain(), 0.1)
    assert crisis.rounds == [["C"], ["B"], ["A"]]
    assert crisis.equity == {"A": -3, "B": -18, "C": -6}
    assert (crisis.ratio, crisis.prices) == (3, {"external": 0.9})
    assert crisis.by_round.to_dict("list") == {
        "round": [0, 1, 2],
        "new_failures": [1, 1, 1],
        "failures": [1, 2, 3],
        "price_loss": [30, 0, 0],
        "loan_loss": [0, 20, 8],
    }
    assert crisis.by_bank.iloc[1].to_dict() == {
        "bank": "B",
        "failure_round": 1,
        "reason": "insolvent",
        "total_assets": 120,
        "capital": 12,
        "price_loss": 10,
        "loan_loss": 20,
        "equity": -18,
    }


def test_shortfall_on_paper():
    crisis = run(chain(), 0.1, rule="shortfall")  # C passes on 6, and B the 4 that it lacks
    assert crisis.rounds == [["C"], ["B"]]
    assert crisis.equity == pytest.approx({"A": 1, "B": -4, "C": -6})


def test_a_round_with_no_failure_is_not_the_end():
    system = small({"A": (11, 100), "B": (4, 100), "C": (4, 100)}, [("A", "B", 50), ("B", "C", 50)])
    assert run(system, 0.1, rule="shortfall").rounds == [["B", "C"], ["A"]]
    tougher = small(
        {"A": (20, 100), "B": (4, 100), "C": (4, 100)}, [("A", "B", 50), ("B", "C", 50)]
    )
    assert run(tougher, 0.1, rule="shortfall").rounds == [["B", "C"], [], ["A"]]


def test_losing_exactly_the_capital_is_no_failure():
    system = small({"A": (7, 100)})
    assert 100 * 0.07 > 7
    assert run(system, 0.07).equity == {"A": 0}
    assert run(system, 0.07).rounds == [[]]
    assert run(system, 0.07 + 1e-10).rounds == [["A"]]


def test_the_ratio_is_undefined_with_no_first_failure():
    crisis = run(chain(), 0.01)
    assert (crisis.initial, crisis.final, crisis.ratio) == (0, 0, None)
    assert "undefined" in repr(crisis)


@pytest.mark.parametrize("rule", ["zero-recovery", "shortfall"])
def test_a_bank_made_to_fail_repays_nothing_and_no_price_moves(rule):
    crisis = aw.ContagionModel(chain(), fail="C", rule=rule).run()
    assert crisis.rounds == [["C"], ["B"]]
    assert crisis.equity == {"A": 7, "B": -8, "C": 4}
    assert crisis.prices == {"external": 1}


def test_a_fall_above_all_of_the_price_is_kept():
    assert run(small({"A": (120, 100)}), 1.5).equity == {"A": -30}


def test_the_cap_on_rounds_is_reported_only_when_it_cut_something():
    assert not run(chain(), 0.1, max_rounds=1).settled
    assert run(chain(), 0.1, max_rounds=1).rounds == [["C"], ["B"]]
    assert run(chain(), 0.1, max_rounds=2).settled


def test_stepping_shows_agents_and_collects_each_round():
    model = aw.ContagionModel(chain(), shock={"external": 0.1})
    a, b, c = model.banks.values()
    assert isinstance(b, mesa.Agent)
    assert (b.lenders, b.borrowers) == ({a: 8}, {c: 20})
    model.step()
    assert (model.round, c.failed, b.failed, b.equity) == (0, True, False, 2)
    crisis = model.run()
    model.step()  # nothing is left to play
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected["failed"].tolist() == [["C"], ["B", "C"], ["A", "B", "C"]]
    assert crisis.history.query("bank == 'B'")["equity"].tolist() == [2, -18, -18]


def test_the_stages_are_one_list():
    titles = [stage.title for stage in aw.ContagionModel(chain(), fail="A").scheduler.stages]
    manual = (ROOT / "docs" / "model.md").read_text("utf-8").partition("| Stage |")[2]
    assert titles == [
        row.split("|")[1].strip().lower() for row in manual.partition("\n\n")[0].splitlines()[2:]
    ]


def test_a_minimum_capital_ratio():
    system, rule = small({"A": (12, 100)}), {"minimum_capital_ratio": 0.04}
    assert run(system, 0.083, rule=rule).final == 0  # 3.7 / 91.7 is just above 4%
    assert "equity of 3.60 was below 4% of its assets" in run(system, 0.084, rule=rule).explain("A")


def test_a_crisis_outlives_its_model_and_can_be_pickled():
    model = aw.ContagionModel(chain(), rng=1)
    crisis, alive = model.run(), weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None
    assert pickle.loads(pickle.dumps(crisis)).to_dict() == crisis.to_dict()


def test_explain_gives_the_losses_and_the_chain():
    assert run(chain(), 0.1).explain("A").splitlines() == [
        "A failed in round 2: it lost 18.00, against capital of 15.00.",
        "  10.00    67%  external, down 10%",
        "   8.00    53%  loan to B, which failed in round 1",
        "The chain back to the shock:",
        "  Round 2: A lost 8.00 on B.",
        "  Round 1: B lost 20.00 on C.",
        "  Round 0: C lost 10.00 with external down 10%.",
    ]


def test_explain_covers_every_other_fate():
    assert "lost 1.00 of its capital of 15.00, and has 14.00 left" in run(chain(), 0.01).explain(
        "A"
    )
    assert "gained 1.00" in run(chain(), -0.01).explain("A")
    assert "intact" in run(chain(), 0).explain("A")
    assert "Round 0: C was made to fail." in run(chain(), 0, fail="C").explain("B")
    assert "After failing it lost 20.00 more" in run(chain(), 0.13).explain("B")
    assert "insolvent from the start" in run(small({"A": (-1, 10)}), 0).explain("A")


def test_the_plot_shows_each_round():
    figure = aw.read_scenario().run().plot()
    figure.canvas.draw()
    assert [bar.get_height() for bar in figure.axes[1].patches] == [
        len(banks) for banks in aw.read_scenario().run().rounds
    ]
    run(small({"$a^": (1, 10)}), 0).plot().canvas.draw()  # no loans, and a name that is not TeX


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shock": {"extrnal": 0.1}}, "no asset 'extrnal'; did you mean 'external'"),
        ({"shock": {"external": float("nan")}}, "give a number"),
        ({"shock": 0.1}, "give each asset's fall"),
        ({"fail": ["Z"]}, "no bank 'Z'; choose A, B or C"),
        ({"rule": "shortfal"}, "did you mean 'shortfall'"),
        ({"market": {"dof": 0}}, "market.dof is 0, but must be"),
        ({"rng": -1}, "whole number from 0"),
        ({"max_rounds": 1.5}, "whole number from 0"),
    ],
)
def test_wrong_arguments(options, message):
    with pytest.raises(aw.InputError, match=message):
        aw.ContagionModel(chain(), **options)
