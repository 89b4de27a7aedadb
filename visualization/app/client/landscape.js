// Risk for every portfolio. It asks again and again, and each answer is a little sharper.
import { fill, h, percent, whole } from "anwser/player/dom.js";
import { without } from "anwser/client/experiment.js";
import { axis, figure, heatmap } from "anwser/client/heatmap.js";
import { latestOnly } from "anwser/client/server.js";

const CASES = { mean: "On average", tail: "Worst case, 1 in 1,000" };
const QUANTITIES = { ratio: "A = all / first", initial: "First failures", final: "All failures" };
const SHORTCUTS = { default: "30 banks", "paper-n500": "500 banks", "paper-n2": "2 banks, exact" };

export function createLandscape(ask, experiment, { onScenario, onWatch }) {
  const [status, progress, reading] = [h("span", { role: "status" }), h("progress"), h("p")];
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
    h("div.status", {}, h("div.switch", {}, shortcuts), status, progress, stop),
    maps,
    h("p.quiet.key", {}, "Diversity: how much portfolios differ. Exposure: how far all lean to one asset. ",
      "Blank: impossible. Grey: no first failure. Hatched: on the edge of none, where A jumps."),
    h("div.reading", {}, reading, buttons),
  );
  const queue = latestOnly();
  let [cells, chosen, family, shown, running] = [[], null, null, null, null];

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
    ({ cells, family } = answer);
    maps.classList.remove("stale");
    fill(maps, cells.length && Object.entries(CASES).map(([name, title]) => [
      h("h2", {}, title),
      Object.entries(QUANTITIES).map(([quantity, label]) => heatmap(label, `${quantity}_${name}`, cells)),
    ]));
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
      const key = JSON.stringify([request(), experiment.answer.base]);
      for (const button of shortcuts) button.setAttribute("aria-pressed", button.value === experiment.request.scenario);
      if (key === shown) return;
      shown = key;
      maps.classList.add("stale");
      choose(null);
      compute();
    },
    pause() {
      if (running) shown = running = null;
    },
    result: () => ({ ...request(), of: "landscape" }),
    refuse: (message) => fill(reading, message),
  };
}
