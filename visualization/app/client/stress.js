// Who matters: each bank failed in turn, and the smallest fall that does a given harm.
import { createSwitch, fill, h, percent, whole } from "anwser/player/dom.js";
import { latestOnly } from "anwser/client/server.js";

const [WIDE, HIGH] = [100, 40]; // a curve's own units
const PRICES = { calm: "In calm markets", edge: "Near the edge", shocked: "With the shock" };
const HARMFUL = {
  title: "Does most harm",
  count: "further_failures",
  counted: { short: "Banks it breaks", long: "how many banks it breaks" },
  share: "stress",
  shared: { short: "Others' loss", long: "the others' capital that it costs" },
  invitation: "Click one to watch it fail.",
};
const EXPOSED = {
  title: "Most exposed",
  count: "brought_down_by",
  counted: { short: "Banks that break it", long: "how many banks can break it" },
  share: "mean_loss",
  shared: { short: "Its mean loss", long: "its mean capital lost when another fails" },
  invitation: "Click one to test it.",
};

/** `onWatch(shock, changes, bank)` opens a crisis, and `onChoice()` follows a change of `choices()`. */
export function createStress(ask, experiment, { onWatch, onChoice }) {
  const [ranking, reversal] = [h("div.rankings"), h("div.falls")];
  const queue = latestOnly((busy) => element.setAttribute("aria-busy", busy));
  let [chosen, shown, ranked] = [null, null, null]; // until the visitor chooses prices, the server does
  const falls = h("p.note");
  const market = createSwitch("Prices", PRICES, (choice) => {
    chosen = choice;
    choose();
  });
  const names = h("datalist", { id: "anwser-goals" });
  const failures = h("input", { type: "number", min: 1, value: 1, "aria-label": "Number of banks", onchange: () => ((bank.value = ""), choose()) });
  const bank = h("input", { type: "text", list: names.id, placeholder: "any bank's name", "aria-label": "Bank to bring down", onchange: choose });
  const element = h("div.stress", {},
    h("div.heading", {}, h("h2", {}, "What if each bank failed in turn?"), market.element),
    falls, ranking,
    h("div.heading", {}, h("h2", {}, "What would it take?"),
      h("p", {}, "To bring down ", failures, " banks, or ", bank, names)),
    reversal,
  );

  const told = (notes) => notes.map((note) => h("p.problem", {}, note));
  const calm = () => Object.fromEntries(Object.keys(experiment.answer.shock).map((asset) => [asset, 0]));

  /** The rows come sorted by `count`, and by `share` where that is equal. The bars show what decides. */
  function list({ title, count, counted, share, shared, invitation }, rows, onclick) {
    const byCount = rows.some((row) => row[count]);
    const measures = [
      { key: count, name: counted, text: (row) => whole(row[count]) },
      { key: share, name: shared, text: (row) => `${(100 * row[share]).toFixed(1)}%` },
    ];
    const [bars, figure] = byCount ? measures : measures.toReversed();
    const most = Math.max(...rows.map((row) => row[bars.key]), 1e-12);
    const note = byCount
      ? `Sorted by the bars: ${bars.name.long}. The last figure, ${figure.name.long}, settles ties.`
      : `No bank breaks another, so this is sorted by the bars: ${bars.name.long}.`;
    return h(`div.ranking.${share}`, {}, h("h3", {}, title), h("p.note", {}, `${note} ${invitation}`),
      h("div.titles", {}, h("span", {}, bars.name.short), h("span", {}, figure.name.short)),
      rows.map((row) => h("button", { onclick: () => onclick(row.bank) },
        h("span", {}, row.bank),
        h("b", {}, bars.text(row)),
        h("div", {}, h("i", { style: `width: ${(100 * Math.max(row[bars.key], 0)) / most}%` })),
        h("span", {}, figure.text(row)),
      )));
  }

  function showRanking({ harmful, exposed, notes, prices, shock }) {
    shown = market.press(prices);
    const moves = Object.entries(shock).filter(([, fall]) => fall).slice(0, 3).map(([asset, fall]) => `${asset} ${percent(-fall)}`);
    falls.textContent = `Prices: ${moves.join(", ") || "unchanged"}${prices === "edge" ? ", which is just too little to break a bank" : ""}.`;
    const { request, answer } = experiment;
    const fail = (name) => onWatch(shock, { ...request.changes, fail: [...new Set([...answer.fail, name])] }, null);
    fill(ranking,
      list(HARMFUL, harmful, fail),
      list(EXPOSED, exposed, (name) => ((bank.value = name), choose())),
      told(notes),
    );
  }

  function showReversal({ falls, curves, notes }) {
    const banks = experiment.answer.replay.picture.banks.name.length;
    const reach = Math.min(1, 1.6 * Math.max(...falls.map(({ fall }) => fall ?? 0)) || 1);
    const point = ([fall, final]) => [(WIDE * fall) / reach, HIGH * (1 - final / banks)];
    fill(reversal, falls.map(({ asset, fall, initial, final }, n) => {
      const points = [...curves[asset], ...(fall === null ? [] : [[fall, final]])].sort((a, b) => a[0] - b[0]);
      const steps = points.filter(([at]) => at <= reach).map(point).map(([x, y]) => `H${x}V${y}`).join("");
      const moved = n === Object.keys(calm()).length ? Object.keys(calm()) : [asset];
      const shock = { ...calm(), ...Object.fromEntries(moved.map((name) => [name, fall])) };
      return h("div.fall", {},
        h("div.heading", {}, h("h3", {}, asset),
          fall !== null && h("button", { onclick: () => onWatch(shock, experiment.request.changes, bank.value.trim() || null) }, "Watch")),
        h("p", {}, fall === null ? "No fall does it." : [h("b", {}, percent(fall)), ` breaks ${whole(final)}, ${whole(initial)} at first`]),
        h("svg", { viewBox: `0 0 ${WIDE} ${HIGH}`, preserveAspectRatio: "none", role: "img", "aria-label": "Failures against the fall" },
          h("path.curve", { d: `M0 ${HIGH}${steps}H${WIDE}V${HIGH}` }),
          fall !== null && h("path.mark", { d: `M${point([fall, 0])[0]} 0V${HIGH}` })),
        h("div.heading.note", {}, h("span", {}, "0"), h("span", {}, `failures, of ${whole(banks)}, by the fall`), h("span", {}, percent(reach))),
      );
    }), told(notes));
  }

  function choose() {
    onChoice();
    update();
  }

  function update() {
    if (!experiment.answer) return;
    const settings = JSON.stringify([experiment.request, experiment.answer.base, chosen]);
    ranking.classList.toggle("stale", settings !== ranked);
    fill(reversal);
    fill(names, experiment.answer.replay.picture.banks.name.slice(0, 500).map((value) => h("option", { value })));
    const goal = bank.value.trim() || failures.valueAsNumber || 0;
    const refuse = (place) => ({ message }) => fill(place, h("p.problem", { role: "alert" }, message));
    queue(async (outdated) => {
      const ifCurrent = (show) => (found) => outdated() || show(found);
      await ask("rank", { ...experiment.request, prices: chosen }).then(ifCurrent(showRanking), refuse(ranking));
      if (outdated()) return;
      ranked = settings;
      ranking.classList.remove("stale");
      await ask("reverse", { ...experiment.request, goal }).then(ifCurrent(showReversal), refuse(reversal));
    });
  }

  return {
    element, update,
    pause() {},
    result: () => ({ of: "ranking", prices: shown }),
    choices: () => ({ prices: chosen, failures: failures.value === "1" ? null : failures.value, target: bank.value || null }),
    restore(state) {
      chosen = Object.hasOwn(PRICES, state.prices) ? state.prices : null;
      [failures.value, bank.value] = [state.failures ?? 1, state.target ?? ""];
    },
  };
}
