"""Does a trading halt stop a fire sale, or only put it off?"""

import anwser_abm as aw


class CircuitBreaker(aw.Behavior):
    """Halts an asset after a large fall, once. Banks may use the pause to raise capital."""

    limit: float = aw.parameter(0.03, "The fall that halts trade", ge=0, le=0.2)
    rounds: int = aw.parameter(3, "How long the halt lasts", ge=0, le=10)
    raised: float = aw.parameter(0.0, "New capital / assets in a round of the halt", ge=0, le=0.02)

    def start(self):
        self.halted, self.until, self.cost = set(), -1, 0.0

    def intervene(self):
        market = self.model.market
        for asset, price in market.prices.items():
            if price < 1 - self.limit and asset not in self.halted:
                market.halt(asset, self.rounds)
                self.halted.add(asset)
                self.until = self.model.round + self.rounds
        for bank in self.banks:
            if self.model.round < self.until and not bank.failed:
                bank.receive_capital(self.raised * bank.total_assets)
                self.cost += self.raised * bank.total_assets

    def report(self):
        return {"cost": self.cost}


if __name__ == "__main__":
    policies = {
        "no halt": {},
        "a halt": {"behaviors.circuit-breaker": True},
        "a halt, and new capital": {"behaviors.circuit-breaker.raised": 0.01},
    }
    with_fire_sales = aw.read_scenario().replace({"behaviors.fire-sales": True})
    table = aw.compare(with_fire_sales, policies, fixed=True).table
    print(table[table["outcome"] == "failures"].round(4).to_string(index=False))
