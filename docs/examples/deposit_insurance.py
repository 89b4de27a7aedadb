"""How many failures does deposit insurance prevent, and what does it cost the insurer?"""

import anwser_abm as aw


class Depositors(aw.Behavior):
    """Uninsured depositors leave a weak bank. The insurer makes good what the others lose."""

    cover: float = aw.parameter(0.0, "The share of deposits that is insured", ge=0, le=1)
    recovery: float = aw.parameter(0.8, "What a failed bank's assets fetch", ge=0, le=1)

    def start(self):
        self.insured = {bank: self.cover * bank.deposits for bank in self.banks}

    def react(self, bank):
        if bank.capital_ratio < 0.05 and not bank.failed:
            bank.pay_out(max(bank.deposits - bank.due - self.insured[bank], 0))

    def report(self):
        failed = [bank for bank in self.banks if bank.failed]
        gaps = {bank: 1 - self.recovery * bank.total_assets / bank.debts for bank in failed}
        return {"cost": sum(self.insured[bank] * gap for bank, gap in gaps.items())}


if __name__ == "__main__":
    hard_to_sell = aw.read_scenario().replace({"system.illiquid_ratio": 0.5})
    policies = {f"{x:.0%} insured": {"behaviors": [Depositors(cover=x)]} for x in (0, 0.4, 0.8)}
    table = aw.compare(hard_to_sell, policies, fixed=True).table
    shown = table[table["outcome"].isin(["failures", "depositors.cost"])]
    print(shown.to_string(index=False, float_format="{:z.4f}".format))
