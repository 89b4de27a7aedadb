"""Captions and arrows say only what the journal does."""

import re

import numpy as np
import pytest
from hypothesis import given

import anwser_abm as aw
from anwser_abm.visualization.player.replay import replay

from ..behaviors.test_behavior_properties import models
from ..systems import examples, liquid

CAUSES = {  # as a caption words them, with the actions that may stand behind each
    "the price of (.+)": ["revalue", "shock"],
    "loans to (.+)": ["write-down", "cancel-loan"],
    "unpaid claims on (.+)": ["write-down"],
    "the claims of (.+)": ["expense"],
    "selling (.+) below cost": ["realize"],
    "its merger with (.+)": ["absorb"],
    "losses on own assets()": ["revalue-own"],
}


def frames(crisis):
    return replay(crisis, explained=False)["frames"][1:]


def caption(frame):
    return " ".join(act["text"] for act in frame["acts"] if act["text"])


def arrows(frame, tone):
    flows = (flow for act in frame["acts"] for flow in act["flows"] if flow["tone"] == tone)
    return [tuple(arrow) for flow in flows for arrow in flow["arrows"]]


def named(words, names):
    return set(re.split(", | and ", words)) & set(names)


@examples(60)
@given(models())
def test_on_random_crises(make):
    crisis = make().run()
    a_failure_is_put_down_only_to_lines_of_that_bank(crisis)
    the_acts_add_up_to_the_round_and_a_loss_points_at_who_lost(crisis)


def a_failure_is_put_down_only_to_lines_of_that_bank(crisis):
    system, journal = crisis.system, crisis.journal.query("change < 0")
    for frame in frames(crisis):
        round = frame["round"]
        failing = crisis.rounds[round] if round < len(crisis.rounds) else []
        (text,) = (act["text"] for act in frame["acts"] if act["fails"])
        for who, cause in re.findall(r"([^.]+?) fails?, broken by (.+?)\.(?: |$)", text):
            ((found, actions),) = (
                (x, own) for words, own in CAUSES.items() if (x := re.fullmatch(words, cause))
            )
            lines = journal[journal["round"].between(round - 1, round)]
            own = lines[lines["action"].isin(actions) & lines["bank"].isin(failing)]
            if banks := named(who.strip(), system.banks):
                own = own[own["bank"].isin(banks)]
            assert own["bank"].nunique() >= (len(banks) or int(who.split()[0]))
            assert named(found[1], system.banks + system.assets) <= set(own["source"])


def the_acts_add_up_to_the_round_and_a_loss_points_at_who_lost(crisis):
    system, journal, first = crisis.system, crisis.journal, 0
    for frame in frames(crisis):
        assert not re.search(r" (lose|regain)s? (0|a trace) ", caption(frame))
        claims = journal.query(f"action == 'income' and round <= {frame['round']}")
        for act in (x for x in frame["acts"] if "unpaid claims" in x["text"] and not x["fails"]):
            for payer, bank, _ in act["flows"][0]["arrows"] if act["flows"] else ():
                own = claims[claims["bank"] == system.banks[bank]]
                assert system.banks[payer] in set(own["source"])
        lines = journal[journal["round"].between(first, frame["round"])]
        change, moved = np.zeros((2, len(system.banks)))
        for banks, changes in (act["changes"] for act in frame["acts"]):
            change[banks] += changes
            moved[banks] += np.abs(changes)
        booked = lines.groupby("bank")["change"].sum().reindex(system.banks, fill_value=0)
        assert (abs(change - booked) <= 1e-3 * moved + 1e-6).all()
        losses = set(lines.query("change < 0")[["source", "bank"]].itertuples(index=False))
        for source, bank, _ in arrows(frame, "loss"):
            if source != bank and max(source, bank) < len(system.banks):
                assert (system.banks[source], system.banks[bank]) in losses
        first = frame["round"] + 1


def test_swaps_break_the_seller_and_not_the_loan_that_it_never_made():
    shown = replay(aw.read_scenario("credit-default-swaps").run())
    assert caption(shown["frames"][2]) == (
        "Vine Savings loses 10.00 on loans to Beech Savings. "
        "Alder Bank fails, broken by the claims of 3 banks."
    )
    assert arrows(shown["frames"][2], "claim") == [(3, 0, 120), (8, 0, 80), (7, 0, 50)]
    assert caption(shown["frames"][3]).startswith(
        "8 banks lose 247.6 on loans to Alder Bank. "
        "3 banks lose 250.0 on unpaid claims on Alder Bank (credit default swaps)."
    )
    assert [one["amount"] for one in shown["cast"]["contracts"]] == [120, 80, 50]
    assert [flow["channel"] for flow in shown["frames"][1]["acts"][-1]["flows"]] == ["contracts"]


@pytest.mark.parametrize(
    ("round", "told"),
    [
        (0, ["A loses 20.00 on loans to B.", "A loses 60.00 on unpaid claims on B."]),
        (1, ["A loses 20.00 on loans to B."]),  # the claim comes after the loan is lost
    ],
)
def test_a_loan_is_lost_as_a_loan_and_a_claim_as_a_claim(round, told):
    system = liquid({"A": (200, 0, 300, 0), "B": (5, 0, 100, 0)}, [("A", "B", 20)])
    claim = {"round": round, "bank": "B", "verb": "pay", "amount": 60, "to": "A"}
    shown = frames(crisis := aw.ContagionModel(system, shock={}, fail="B", timeline=[claim]).run())
    assert "80.0    40%  claims on B, which failed" in crisis.explain("A")
    losses = [[x["text"] for x in frame["acts"] if " loses " in x["text"]] for frame in shown]
    assert losses[1:] == [told, *[["A loses 60.00 on unpaid claims on B."]] * round]


def test_a_bank_that_starts_below_the_minimum_is_not_broken_by_a_price():
    rule = {"minimum_capital_ratio": 0.03}
    system = liquid({"Thin": (2, 0, 1, 99), "B": (10, 0, 50, 50)})
    crisis = aw.ContagionModel(system, shock={"bonds": 0.01}, rule=rule).run()
    assert caption(frames(crisis)[0]).endswith("Thin fails (below the minimum from the start).")
    assert "Round 0: Thin was below the minimum from the start." in str(crisis.explain("Thin"))


def test_a_failure_that_no_other_bank_had_a_part_in_is_no_contagion():
    sheets = {"A": (4, 0, 50, 50), "B": (7, 0, 10, 90), "C": (7, 0, 10, 90)}
    system = liquid(sheets, [("B", "C", 1)])  # which B loses only once it has failed
    crisis = aw.ContagionModel(
        system, shock={"bonds": 0.4}, behaviors={"bank-run": {"panic": 0}}
    ).run()
    assert frames(crisis)[-1]["outcome"].startswith("3 of 3 banks fail: 1 at first and 2 later. Of")


def test_a_lender_that_takes_collateral_for_its_whole_loan_gets_no_arrow_of_loss():
    system = liquid({"A": (20, 0, 100, 0), "B": (5, 0, 100, 0)}, [("A", "B", 30)])
    secured = {"margin-calls": {"secured": 1}}
    crisis = aw.ContagionModel(system, shock={}, fail="B", behaviors=secured).run()
    assert crisis.equity["A"] == pytest.approx(20)
    first, *later = frames(crisis)
    assert caption(first).endswith("B gives up assets for 30.00 of debt to A.")
    assert arrows(first, "cash") == [(1, 0, 30)]
    assert not any(arrows(frame, "loss") or "lose" in caption(frame) for frame in (first, *later))


def test_a_plugins_outsider_has_the_name_that_it_gives_or_else_its_own():
    class RichUncle(aw.Behavior):
        def intervene(self):
            if self.model.round == 0:
                self.banks[0].receive_capital(5)
                self.banks[1].pay_out(2)

    class Guarantee(RichUncle):
        outsider = "the deposit fund"

    system = liquid({"A": (20, 10, 100, 0), "B": (5, 10, 100, 0)})
    for behavior, name in ((RichUncle(), "rich uncle"), (Guarantee(), "the deposit fund")):
        shown = replay(aw.ContagionModel(system, shock={}, behaviors=[behavior]).run())
        assert shown["cast"]["outsiders"] == [name, "depositors"]
        assert [act["text"] for act in shown["frames"][1]["acts"][1:4]] == [
            f"A gets 5.00 of new capital from {name}.",
            "B is asked for 2.00 by depositors.",
            "B pays 2.00 to depositors.",
        ]
        assert arrows(shown["frames"][1], "help") == [(3, 0, 5)]
        assert arrows(shown["frames"][1], "cash") == [(1, 4, 2)]


def test_the_assets_that_are_named_are_those_that_cost_most():
    crisis = aw.read_scenario("greenwood").run()
    assert "fail, broken by the price of mortgages" in caption(frames(crisis)[1])


def test_a_loss_is_told_although_a_rescue_makes_up_for_it():
    events = [
        {"round": 1, "bank": "A", "verb": "revalue", "change": -10},
        {"round": 1, "bank": "A", "verb": "receive_capital", "amount": 10},
    ]
    crisis = aw.ContagionModel(liquid({"A": (5, 0, 0, 100)}), shock={}, timeline=events).run()
    assert "A loses 10.00 on its own assets." in caption(frames(crisis)[1])


@pytest.mark.parametrize(
    ("kinds", "words"),
    [
        (["core", "Core", "periphery"], "2 core firms and 1 periphery firm"),
        (["Insurance company", "insurance company", ""], "2 insurance companies and 1 bank"),
        (["funds", "fund", "G-SIB"], "2 funds and 1 G-SIB firm"),
        (["insurance", "insurance", "Insurance companies"], "2 insurance firms and 1 insurance co"),
    ],
)
def test_a_kind_is_a_noun_only_if_it_is_known_as_one(kinds, words):
    system = liquid(dict.fromkeys("ABC", (5, 0, 100, 0)), kind=kinds)
    assert replay(aw.ContagionModel(system, shock={}).run())["size"].startswith(words)


def test_equal_banks_are_not_sorted_by_size():
    assert replay(aw.read_scenario("gai-kapadia").run(), False)["cast"]["groups"] == [
        ("200 banks", "")
    ]


def test_funds_are_called_funds():
    shown = replay(aw.read_scenario("redemptions").run(), explained=False)
    assert shown["size"].startswith("18 banks and 12 funds")
    assert caption(shown["frames"][0]).startswith(
        "Beforehand, 12 funds took 10,700 more capital in"
    )
    assert "12 funds must pay" in caption(shown["frames"][1])


@pytest.mark.parametrize(
    ("changes", "has_ratio"),
    [
        ({}, True),
        ({"shock.bonds": 0.06, "behaviors.fire-sales.price_impact": 0.005}, False),  # none at first
        (
            {"timeline": [{"round": 2, "bank": "Yew Mutual", "verb": "revalue", "change": -1}]},
            False,
        ),
        ({"timeline": [{"round": 2, "shock": {"equities": 0.2}}]}, False),
        ({"tables.banks": "bank,capital,external_assets\nA,1,100\n"}, False),  # no way to spread
    ],
)
def test_a_is_the_headline_only_where_it_means_something(changes, has_ratio):
    crisis = aw.read_scenario().replace(changes).run()
    shown = replay(crisis, explained=False)
    assert crisis.final > 0
    assert shown["hasRatio"] == ("ratio A" in shown["frames"][-1]["outcome"]) == has_ratio


def test_a_crowds_arrows_between_groups_carry_the_whole_loss():
    crisis = aw.read_scenario("paper-n500").run()
    shown = replay(crisis, explained=False)
    sizes = np.unique(shown["cast"]["group"], return_counts=True)[1]
    assert [int(label.split()[0]) for label, _ in shown["cast"]["groups"]] == sizes.tolist()
    (flow,) = shown["frames"][3]["acts"][0]["flows"]
    total = sum(amount for *_, amount in flow["grouped"])
    assert total == pytest.approx(crisis.by_round["loan_loss"][2], rel=1e-3)
