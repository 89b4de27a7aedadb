// Prices and the behaviors' reports by round, as far as the crisis has been shown.
import { assetHue } from "anwser/player/channels.js";
import { h, percent, plain } from "anwser/player/dom.js";

const [WIDE, HIGH] = [100, 30]; // a chart's own units

/** @typedef {{colour: string, of: (frame: Frame) => number | undefined}} Series */

/**
 * Round numbers that take in these values, with one between them.
 * @param {number[]} values
 */
function ticks(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const power = 10 ** Math.floor(Math.log10((high - low || Math.abs(high) || 1) / 2));
  const steps = [1, 2, 2.5, 5, 10, 20].map((factor) => factor * power);
  const first = (/** @type {number} */ step) => Math.floor(low / step + 1e-9) * step;
  const step = steps.find((one) => first(one) + 2 * one >= high - 0.02 * one) ?? power;
  return [2, 1, 0].map((n) => first(step) + n * step);
}

/**
 * The scale takes in the `known` frames, which the viewer has seen, so it gives nothing away.
 * @param {Replay} replay
 * @param {Frame} frame
 * @param {Frame[]} known
 * @param {{label: string, series: Series[], base: number}} what
 */
function chart({ frames }, frame, known, { label, series, base }) {
  const scale = ticks([base, ...series.flatMap(({ of }) => known.flatMap((one) => of(one) ?? []))]);
  const last = frames[frames.length - 1].round;
  const point = (/** @type {number} */ round, /** @type {number} */ value) =>
    `${(WIDE * (round + 1)) / Math.max(1, last + 1)} ${(HIGH * (scale[0] - value)) / (scale[0] - scale[2])}`;
  /** It ends in a dot, or the first round's value could not be seen. @param {Series} one */
  const line = ({ of, colour }) => {
    const points = frames
      .filter(({ round }) => round <= frame.round)
      .flatMap((one) => (Number.isFinite(of(one)) ? point(one.round, of(one) ?? 0) : []));
    const style = `stroke: ${colour}`;
    return (
      points.length > 0 && [
        h("path", { d: `M${points.join("L")}`, style }),
        h("path.now", { d: `M${points.at(-1)}h0`, style }),
      ]
    );
  };
  return h(
    "div.chart",
    {},
    h(
      "div.scale",
      {},
      scale.map((value) => h("span", {}, plain(Math.abs(value) < 1e-12 ? 0 : value))),
    ),
    h(
      "svg",
      {
        viewBox: `0 0 ${WIDE} ${HIGH}`,
        preserveAspectRatio: "none",
        role: "img",
        "aria-label": `${label} by round`,
      },
      h("path.rules", { d: [0, HIGH / 2, HIGH].map((y) => `M0 ${y}H${WIDE}`).join("") }),
      series.map(line),
    ),
    h("p", {}, h("span", {}, "start"), h("span", {}, `round ${last}`)),
  );
}

/** @type {(replay: Replay, frame: Frame, known: Frame[]) => unknown} */
export function priceChart(replay, frame, known) {
  const { assets } = replay.cast;
  const series = assets.map((_, n) => ({
    colour: assetHue(n),
    of: (/** @type {Frame} */ one) => 100 * one.prices[n],
  }));
  const move = (/** @type {number} */ price) =>
    price === 1 ? "unchanged" : `${price > 1 ? "+" : ""}${percent(price - 1)}`;
  return (
    known.some(({ prices }) => prices.some((price) => price !== 1)) && [
      h("h3", {}, "Prices, from 100"),
      chart(replay, frame, known, { label: "Prices", series, base: 100 }),
      h(
        "table",
        {},
        assets.map((asset, n) =>
          h(
            "tr",
            {},
            h("th", {}, h("i.key", { style: `background: ${assetHue(n)}` }), asset),
            h("td", {}, move(frame.prices[n])),
          ),
        ),
      ),
    ]
  );
}

/**
 * A row for each report, and a chart of the one that is `chosen`, or else of the first.
 * @type {(replay: Replay, frame: Frame, known: Frame[], chosen: string, onChoose: (name: string) => void) => unknown}
 */
export function reportChart(replay, frame, known, chosen, onChoose) {
  const names = Object.keys(frame.reports);
  const shown = names.includes(chosen) ? chosen : names[0];
  const words = (/** @type {string} */ name) => name.replace(".", ": ").replaceAll(/[-_]/g, " ");
  const series = [
    { colour: "var(--anwser-ink)", of: (/** @type {Frame} */ one) => one.reports[shown] },
  ];
  return (
    names.length && [
      h("h3", {}, words(shown)),
      chart(replay, frame, known, { label: words(shown), series, base: 0 }),
      h(
        "div.reports",
        {},
        names.map((name) =>
          h(
            "button",
            { "aria-current": name === shown, title: "Chart this", onclick: () => onChoose(name) },
            h("span", {}, words(name)),
            plain(frame.reports[name]),
          ),
        ),
      ),
    ]
  );
}
