// The debrief of "Run a bank": the odds by year, the paper's landscape, and earnings beside risk.
import { h, whole } from "anwser/player/dom.js";
import { shade } from "anwser/client/colours.js";

const [WIDE, HIGH, MARGIN] = [300, 200, 34]; // the map's own units

/** @type {(value: number, digits?: number) => string} */
const figure = (value, digits = 1) => value.toFixed(digits).replace("-", "−");
/** @type {(titles: string[], rows: unknown[][]) => Element} */
const table = (titles, rows) =>
  h(
    "table",
    {},
    h(
      "tr.quiet",
      {},
      titles.map((title, n) => h(n ? "td" : "th", {}, title)),
    ),
    rows.map((cells) =>
      h(
        "tr",
        {},
        cells.map((cell, n) => h(n ? "td" : "th", {}, cell)),
      ),
    ),
  );

/** @param {Debrief} found */
function byYear({ years }) {
  const most = Math.max(0.01, ...years.flatMap(({ crisis, unaided }) => [crisis, unaided]));
  /** @type {(tag: string, share: number) => Element} */
  const strip = (tag, share) => h(tag, { style: `width: ${(40 * Math.max(0, share)) / most}%` });
  const bar = (/** @type {Debrief["years"][0]} */ { crisis, unaided }) =>
    h(
      "div.odds",
      {},
      strip("i", crisis),
      strip("i.unaided", unaided - crisis),
      h("b", {}, `${figure(100 * crisis)}%`),
      unaided > crisis && h("span", {}, `but ${figure(100 * unaided)}% with no rescue`),
    );
  return table(
    [
      "Year and rule",
      "Odds that half the banks fail",
      "A bank fails",
      "Mean capital",
      "Owners earn",
      "Taxpayers pay",
    ],
    years.map((year, n) => [
      `${n + 1}. ${year.rule}`,
      bar(year),
      `${figure(100 * year.failures)}%`,
      figure(year.capital),
      figure(year.profit, 2),
      figure(year.cost, 2),
    ]),
  );
}

/** Years that would cover each other share a mark. @param {number[][]} spots */
function marksOf(spots) {
  /** @type {{x: number, y: number, numbers: number[]}[]} */
  const marks = [];
  for (const [n, [x, y]] of spots.entries()) {
    const near = marks.find((mark) => Math.abs(mark.x - x) < 20 && Math.abs(mark.y - y) < 14);
    if (near) near.numbers.push(n + 1);
    else marks.push({ x, y, numbers: [n + 1] });
  }
  return marks;
}

/** @param {Debrief} found */
function map({ landscape, years }) {
  const steps = (/** @type {"diversity" | "exposure"} */ key) =>
    [...new Set(landscape.map((cell) => cell[key]))].sort((a, b) => a - b);
  const [across, up] = [steps("diversity"), steps("exposure")];
  /** @type {(value: number, all: number[]) => number} The middle of a cell, as a share of its axis */
  const share = (value, all) =>
    (Math.min(1, value / all[all.length - 1]) * (all.length - 1) + 0.5) / all.length;
  const at = (/** @type {{diversity: number, exposure: number}} */ { diversity, exposure }) => [
    WIDE * share(diversity, across),
    HIGH * (1 - share(exposure, up)),
  ];
  const spots = years.map(at);
  const ratios = landscape.map((cell) => cell.ratio_mean);
  const [low, high, wide, tall] = [
    Math.min(...ratios),
    Math.max(...ratios),
    WIDE / across.length,
    HIGH / up.length,
  ];
  /** @type {(x: number, y: number, words: string, more?: object) => Element} */
  const text = (x, y, words, more) => h("text", { x, y, ...more }, words);
  return h(
    "svg",
    {
      viewBox: `-${MARGIN / 2} 0 ${WIDE + MARGIN / 2} ${HIGH + MARGIN / 2}`,
      role: "img",
      "aria-label": "The class on the paper's landscape",
    },
    landscape.map((cell) => {
      const [[x, y], { fill, ink }] = [
        at(cell),
        shade("ratio", (cell.ratio_mean - low) / (high - low)),
      ];
      return [
        h("rect", {
          x: x - wide / 2,
          y: y - tall / 2,
          width: wide + 0.5,
          height: tall + 0.5,
          fill,
        }),
        text(x, y + 3, figure(cell.ratio_mean), { style: `fill: ${ink}`, class: "cell" }),
      ];
    }),
    h("path", { d: `M${spots.join("L")}` }),
    marksOf(spots).map(({ x, y, numbers }) => {
      const half = 4 + 4.5 * numbers.length;
      return [
        h("rect.mark", { x: x - half, y: y - 8, width: 2 * half, height: 16, rx: 8 }),
        text(x, y + 3.5, numbers.join(" "), { class: "year" }),
      ];
    }),
    text(WIDE / 2, HIGH + 13, "← all banks alike · diversity · specialists →"),
    text(-HIGH / 2, -6, "one asset dominates →", { transform: "rotate(-90)" }),
  );
}

/** @param {Debrief} found */
export function debriefOf(found) {
  const banks = (/** @type {Debrief["earners"]} */ rows) =>
    rows.map(([name, earned, expected, risk]) => [
      name,
      figure(earned),
      figure(expected),
      figure(risk, 2),
    ]);
  return h(
    "div.debrief",
    {},
    h(
      "section.years",
      {},
      h("h3", {}, `The system that you built, over ${whole(found.shocks)} shocks`),
      byYear(found),
    ),
    h(
      "section",
      {},
      h("h3", {}, "Your years on the paper's landscape"),
      map(found),
      h(
        "p.quiet",
        {},
        "Each cell: all failures for each first one, among the paper's 500 banks. Your place depends on your portfolios, and not on your capital.",
      ),
    ),
    h(
      "section",
      {},
      h("h3", {}, "Who earned most"),
      table(["", "Earned", "Expected", "Risk added"], banks(found.earners)),
      h("h3", {}, "Who added most risk"),
      table(["", "Earned", "Expected", "Risk added"], banks(found.riskers)),
      h(
        "p.quiet",
        {},
        "Expected: its earnings with average luck. Risk added: how many other banks are expected to fail because this one can, over all its years.",
      ),
    ),
  );
}
