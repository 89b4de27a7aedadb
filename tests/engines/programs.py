"""Writes random behaviors and rules from the compiler's grammar, and from just outside it.

A form has a letter in place of each part: N a number, W a whole one, C a condition, B a bank,
L some banks, and S statements.
"""

import random
import re
import textwrap

from .both import defined

FIGURES = "equity cash deposits capital holdings_value shortage hidden_loss interbank_assets due"
FIGURES += " interbank_liabilities outside_loans debts holdings['x'] data['score']"
# No figure is compared with another, since two can be equal but for rounding. F is a fraction.
LEAVES = {
    "N": [
        *(f"B.{figure}" for figure in FIGURES.split()),
        "x",
        "y",
        "x",
        "y",
        "self.total",
        "20 * F",
    ]
    + [
        "self.size",
        "self.memory[B]",
        "model.market.prices['x']",
        "self.past[-1]",
        "self.rng.random()",
    ]
    + ["RATES[B.data['kind']]", "self.fund.money", "self.moods.get(B.name, Mood.CALM).value"],
    "W": ["model.round", "model.failures", "B.data['tier']", "len(self.seen)", "2"],
    "C": ["B.failed", "B.insolvent", "B.capital_ratio < F / 9", "B.data['kind'] == 'fund'"]
    + ["B.failure_round == model.round", "B in self.seen", "B is bank", "self.last is None"],
    "B": ["bank", "other", "other"],
    "L": ["B.lenders", "B.borrowers", "self.banks[:3]"],
    "S": ["x = N", "y += N", "x, y = y, x", "other = B", "self.memory[B] = min(N, 99)"]
    + ["self.total += min(abs(N), 1)", "self.seen.add(B)", "self.seen.discard(B)", "self.last = B"]
    + ["self.past.append(min(N, 99))", "self.moods[B.name] = Mood.PANIC", "self.fund.take(F)"]
    + [
        f"B.{verb}(min(abs(N), 30))"
        for verb in ("sell", "buy", "repay", "pay_out", "borrow", "pay_in")
    ]
    + [f"B.{verb}(min(abs(N), 3))" for verb in ("receive_capital", "pay", "write_down")]
    + ["B.sell(min(abs(N), 30), 'x')", "B.buy(9 * F, 'x')", "B.revalue(math.tanh(N))"]
    + ["if C and self.rng.random() < 0.1:\n    B.fail('fraud')"]
    + ["if other is not bank:\n    bank.pay(min(abs(N), 3), to=other)"]
    + [
        "if other in bank.lenders:\n    bank.write_down(F, other)\n    other.call_loan(bank, 2 * F)"
    ],
}
FORMS = {
    "N": ["(N + N)", "(N - N / 3)", "min(N, N)", "max(N, N, W)", "(N / (1 + abs(N)))", "(W * N)"]
    + ["(N * math.exp(-abs(N) / 50))", "np.clip(N, -5, abs(N))", "(N if C else N)", "((C) * F)"]
    + ["sum(N for other in L if C)", "max([N for other in L], default=N)", "scaled(N, shift=N)"]
    + [
        "np.mean([N, N])",
        "sorted([N, N, F])[1]",
        "STEPS[W % 3]",
        "{0: N, 1: F}.get(W, N)",
        "Pair(N, N).right",
    ],
    "W": ["(W + W)", "(W // 2)", "len([other for other in L if C])", "int(C)", "(W if C else W)"],
    "C": [
        "(C and C)",
        "(C or C)",
        "(not C)",
        "(N > 20 * F)",
        "(W in (0, 2))",
        "any(C for other in L)",
        "(0 < W <= 2)",
    ],
    "B": ["(B if C else B)", "(self.last or B)", "self.banks[W % 2]", "next(iter(L), B)"]
    + ["max(L, key=lambda other: other.capital, default=B)"],
    "L": [
        "[other for other in L if C]",
        "sorted(L, key=lambda b: (b.data['tier'], b.name))",
        "list(weak(L))",
    ],
    "S": ["if C:\n    S\nelse:\n    S", "for other in L:\n    S\n    S", "S\nS"]
    + ["for other in L:\n    if C:\n        break\n    S\nelse:\n    S"]
    + ["for _ in range(W % 3):\n    if C:\n        continue\n    S", "if C:\n    return"]
    + ["k = 0\nwhile k < 2 and C:\n    S\n    k += 2"]
    + ["try:\n    x = self.odd[W]\n    S\nexcept KeyError:\n    S"],
}
STRAYS = {
    "N": [
        "(~(C))",
        "((C) + np.bool_(C))",
        "np.float32(N)",
        "(N // (C))",
        "(N or None)",
        "STEPS[W]",
        "(W ** -W)",
    ]
    + [
        "(W << 1)",
        "np.array([W, C]).sum()",
        "round(N, W)",
        "math.sqrt(N)",
        "len(str(W))",
        "B.failure_round",
    ],
    "W": ["(W / 1)", "((C) & W)", "np.sign(N)", "(W if C else 1.0)", "list({W, W + 8})[0]"],
    "C": [
        "(W is 1)",
        "((C) is True)",
        "isinstance(N, int)",
        "(L == L)",
        "np.isnan(N)",
        "([W] < [W])",
    ],
    "B": ["self.last", "min(L, key=id, default=B)", "self.banks[W]"],
    "L": ["self.banks[W::-1]", "(other for other in L)", "dict.fromkeys(L)"],
    "S": [
        "SHARED[:] = [N]",
        "del x",
        "self.past = self.past * 1",
        "self.past.pop()",
        "self.memory.pop(B)",
    ]
    + ["for other in self.memory:\n    S", "y = [y]", "self.size = C"],
}


def phrase(rng, letter, depth, strays):
    if letter == "F":
        return f"{rng.uniform(0.05, 1):.4f}"
    forms = FORMS if depth > 0 and rng.random() < (0.8 if letter == "S" else 0.4) else LEAVES
    forms = STRAYS if depth > 0 and rng.random() < strays else forms

    def part(found):
        text = phrase(rng, found[2], depth - 1, strays)
        return textwrap.indent(text, found[1]) if found[1] else text

    return re.sub(r"(?m)(^ *|)\b([NWCBLSF])\b", part, rng.choice(forms[letter]))


def source(seed, strays):
    rng = random.Random(seed)
    react, intervene = (
        textwrap.indent(phrase(rng, "S", depth, 0.06 * strays), " " * 8) for depth in (4, 2)
    )
    return f"""
class Written(aw.Behavior):
    size: float = 3.5

    def start(self):
        self.total, self.seen, self.last, self.past = 0.0, set(), None, [1.0]
        self.memory = {{bank: bank.capital / 2 for bank in self.model.banks.values()}}
        self.moods, self.fund, self.odd = {{}}, Fund(5), {{1: 2.5, 3: 0.5}}

    def react(self, bank):
        if self.model.round < 3:
            self.early(bank, self.banks[0], self.model, 1.0, 2)

    def early(self, bank, other, model, x, y):
{react}
        self.total += math.tanh(x / 50) - math.tanh(y / 50)

    def intervene(self):
        if self.model.round == 1:
            self.model.market.shock({{"x": {rng.uniform(-0.02, 0.05)}}})
        for bank in self.queue(lambda b: b.capital if self.model.round < 2 else None):
            self.late(bank, self.banks[-1], self.model, 0, 0.5)

    def late(self, bank, other, model, x, y):
{intervene}

    def report(self):
        return {{"total": self.total, "memory": sum(self.memory.values()), "seen": len(self.seen)}}


class Partly(aw.Rule):
    def share_lost(self, bank):
        if not bank.failed:
            return 0
        return min({rng.random()} - bank.equity / bank.debts, 0.9) if bank.debts > 1 else 1
"""


def written(seed, strays=False):
    """A behavior and a rule."""
    names = defined(source(seed, strays))
    return names["Written"](), names["Partly"]()
