"""Do CoCo bonds stop contagion, and does it matter who holds them?"""

import anwser_abm as aw


class CoCos(aw.Behavior):
    """Debt that is written down, once, when its issuer becomes weak."""

    name = "cocos"
    repeat_intervene = True  # one bank's write-down can pull its lender's trigger

    trigger: float = aw.parameter(0.03, "Below this equity / assets", ge=0, le=0.1)
    size: float = aw.parameter(0.03, "As a share of assets", ge=0, le=0.1)
    held_by_banks: bool = False

    def start(self):
        self.written_down = {}

    def intervene(self):
        for bank in self.banks:
            if bank in self.written_down or bank.failed or bank.capital_ratio >= self.trigger:
                continue
            amount = min(self.size * bank.total_assets, bank.interbank_liabilities)
            self.written_down[bank] = amount
            if not self.held_by_banks:
                bank.write_down(amount)
                continue
            for lender, loan in bank.lenders.items():
                bank.write_down(amount * loan / bank.interbank_liabilities, lender)

    def report(self):
        return {"cost": sum(self.written_down.values())}


if __name__ == "__main__":
    policies = {
        "no CoCos": {},
        "held by outsiders": {"behaviors": [CoCos()]},
        "held by banks": {"behaviors": [CoCos(held_by_banks=True)]},
    }
    table = aw.compare("default", policies, fixed=True).table
    print(table[table["outcome"] == "failures"].round(4).to_string(index=False))
