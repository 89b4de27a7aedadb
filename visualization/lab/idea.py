"""An idea to try. Run `anwser lab --plugin` on this file, change something below, and save."""

import pandas as pd

import anwser_abm as aw


class EarlyAid(aw.Behavior):
    """A fund gives capital to a weak bank, once, before it fails."""

    outsider = "the fund"  # who gives the money, in the picture

    # Each parameter gets a control.
    trigger: float = aw.parameter(0.1, "Help below this share of its capital", ge=0, le=1)
    aid: float = aw.parameter(0.1, "The help, as a share of its capital", ge=0, le=1)

    def start(self) -> None:
        self.given = dict.fromkeys(self.banks, 0.0)

    def react(self, bank: aw.Bank) -> None:
        """At the end of each round, for each bank."""
        is_weak = bank.equity < self.trigger * bank.capital
        if is_weak and not bank.failed and not self.given[bank]:
            self.given[bank] = self.aid * bank.capital
            bank.receive_capital(self.given[bank])

    def report(self) -> dict[str, float]:
        """Each of these gets a chart."""
        return {"cost": sum(self.given.values())}


def weakest_banks(model: aw.ContagionModel) -> pd.DataFrame:
    """A panel is a function from the model to a table or a figure, or any Solara component."""
    standing = [bank for bank in model.banks.values() if not bank.failed]
    rows = [(bank.name, bank.equity, bank.capital_ratio) for bank in standing]
    table = pd.DataFrame(rows, columns=["bank", "equity", "equity / assets"])
    return table.sort_values("equity / assets").head(5)


panels = [weakest_banks]
