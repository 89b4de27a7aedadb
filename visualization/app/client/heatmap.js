// One quantity over diversity and exposure, with its number in each cell where there is room.
import { h } from "anwser/player/dom.js";
import { gradient, shade } from "anwser/client/colours.js";

export function figure(value, column) {
  if (value === null) return "–";
  if (column === "ratio_mean") return value.toFixed(value < 10 ? 2 : 1);
  if (column === "ratio_tail") return value.toFixed(value < 10 ? 1 : 0);
  if (column.endsWith("tail") || value >= 10 || !value) return String(Math.round(value));
  return value < 0.01 ? "≈0" : value.toPrecision(2);
}

export const axis = (cells, key) => [...new Set(cells.map((cell) => cell[key]))].sort((a, b) => a - b);

/** Each cell's element has its position in `cells` as `data-cell`. Small means are given `per` so many shocks. */
export function heatmap(title, column, cells, per) {
  const [across, up] = [axis(cells, "diversity"), axis(cells, "exposure")];
  const values = cells.map((cell) => cell[column]).filter((value) => value !== null);
  const isRatio = column.startsWith("ratio");
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [null, null];
  // A worst-case A can be huge on the edge of no failure, and must not wash out the rest.
  const bent = column === "ratio_tail" ? Math.log : (value) => value;
  const ramp = isRatio ? "ratio" : "count";
  const text = (value) => figure(value && value * per, column);
  const ticks = (list) => list.map((value, n) =>
    h("span", {}, n % (list.length > 12 ? 5 : list.length > 6 ? 2 : 1) === 0 && String(Number(value.toFixed(2)))));

  return h("figure.heatmap", { style: `--across: ${across.length}; --up: ${up.length}` },
    h("span.axis-name.up", {}, "Exposure ε: one asset dominates →"),
    h("div.ticks.up", {}, ticks(up).reverse()),
    h("div.cells", {}, cells.map((cell, n) => {
      const value = cell[column];
      const { fill, ink } = shade(ramp, (bent(value) - bent(low)) / (bent(high) - bent(low)));
      const [left, bottom] = [[across, cell.diversity], [up, cell.exposure]].map(([all, at]) => (100 * all.indexOf(at)) / all.length);
      return h(column === "ratio_tail" && cell.on_edge ? "div.edge" : "div", {
        "data-cell": n,
        style: `left: ${left}%; bottom: ${bottom}%; ${value === null ? "" : `background-color: ${fill}; color: ${ink}`}`,
      }, across.length <= 12 && text(value));
    })),
    h("div.ticks.across", {}, ticks(across)),
    h("div.axis-name.across", {}, h("span", {}, "← all banks alike"), h("span", {}, "Diversity δ"), h("span", {}, "specialists →")),
    h("figcaption", {}, h("b", {}, title), per > 1 && h("span.quiet", {}, ` per ${per.toLocaleString("en")} shocks`),
      values.length && h("div.scale", {}, text(low), h("i", { style: `background: ${gradient(ramp)}` }), text(high))),
  );
}
