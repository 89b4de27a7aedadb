"""Run a bank has a real dilemma. Each claim is over all the shocks of a debrief."""

import functools
import itertools

import pytest

import anwser_abm as aw
from anwser_abm.visualization.teaching.live import debrief, economy
from anwser_abm.visualization.teaching.live.economy import REQUIRED, Choice

BANKS = 12
STRATEGIES = list(itertools.product((2, 6, 10, 12), (0, 50, 100)))  # capital, and share
PRUDENT, GREEDY = (10, 50), (2, 100)


@functools.cache
def odds(mine, theirs, rule="No rule"):
    choices = [
        economy.under(rule, Choice(*(theirs if n else mine), economy.first_borrowers(n, BANKS)))
        for n in range(BANKS)
    ]
    return debrief.odds(economy.scenario_of(aw.Scenario(), rule), choices)


def best_answer(theirs, rule="No rule"):
    allowed = [one for one in STRATEGIES if one[0] >= economy.least_capital(rule)]
    return max(allowed, key=lambda mine: odds(mine, theirs, rule).profits[0])


@pytest.mark.parametrize("theirs", [PRUDENT, (6, 50), GREEDY])
def test_thin_capital_and_one_asset_are_best_for_one_bank(theirs):
    assert best_answer(theirs) == GREEDY


def test_which_is_worse_for_all_when_all_choose_it():
    greedy, prudent = odds(GREEDY, GREEDY), odds(PRUDENT, PRUDENT)
    assert greedy.profits.max() < prudent.profits.min()
    assert greedy.crisis > 10 * prudent.crisis


def test_a_requirement_helps_even_banks_that_do_their_worst_under_it():
    rule, worst = "A capital requirement", (REQUIRED, 100)
    assert best_answer(worst, rule) == worst
    free, bound = odds(GREEDY, GREEDY), odds(worst, worst, rule)
    assert bound.profits.min() > free.profits.max()
    assert bound.crisis < free.crisis / 2


def test_a_promised_bailout_makes_thin_capital_pay_better_still():
    def gain(rule):
        return odds(GREEDY, PRUDENT, rule).profits[0] - odds(PRUDENT, PRUDENT, rule).profits[0]

    assert gain("A promised bailout") > gain("No rule") > 0


def test_the_safest_portfolio_for_each_makes_all_fail_together():
    fails = {x: odds((10, x), PRUDENT).test.failed.iloc[:, 0].mean() for x in (0, 50, 100)}
    assert min(fails, key=fails.get) == 50
    alike, apart = (odds(one, one).test.table["final"] for one in ((12, 50), (12, 100)))
    assert alike[alike > 0].min() == BANKS > apart[apart > 0].min()
