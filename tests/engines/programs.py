"""Writes random behaviors and rules as a user might: arithmetic, `if`s, loops and memory."""

import math
import random

import numpy as np

import anwser_abm as aw

AMOUNTS = ["equity", "cash", "deposits", "capital", "holdings_value", "shortage", "hidden_loss"]
AMOUNTS += ["interbank_assets", "interbank_liabilities", "outside_loans", "due", "debts"]
AMOUNTS += ["holdings['x']", "data['score']"]
VERBS = ["sell({})", "sell({}, 'x')", "buy({})", "buy({}, 'x')", "repay({})", "pay_out({})"]
VERBS += ["borrow({})", "pay_in({})", "receive_capital({} / 9)", "pay({} / 9)"]


class Writer(random.Random):
    def amount(self, banks, depth=2):
        bank = self.choice(banks)
        if depth == 0 or self.random() < 0.3:
            own = ["self.total", "self.model.failures", f"self.memory[{bank}]", "self.size"]
            own += ["9 * self.model.market.prices['x']", f"{self.uniform(0, 20):.3f}"]
            return self.choice([*own, *(f"{bank}.{item}" for item in AMOUNTS)])
        a, b = self.amount(banks, depth - 1), self.amount(banks, depth - 1)
        forms = ["({} + {})", "({} - {} / 3)", "min({}, {})", "max({}, {})", "{} / (1 + abs({}))"]
        forms += ["{} * math.exp(-abs({}) / 50)", "np.clip({}, -5, abs({}))"]
        forms += [f"({{}} if {self.condition(banks, 0)} else {{}})"]
        forms += [f"(sum(x * b.failed for b, x in {bank}.borrowers.items()) + {{}} - {{}})"]
        return self.choice(forms[: None if depth == 2 else -2]).format(a, b)

    def condition(self, banks, depth=1):
        """No figure is compared with another, since two can be equal but for rounding."""
        bank = self.choice(banks)
        if depth and self.random() < 0.4:
            joint = self.choice(["and", "or", "and not"])
            return f"({self.condition(banks, 0)} {joint} {self.condition(banks, 0)})"
        return self.choice(
            [
                f"{bank}.failed",
                f"{bank}.insolvent",
                f"{bank}.capital_ratio < {self.uniform(0, 0.1)}",
                f"{bank}.data['kind'] == 'fund'",
                f"{bank}.failure_round == self.model.round",
                f"{bank} in self.seen",
                f"{self.amount(banks, 0)} > {self.uniform(0, 20)}",
            ]
        )

    def statement(self, banks, depth):
        bank, amount, kind = self.choice(banks), self.amount(banks), self.random()
        if depth and kind < 0.3:
            yes, no = self.block(banks, depth - 1), self.block(banks, 0)
            return [f"if {self.condition(banks)}:", *yes, "else:", *no]
        if depth and kind < 0.45 and len(banks) == 1:
            side, call = self.choice(
                [("borrowers", "bank.call_loan(other"), ("lenders", "other.call_loan(bank")]
            )
            body = self.block(["bank", "other"], 0)
            return [f"for other, loan in bank.{side}.items():", f"    {call}, loan / 3)", *body]
        if kind > 0.8:
            memory = [f"self.memory[{bank}] = {amount}", f"self.total += min(abs({amount}), 1)"]
            return [self.choice([*memory, f"self.seen.add({bank})"])]
        if kind > 0.78:
            return [f"if {self.condition(banks)}: {bank}.fail('fraud')"]
        return [f"{bank}.{self.choice(VERBS).format(f'min(abs({amount}), 30)')}"]

    def block(self, banks, depth):
        count = self.randint(1, 2) if depth else 1
        return [f"    {line}" for _ in range(count) for line in self.statement(banks, depth)]


def source(seed):
    writer = Writer(seed)
    react, intervene = ("\n        ".join(writer.block(["bank"], depth)) for depth in (2, 1))
    return f"""
class Written(aw.Behavior):
    size: float = 3.5

    def start(self):
        self.total, self.seen = 0.0, set()
        self.memory = {{bank: bank.capital / 2 for bank in self.banks}}

    def react(self, bank):
        if self.model.round < 4:
        {react}

    def intervene(self):
        if self.model.round == 1:
            self.model.market.shock({{"x": {writer.uniform(-0.02, 0.05)}}})
        for bank in self.queue(lambda b: b.capital if self.model.round < 3 else None):
            bank.revalue({writer.uniform(-1, 1)})
        {intervene}

    def report(self):
        return {{"total": self.total, "memory": sum(self.memory.values()), "seen": len(self.seen)}}


class Partly(aw.Rule):
    def share_lost(self, bank):
        if not bank.failed:
            return 0
        return min({writer.random()} - bank.equity / bank.debts, 0.9) if bank.debts > 1 else 1
"""


def written(seed):
    """A behavior and a rule."""
    names = {"aw": aw, "math": math, "np": np, "__name__": "written"}
    exec(source(seed), names)
    return names["Written"](), names["Partly"]()
