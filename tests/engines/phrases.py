"""What people write. Each phrase gives `x` for a `bank` with the equity `e`; `|||` ends a `start`."""


def _phrases(text):
    """One on each line, with `;;` for a line break."""
    lines = (line.replace(";; ", "\n") for line in text.strip().splitlines())
    parts = (line.rpartition(" ||| ") for line in lines if not line.startswith("#"))
    return [(body if "x =" in body else f"x = {body}", start or "pass") for start, _, body in parts]


IN_BULK = _phrases("""
# Numbers and their types.
e // 2 + e % 3 + divmod(-e, 4)[1] + abs(e) ** 0.5 + 2 ** model.round + pow(1.1, e / 9)
round(e) + round(e, 2) + int(-e) + math.floor(e) + math.ceil(e) + math.trunc(e)
math.exp(e / 99) + math.log(1 + abs(e), 2) + math.log10(bank.capital + 9) + math.tanh(e) + math.erf(e)
math.copysign(2, e) + math.hypot(e, 3) + math.atan(e) + math.sin(e) + math.log1p(abs(e)) + math.isclose(e, 0)
(e > 3) + (e > 5) + ~(np.float64(e) > 3) + ((np.float64(e) > 3) + (e > 5)) * 7
((e > 3) & bank.failed) + ((e > 5) | bank.data["big"]) + ((e > 1) ^ bank.failed) - model.round
~np.isnan(bank.data["gap"]) * 2 + (not bank.data["gap"] > 1) + max(0.5, bank.data["gap"])
np.nan_to_num(np.maximum(1, bank.data["gap"]), nan=4) + np.sign(e) + np.clip(e, None, 3) + np.round(e, 1)
np.where(e > 3, 1, 0.5) + np.interp(e, [0, 2, 9], [1, 0.5, 0]) + np.digitize(e, STEPS) + np.power(2.0, e / 9)
scipy.special.expit(e) + scipy.special.ndtr(e / 9) + scipy.special.ndtri(1 / (2.5 + abs(e))) + scipy.special.gammaln(1 + abs(e))
scipy.stats.norm.cdf(e, loc=2, scale=3) + scipy.stats.norm.ppf(0.9) + scipy.special.logit(1 / (2 + abs(e)))
isinstance(e, float) + isinstance(model.round, int) + isinstance(bank, aw.Bank) + (type(bank.failed) is bool)
(bank.failed is True) + (bank.failure_round is None) + (bank.failure_round or 0) + (0 < e < 5 <= bank.capital)
(e > 2 and e) or 7
self.until = 2**63 - 1 ||| (e < 10**18) + (model.round < self.until) + min(e, 10**30)
# Branches and loops.
def power(y, n):;;     return y * power(y, n - 1) if n else 1;; x = power(e / 9, 3)
x = 0;; for other, loan in bank.borrowers.items():;;     x += loan * other.failed
x = 0;; while x < 5 and e > x:;;     x += 1;; else:;;     x += 0.5
a, x = 1, 0;; for _ in bank.lenders:;;     a, x = x + 1, a
x = 0;; for n, other in enumerate(self.banks):;;     if other is bank:;;         break;;     if other.failed:;;         continue;;     x += n;; else:;;     x = -1
x = last = 0;; for other in self.banks:;;     x, last = x + abs(other.cash - last), other.cash
x = 0;; for n in range(model.round, 9, 2):;;     for k in range(n):;;         x += k * e
try:;;     x = e / bank.interbank_liabilities;; except ZeroDivisionError:;;     x = 3
try:;;     x = {"bank": 1}[bank.data["kind"]] + STEPS[2 * bank.data["tier"]];; except (KeyError, IndexError):;;     x = 9
match bank.data["kind"]:;;     case "fund" | "trust" if e > 2:;;         x = 1;;     case "bank":;;         x = 2;;     case _:;;         x = 3
def half(y):;;     nonlocal x;;     x += y / 2;; x = 0;; for other in bank.lenders:;;     half(other.equity)
scaled(e) + scaled(e, 3, 1, 2, shift=e) + (lambda y=2: y * e)() + sum(b.cash for b in weak(self.banks))
from math import sqrt;; x = sqrt(abs(e))
# Collections.
len([b for b in self.banks if b.equity < e]) + len({b.data["kind"] for b in bank.lenders})
sorted(self.banks, key=lambda b: b.equity).index(bank) + sorted(b.cash for b in self.banks)[-2]
sorted(self.banks, key=lambda b: (b.data["kind"], -b.capital), reverse=True).index(bank)
sorted(self.banks, key=operator.attrgetter("name"), reverse=True)[0].cash + sorted(model.banks).index(bank.name)
worst = min(bank.borrowers, key=lambda b: b.capital, default=None);; x = 1 if worst is None else worst.cash
max(bank.lenders.items(), key=operator.itemgetter(1), default=(None, 2))[1] + max(bank.lenders.values(), default=0)
math.prod(1 - b.share_lost / 2 for b in bank.borrowers) + math.fsum(bank.holdings.values()) + bool(bank.borrowers.values())
next((b.cash for b in self.banks if b.failed), 3) + any(b.failed for b in bank.lenders) + all([e > 1, e < 6])
sum(a * b for a, b in zip(bank.holdings.values(), model.market.prices.values())) + sum(map(abs, filter(None, [e, 0])))
sum(itertools.accumulate(b.cash for b in reversed(self.banks[1:4]))) + functools.reduce(operator.mul, [e, 2, 3], 1)
sum(b.cash for b in itertools.chain(bank.lenders, itertools.islice(self.banks, 2))) + sum(a < b for a, b in itertools.pairwise(STEPS + [e]))
RATES[bank.data["kind"]] + STEPS[bank.data["tier"]] + {0: 1, 1: 4}.get(bank.data["tier"], e) + (1, e, 3)[model.round] + self.limits[bank.data["kind"]]
STEPS[min(bisect.bisect(STEPS, e), 2)] + (bank.data["tier"] in (0, 2)) + (bank.data["kind"] in RATES) + (model.round in range(2))
items = [e, 1.0];; items.append(bank.cash);; items.insert(1, 5);; items.sort();; del items[0];; items += [items.pop(0)];; x = items[0] - items[-1] + len(items * 2)
by_kind = defaultdict(list);; for b in self.banks:;;     by_kind[b.data["kind"]].append(b.equity);; x = statistics.fmean(by_kind[bank.data["kind"]])
Counter(b.data["tier"] for b in self.banks).most_common(1)[0][0] + statistics.median(b.cash for b in self.banks) + statistics.pstdev([e, 1, 2])
len(set(bank.lenders) & set(bank.borrowers)) + len({b.name for b in bank.lenders} | {bank.name}) + len(set(bank.lenders) - {b for b in self.banks if b.failed})
bank.name.startswith("b1") + len(bank.name.upper()) + (bank.name < "b3") + (f"{bank.data['kind']}s" == "funds") + (bank.name in model.fail)
([e, 1] == [e, 1]) + ((e, 1) < (3, 2)) + (Pair(e, 2).left > 3) + sum(Pair(right=1, left=e)) + LIMITS.low
heap = [(b.equity, b) for b in self.banks];; heapq.heapify(heap);; heapq.heappush(heap, (2.5, bank));; x = heapq.heappop(heap)[1].cash + heap[2][0] + heapq.nlargest(2, STEPS)[1]
sum(a.cash * b.equity for a, b in itertools.combinations(bank.lenders, 2)) + sum(len(list(g)) ** 2 for _, g in itertools.groupby(self.banks, lambda b: b.data["tier"]))
dataclasses.replace(Note(1.0), size=e).twice() + pd.isna(bank.data["gap"]) + statistics.NormalDist(0, 2).cdf(e) + math.gamma(model.round + 4)
(statistics.stdev([bank.capital] * 12) > 0) + (math.fsum([0.1 + 0 * e] * 10) >= 1)
# Arrays.
w, cov = np.array([e, 1]), np.array([[1, 0.5], [0.5, e]]);; x = w @ cov @ w
self.seen = np.array([]) ||| self.seen = np.append(self.seen, model.round);; self.seen[-1] /= 2;; x = self.seen.sum()
a = np.array([b.equity for b in self.banks]);; x = a.mean() + np.std(a) + a[a > e].sum() + np.median(a) + np.percentile(a, 30) + a.argmax()
a = np.array(list(bank.holdings.values()))[:1];; x = float(np.dot(a, WEIGHTS[:1]) + WEIGHTS @ [e, 1] + (GRID @ WEIGHTS)[1] + GRID[1, model.round % 2])
a = np.zeros(3);; a[model.round] = e;; a += 1;; a[a < 2] = 7;; x = np.cumsum(a)[1] + np.linalg.norm(a) + np.any(a > 8) + np.diff(a).max()
np.sum(np.exp(-np.abs([e, 1.0])) * 2) + np.average([e, 1], weights=[1, 3]) + scipy.special.softmax([e, 1])[0] + np.argsort([e, 0.123])[0]
# The model.
sum(model.graph[bank][b]["lost"] + (model.graph[bank][b]["term"] == "short") for b in bank.borrowers) + model.graph.in_degree(bank)
bank.lenders.get(self.banks[0], 0) + (self.banks[1] in bank.borrowers) + model.graph.has_edge(bank, self.banks[0]) + model.banks["b0"].cash
model.system.capital.sum() + len(model.system.assets) + model.rule.minimum_capital_ratio + model.reports.get("tried.sum", 1) / 9
if e < 2:;;     bank.fail(f"only {e:.1f} left");; x = bank.failed
if e < 3:;;     bank.fail("thin" if e < 2 else "slim");; x = len(bank.failure_reason or "")
model.market.shock({"x": 0.001});; bank.revalue(e / 50);; bank.revalue(-0.2);; x = model.market.prices["x"]
for lender, loan in bank.lenders.items():;;     bank.write_down(loan / 9, lender);; bank.write_down(1);; x = sum(bank.lenders.values())
for other in self.banks[:2]:;;     if other is not bank:;;         bank.pay(0.3, to=other);; x = sum(n * b.cash for n, b in enumerate(bank.borrowers)) + len(bank.lenders)
sum(y for _, _, y in model.graph.out_edges(bank, data="amount")) + model.graph.degree[bank]
# State.
self.past = [] ||| self.past.append((bank, e));; x = self.past[-1][1] - self.past[0][0].cash
self.past = {b: deque(maxlen=2) for b in self.banks} ||| self.past[bank].append(e);; x = sum(self.past[bank])
self.mood = dict.fromkeys(self.banks, Mood.CALM) ||| if e < 4:;;     self.mood[bank] = Mood.PANIC if self.mood[bank] is Mood.WORRIED else Mood.WORRIED;; x = self.mood[bank].value
self.grade = Grade.GOOD ||| self.grade = Grade.POOR if e < 3 else self.grade;; x = self.grade * e + (self.grade > Grade.GOOD) + (self.grade == 2)
self.notes = {b.name: Note(b.cash) for b in self.banks} ||| note = self.notes[bank.name];; note.size += 1;; note.seen.append(e);; x = note.twice() + len(note.seen) + (note == Note(1.0))
self.fund = Fund(9) ||| 0 if self.fund.is_empty else self.fund.take(e / 3)
self.first = None ||| self.first = self.first or (bank if bank.failed else None);; x = self.first.cash if self.first else 0
self.state = {b: {"count": 0, "since": None, "mode": "calm"} for b in self.banks} ||| own = self.state[bank];; if e < 4:;;     own.update(mode="weak", since=model.round);;     own["count"] += 1;; x = own["count"] + (own["mode"] == "weak") + (own["since"] or 0)
self.paid = defaultdict(float) ||| for other in bank.lenders:;;     self.paid[bank, other] += 1;; x = sum(b.cash * y for (_, b), y in self.paid.items())
self.open = {b: 1 for b in self.banks} ||| self.open.pop(bank, None) if e < 5 else self.open.setdefault(bank, 2);; x = sum(n * y for n, y in enumerate(self.open.values()))
self.a = self.b = set() ||| self.a.add(bank.name);; x = len(self.b) + sum(n == "b0" for n in self.b)
self.levels = np.ones(len(self.banks)) ||| self.levels[self.banks.index(bank)] *= 0.9;; x = self.levels.sum()
self.prices, self.lent = self.model.market.prices, {b: b.borrowers for b in self.banks} ||| self.prices["x"] + sum(self.lent[bank].values())
self.banks = self.banks[::-1] ||| self.banks.index(bank)
for b in self.banks:;;     b.worst = b.equity ||| bank.worst = min(bank.worst, e);; model.panic = getattr(model, "panic", 0) + 1;; x = bank.worst + model.panic
self.rate *= 0.9;; self.limits["bank"] += 1;; x = self.rate + self.limits["bank"]
if not hasattr(self, "late"):;;     self.late = e;; x = self.late
self.banks[0].receive_capital(2) ||| e
# A `start` that only Python can run.
self.rank = nx.degree_centrality(self.model.graph);; self.f = lambda y: y / 2 ||| self.f(self.rank[bank])
self.n = pd.Series({b.name: b.cash for b in self.banks}).rank().to_dict();; self.log = {(b, "x"): [Note(1.0)] for b in self.banks} ||| self.log[bank, "x"].append(Note(e));; x = self.n[bank.name] + self.log[bank, "x"][-2].size
self.m = nx.to_numpy_array(self.model.graph);; self.limits_ = LIMITS ||| self.m[self.banks.index(bank)].sum() + self.m.sum(axis=0)[0] + (self.limits_ is LIMITS)
self.s = pd.Series({b.name: b.cash for b in self.banks});; self.top = set(nx.pagerank(self.model.graph)) ||| self.s[bank.name] + self.s.loc["b0"] + (bank in self.top)
self.cut = round(2.675 + 0 * self.banks[0].cash, 2) ||| self.cut
k, d = self.rate * 2, {"bank": 1, "fund": 2};; self.f = lambda y, kind: k * y + d[kind] ||| self.f(e, bank.data["kind"])
# Draws.
self.rng.random() + self.rng.uniform(-1, e + 999) + self.rng.normal(e, 2) + self.rng.integers(1, 9) + self.rng.exponential() + self.rng.lognormal()
self.rng.binomial(5, 0.3) + self.rng.poisson(2) + self.rng.beta(2, 0.5) + self.rng.gamma(3) + self.rng.standard_t(4) + self.rng.standard_normal(3)[1]
self.rng.choice(self.banks).cash + self.rng.choice([1, 5], p=[0.2, 0.8]) + sum(b.cash for b in self.rng.choice(self.banks, 2, replace=False))
order = list(self.banks);; self.rng.shuffle(order);; x = order.index(bank) + self.rng.permutation(4)[0] + (self.rng.choice(["a", "b"]) == "a")
self.nerve = {b: self.rng.random() for b in self.banks} ||| self.nerve[bank] + self.rng.random()
""")

# Each is refused, or left to the agents, or exact.
TRAPS = _phrases("""
~(e > 3)
(e > 3 if model.round else np.float64(e) > 3) + (e > 1)
STEPS[1 if e > 3 else 1.0]
STEPS[model.round / 1]
(2 * e is 2 * e) + (1000 * model.round is 0)
(model.round + 7) ** 30 % 5
model.round << 2 | 1
np.exp(e > 3) + np.float32(e)
np.power(model.round + 2, -1)
round(2.675 + 0 * e, 2)
math.sqrt(e - 3) + (e - 3) ** 0.5
bank.data["gap"] in [bank.data["gap"]]
sorted([bank.data["gap"], 2, 1])[0]
len({bank.data["gap"], bank.data["gap"]})
SHARED.append(e);; x = len(SHARED)
self.log = SHARED ||| self.log.append(e);; x = len(self.log)
global G;; G = self.log = [] ||| self.log.append(e);; x = len(G)
global N;; N = globals().get("N", 0) + 1 ||| N
def count(seen=[]):;;     seen.append(1);;     return len(seen);; x = count() + count()
random.random()
self.coin = np.random.default_rng().uniform() < 2 ||| self.coin
self.forced = nx.density(self.model.graph) + len(self.model.fail) ||| self.forced
self.model.max_rounds = 1 ||| e
self.held = self.banks[0].holdings;; nx.density(self.model.graph) ||| bank.sell(5);; x = self.held["x"]
self.n = 0;; self.f = lambda: self.n ||| self.n += 1;; x = self.f()
self.a = np.ones(4);; self.b = self.a[:2] ||| self.a[0] += 1;; x = self.b[0]
self.a = np.ones(4) + nx.density(self.model.graph);; self.b = self.a[:2] ||| self.a[0] += 1;; x = self.b[0]
a = np.array([1, 2]);; a[0] = e;; x = a[0]
a = np.array([1, 2]);; a += e;; x = a[0]
np.array([e, 1.0]) + np.array([1.0])
np.argsort([0 * e] * 20)[3]
items = (b.cash for b in self.banks);; x = sum(items) + sum(items)
items = iter(self.banks);; x = next(items).cash + next(items).cash
fs = [lambda: b.cash for b in self.banks];; x = fs[0]()
x = 0;; for n in {b.name for b in self.banks}:;;     x = 2 * x + int(n[1:])
list({model.round + 9, 8, 1})[0]
max({b.data["tier"] + 7 for b in self.banks}, key=lambda n: 0)
d = {b: 1 for b in self.banks};; for b in d:;;     del d[b];; x = 1
d = dict.fromkeys(range(3), 1);; x = 0;; for k, y in zip(d, d.values()):;;     d[2] += 1;;     x += y
items = [1, 2];; for y in items:;;     if len(items) < 4:;;         items.append(y);; x = len(items)
bank.lenders == {}
bank.lenders == bank.borrowers
bank.lenders[bank] = 1;; x = 1
self.lent = {b: b.borrowers for b in self.banks} ||| self.lent[bank][bank] = 1;; x = 1
{Grade.GOOD: 5}.get(model.round, 0) + {1: 5}.get(Grade.GOOD if e > 3 else Grade.POOR, 0)
if e > 4:;;     y = 1;; x = y
try:;;     x = math.log(e - 3);; except ValueError:;;     x = 2
try:;;     x = np.float64(1) / bank.outside_loans > 3;; except ZeroDivisionError:;;     x = 2
try:;;     x = 1;; finally:;;     x = 2
(1, 2).append(e);; x = 1
bank.equity = 3;; x = 1
bank.sell(np.float64(e) > 3);; x = 1
LIMITS.low = e;; x = 1
len(f"{e}") + (str(e) == "0.0")
try:;;     x = model.graph.number_of_edges();; except Exception:;;     x = 0
bank.fail("in round " + str(e) + model.round);; x = 1
bank.fail(f"{e:d}");; x = 1
self.a = nx.to_numpy_array(self.model.graph);; self.t = self.a.T ||| self.a[0, 1] += 1;; x = self.t[1, 0]
s, t = {b.name for b in self.banks}, 0;; x = sum((t := t / 2 + model.banks[k].cash) for k in s)
self.d = d = {"n": 0};; self.f = lambda: d["n"] ||| self.d["n"] += 1;; x = self.f()
10**18 % (model.round + 7)
bank.unique_id + len(model.agents)
(lambda f: f(f, 3))(lambda f, n: n and n + f(f, n - 1))
""")
