// Each asset's price by round, as far as the crisis has been shown.
import { h, percent } from "anwser/player/dom.js";
import { hueOf } from "anwser/player/marks.js";

const [CHART_WIDE, CHART_HIGH] = [100, 30];
const MOST_LINES = 6;

export function priceChart(replay, frame) {
  const assets = Object.keys(frame.prices).slice(0, MOST_LINES);
  const all = replay.frames.flatMap(({ prices }) => assets.map((asset) => prices[asset]));
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const seen = replay.frames.slice(0, replay.frames.indexOf(frame) + 1);
  const x = (n) => (CHART_WIDE * n) / Math.max(1, replay.frames.length - 1);
  const y = (price) => (CHART_HIGH * (high - price)) / (high - low);
  const line = (asset) => `M0 ${y(1)}${seen.map(({ prices }, n) => `L${x(n)} ${y(prices[asset])}`).join("")}`;
  const move = (price) => (price === 1 ? "unchanged" : `${price > 1 ? "+" : ""}${percent(price - 1)}`);
  return [
    h("h3", {}, "Prices"),
    high > low && h("div.prices.ending", {},
      h("svg", { viewBox: `0 0 ${CHART_WIDE} ${CHART_HIGH}`, preserveAspectRatio: "none", role: "img", "aria-label": "Prices by round" },
        h("path.par", { d: `M0 ${y(1)}H${CHART_WIDE}` }),
        assets.map((asset, n) => h("path", { d: line(asset), stroke: hueOf({}, n) }))),
      h("p.quiet", {}, h("span", {}, "start"), h("span", {}, `round ${replay.frames.at(-1).round}`))),
    h("table", {}, assets.map((asset, n) => h("tr", {},
      h("th", {}, high > low && h("i.key", { style: `background: ${hueOf({}, n)}` }), asset), h("td", {}, move(frame.prices[asset]))))),
  ];
}
