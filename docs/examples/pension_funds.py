"""When yields jump, pension funds sell bonds to meet margin calls. Does cash stop the spiral?"""

import pandas as pd

import anwser_abm as aw


class Hedges(aw.Behavior):
    """Each fund has swaps that lose as long bonds fall, and must pay that loss at once."""

    notional: float = aw.parameter(100.0, "Of each fund's swaps", ge=0, le=300)

    def start(self):
        self.price, self.first_price = 1.0, 1.0

    def intervene(self):
        price = self.model.market.prices["long"]
        if price < self.price - 1e-6:
            for fund in self.banks:
                fund.pay(self.notional * (self.price - price))
            self.price = price
        if self.model.round == 0:
            self.first_price = price

    def report(self):
        """The further fall that the funds' own sales cause, in per cent."""
        return {"spiral": 100 * (self.first_price - self.model.market.prices["long"])}


class Buffer(aw.Behavior):
    """Before the crisis, each fund turns long bonds into cash."""

    cash: float = aw.parameter(10.0, "So much", ge=0, le=80)

    def prepare(self, system):
        holdings = system.holdings - [0, self.cash]
        return system.replace(cash=system.cash + self.cash, holdings=holdings)


if __name__ == "__main__":
    names = pd.DataFrame({"bank": [f"Fund {n}" for n in range(1, 6)]})
    funds = aw.BankingSystem.from_pandas(
        names.assign(capital=[30, 40, 50, 60, 70], external_assets=100),
        holdings=names.assign(short=20, long=80),
    )
    # One day in 100, the yield rises by over 0.3 points. A bond falls by its duration times that.
    durations = {"short": {"yield": 2}, "long": {"yield": 20}}
    market = {"dof": 3, "tail_fall": 0.003, "tail_probability": 0.01, "loadings": durations}
    behaviors = [Hedges(), aw.FireSales(trigger_ratio=0, price_impact=0.03)]
    policies = {f"{x}% in cash": {"behaviors": [Buffer(cash=x), *behaviors]} for x in (0, 5, 15)}
    table = aw.compare(funds, policies, market=market, target="hedges.spiral", rng=1).table
    print(table[table["outcome"] == "hedges.spiral"].round(4).to_string(index=False))
