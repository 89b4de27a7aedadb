"""Investors who leave a fund after it has lost, and so force it to sell."""

import numpy as np
import pandas as pd

from ..base.parameters import parameter
from ..simulation.bank import Bank
from ..simulation.books.behavior import Behavior
from ..system.banking_system import BankingSystem


class Redemptions(Behavior):
    """A fund's investors take out money after a loss, and the fund sells to pay them.

    A fund is a row whose equity is its investors' money. Name the funds in `only`.
    """

    name = "redemptions"
    outsider = "investors"

    sensitivity: float = parameter(
        0.5,
        "The share of a fund that leaves, for each share that it has lost",
        label="Outflow / loss",
        ge=0,
        le=20,
    )
    most: float = parameter(
        0.25,
        "A gate: the largest share of a fund that can leave in a round",
        label="Gate",
        ge=0,
        lt=1,
    )
    convert: bool = parameter(
        False,
        "Before the crisis, turn their deposits into equity, as generated banks need",
        label="Make them funds",
    )

    def prepare(self, system: BankingSystem) -> BankingSystem:
        funds = pd.Index(system.banks).isin(self.only or system.banks) & self.convert
        return system.replace(capital=system.capital + np.where(funds, system.deposits.clip(0), 0))

    def start(self) -> None:
        self.worth = {fund: fund.equity for fund in self.banks}  # after the last redemptions
        self.redeemed = 0.0

    def react(self, bank: Bank) -> None:
        leaving = 0.0
        if not bank.failed and 0 < bank.equity < self.worth[bank]:
            lost = 1 - bank.equity / self.worth[bank]
            leaving = min(self.sensitivity * lost, self.most) * bank.equity
            bank.pay(leaving)
            self.redeemed += leaving
        self.worth[bank] = bank.equity - leaving

    def report(self) -> dict[str, float]:
        return {"redeemed": self.redeemed}
