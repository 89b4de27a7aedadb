// Risk for every portfolio. It asks again and again, and each answer is a little sharper.
import { createSwitch, fill, h, percent, whole } from "anwser/player/dom.js";
import { without } from "anwser/client/experiment.js";
import { axis, figure, heatmap } from "anwser/client/heatmap.js";
import { latestOnly } from "anwser/client/server.js";

const CASES = { mean: "On average", tail: "Worst case, 1 in 1,000" };
const QUANTITIES = { ratio: "Ratio A", initial: "First failures", final: "All failures" };
const TITLES = { ...QUANTITIES, ratio: "A = all failures / first failures" };
const SHORTCUTS = { default: "30 banks", "paper-n500": "500 banks", "paper-n2": "2 banks, exact" };

/** `onChoice()` follows a change of `choices()`. */
export function createLandscape(ask, experiment, { onScenario, onWatch, onChoice }) {
  const [status, progress, reading] = [h("span", { role: "status" }), h("progress"), h("p")];
  const [headline, key] = [h("div.headline"), h("p.quiet.key")];
  const quantities = createSwitch("Quantity", QUANTITIES, (value) => ((quantity = value), showMap(), onChoice()));
  const cases = createSwitch("Case", CASES, (value) => ((which = value), showMap(), onChoice()));
  const stop = h("button", { onclick: () => (running ? cancel() : compute()) });
  const maps = h("div.maps", {
    tabindex: 0, role: "group", "aria-label": "Portfolios; the arrow keys choose one",
    onclick: ({ target }) => target.dataset.cell && choose(cells[target.dataset.cell]),
    onpointerover: ({ target }) => read(cells[target.dataset.cell] ?? chosen),
    onpointerleave: () => read(chosen),
    onkeydown: move,
  });
  const watch = (kind, label) =>
    h("button.primary", { onclick: () => onWatch(kind, { family, diversity: chosen.diversity, exposure: chosen.exposure }) }, label);
  const buttons = h("div.buttons", { hidden: "" }, watch("typical", "Watch a typical crisis"), watch("worst", "Watch the worst case"));
  const shortcuts = Object.entries(SHORTCUTS).map(([value, label]) => h("button", { value, onclick: () => onScenario(value) }, label));
  const element = h("div.landscape", {},
    h("div.switches", {}, quantities.element, cases.element, h("div.switch", {}, shortcuts)),
    headline, maps, key,
    h("div.status", {}, status, progress, stop),
    h("div.reading", {}, reading, buttons),
  );
  const queue = latestOnly();
  let [cells, about, chosen, family, shown, running] = [[], null, null, null, null, null];
  let [quantity, which] = ["ratio", "mean"];

  const request = () => ({
    ...experiment.request,
    changes: without(experiment.request.changes, "shock.", "fail", "portfolio.diversity", "portfolio.exposure"),
  });

  /** One request at a time, or a visitor who changes much would fill the server with old ones. */
  function compute() {
    const mine = (running = request());
    setStatus("Computing a first estimate…");
    queue(() => running === mine && refine(mine));
  }

  async function refine(mine) {
    let last = "";
    try {
      for (let answer; !answer?.done; ) {
        answer = await ask("landscape", mine);
        if (running !== mine) return;
        progress.value = answer.progress;
        if (answer.cells && answer.method !== last) draw(answer);
        last = answer.method;
        if (answer.done) running = null;
        setStatus(describe(answer));
        if (answer.wait) await new Promise((resume) => setTimeout(resume, 500));
      }
      stop.hidden = true;
    } catch (problem) {
      if (running !== mine) return;
      running = null;
      draw({ cells: [] });
      setStatus(problem.message);
      stop.hidden = true;
    }
  }

  function describe({ queued, done, stopped, cells, method, precision }) {
    if (queued) return "Waiting for other visitors' landscapes…";
    const limit = stopped ? " The app's time limit is reached; anwser landscape has none." : "";
    if (!cells) return limit || "Computing a first estimate…";
    return `${method}${precision ? ` Error in A: ${percent(Number(precision.toPrecision(2)))}${done ? "." : ", improving…"}` : ""}${limit}`;
  }

  function setStatus(text) {
    status.textContent = text;
    stop.textContent = running ? "Stop" : "Continue";
    [stop.hidden, progress.hidden] = [false, !running];
    element.setAttribute("aria-busy", Boolean(running));
  }

  function cancel() {
    running = null;
    setStatus(`Stopped. ${status.textContent.replace(", improving…", ".").replace(/^(Computing|Waiting).*/, "")}`);
  }

  function draw(answer) {
    ({ cells, maps: about, family } = answer);
    maps.classList.remove("stale");
    showMap();
  }

  function showMap() {
    const column = `${quantity}_${which}`;
    const isStale = maps.classList.contains("stale");
    fill(headline, !isStale && about && [h("h2", {}, about[column].headline), h("p", {}, about[column].warning)]);
    fill(maps, cells.length && heatmap(TITLES[quantity], column, cells, about[column].per));
    fill(key, cells.length && [
      "First failures come from the shock itself. Blank: impossible.",
      cells.some((cell) => cell[column] === null) && " Grey: no first failure.",
      maps.querySelector(".edge") && " Hatched: on the edge of none, where A jumps.",
    ]);
    choose(at(chosen?.diversity, chosen?.exposure));
  }

  const at = (diversity, exposure) => cells.find((c) => c.diversity === diversity && c.exposure === exposure);

  function choose(cell) {
    chosen = cell;
    buttons.hidden = !cell;
    for (const box of maps.querySelectorAll("[data-cell]")) box.classList.toggle("chosen", cells[box.dataset.cell] === cell);
    read(cell);
  }

  function move(event) {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!step || maps.classList.contains("stale")) return;
    event.preventDefault();
    const next = ["diversity", "exposure"].map((key, n) => axis(cells, key)[axis(cells, key).indexOf(chosen?.[key]) + step[n]]);
    choose(at(...next) ?? chosen ?? cells[0]);
  }

  function read(cell) {
    if (!cell) return fill(reading, cells.length && "Click a cell for its numbers, and to watch a crisis from it.");
    const error = cell.stderr ? ` ± ${cell.stderr.toPrecision(1)}` : "";
    const [final, initial] = [cell.final_mean, cell.initial_mean].map((mean) => mean.toPrecision(3));
    fill(reading,
      h("b", {}, `Diversity ${Number(cell.diversity.toFixed(3))}, exposure ${Number(cell.exposure.toFixed(3))}. `),
      `On average A = ${final} / ${initial} = ${figure(cell.ratio_mean, "ratio_mean")}${error}. `,
      cell.ratio_tail === null
        ? `In the worst case no bank fails at first, and ${whole(cell.final_tail)} in all.`
        : `In the worst case A = ${whole(cell.final_tail)} / ${whole(cell.initial_tail)} = ${cell.ratio_tail.toFixed(2)}.`,
    );
  }

  return {
    element,
    update() {
      const settings = JSON.stringify([request(), experiment.answer.base]);
      for (const button of shortcuts) button.setAttribute("aria-pressed", button.value === experiment.request.scenario);
      if (settings === shown) return;
      shown = settings;
      maps.classList.add("stale");
      fill(headline);
      choose(null);
      compute();
    },
    pause() {
      if (running) shown = running = null;
    },
    result: () => ({ ...request(), of: "landscape" }),
    choices: () => ({ quantity: quantity === "ratio" ? null : quantity, case: which === "mean" ? null : which }),
    restore(state) {
      quantity = quantities.press(Object.hasOwn(QUANTITIES, state.quantity) ? state.quantity : "ratio");
      which = cases.press(Object.hasOwn(CASES, state.case) ? state.case : "mean");
      showMap();
    },
    refuse: (message) => fill(reading, message),
  };
}
