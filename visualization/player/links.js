// How ties and flows look. A tie is there all the time, and a flow is a line of the journal.
import { clamp, plain } from "anwser/player/dom.js";
import { along, gapTo } from "anwser/player/routes.js";

/**
 * For each kind of flow: its colour in the palette, its words in the legend, and whether it is
 * only asked for so far.
 * @type {Record<string, {colour: string, words: string, dashed?: boolean}>}
 */
export const TONES = {
  loss: { colour: "failing", words: "Loss" },
  hidden: { colour: "hidden", words: "Hidden loss" },
  gain: { colour: "sound", words: "Gain" },
  sale: { colour: "ink", words: "Sale" },
  offer: { colour: "ink", words: "Offer", dashed: true },
  purchase: { colour: "help", words: "Purchase" },
  claim: { colour: "failing", words: "Claim", dashed: true },
  call: { colour: "call", words: "Demand for cash", dashed: true },
  cash: { colour: "call", words: "Payment" },
  help: { colour: "help", words: "New money" },
  merger: { colour: "help", words: "Merger", dashed: true },
};

const MOST_HEADS = 64;
const TURN = 2 * Math.PI;

/** @type {(pen: Pen, path: Point[]) => void} */
function stroke(pen, path) {
  pen.beginPath();
  pen.moveTo(...path[0]);
  for (let n = 1; n < path.length; n++) pen.lineTo(...path[n]);
  pen.stroke();
}

/**
 * The line stops where the head begins, so that the two do not show through each other.
 * @type {(pen: Pen, path: Point[], head: number) => void}
 */
function arrow(pen, path, head) {
  const [tipX, tipY] = path[path.length - 1];
  const shaft = path.filter(([x, y], n) => !n || Math.hypot(tipX - x, tipY - y) > head);
  const [backX, backY] = shaft[shaft.length - 1];
  const angle = Math.atan2(tipY - backY, tipX - backX);
  /** @type {(length: number, turn: number) => Point} */
  const behind = (length, turn) => [
    tipX - length * Math.cos(angle + turn),
    tipY - length * Math.sin(angle + turn),
  ];
  stroke(pen, [...shaft, behind(0.88 * head, 0)]);
  pen.beginPath();
  pen.moveTo(tipX, tipY);
  for (const turn of [-0.45, 0.45]) pen.lineTo(...behind(head, turn));
  pen.fill();
}

/**
 * In a crowd the light ones fade, so that the heavy ones can still be followed.
 * @param {Pen} pen
 * @param {Scene} scene
 * @param {Arrow[]} ties
 * @param {{colour: string, strength: number, heads?: boolean}} look
 */
export function drawTies(pen, scene, ties, { colour, strength, heads }) {
  const faintest = clamp(130 / ties.length, 0.1, 1);
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour });
  for (const [from, to, weight] of ties.filter(([a, b]) => a !== b)) {
    pen.globalAlpha = strength * (faintest + (1 - faintest) * weight ** 0.6);
    pen.lineWidth = (0.06 + 0.3 * weight) * scene.font;
    if (heads) arrow(pen, scene.path(from, to), 0.5 * scene.font + 1.2 * pen.lineWidth);
    else stroke(pen, scene.path(from, to, ties.length > MOST_HEADS));
  }
  pen.globalAlpha = 1;
}

/**
 * A flow within a group or a bank is drawn round it.
 * @param {Pen} pen
 * @param {Scene} scene
 * @param {Arrow[]} arrows
 * @param {string} tone
 * @param {number} strength
 */
export function drawFlow(pen, scene, arrows, tone, strength) {
  const colour = scene.colour[TONES[tone].colour];
  const faintest = clamp(14 / arrows.length, 0.2, 0.85);
  const thickest =
    (scene.kind === "groups" ? 0.8 : clamp(1.1 / arrows.length ** 0.5, 0.2, 0.42)) * scene.font;
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour });
  pen.setLineDash(TONES[tone].dashed ? [7, 4] : []);
  for (let n = arrows.length - 1; n >= 0; n--) {
    const [from, to, weight] = arrows[n];
    pen.globalAlpha = strength * (faintest + (0.95 - faintest) * Math.sqrt(weight));
    pen.lineWidth = 0.07 * scene.font + thickest * Math.sqrt(weight);
    if (from === to) {
      const [x, y, box] = [scene.x[from], scene.y[from], scene.box[from]];
      pen.beginPath();
      if (box) pen.rect(x - box[0] - 6, y - box[1] - 6, 2 * box[0] + 12, 2 * box[1] + 12);
      else pen.arc(x, y, scene.r[from] + (scene.kind === "groups" ? 0 : 9), 0, TURN);
      pen.stroke();
    } else if (n < MOST_HEADS)
      arrow(pen, scene.path(from, to), 0.4 * scene.font + 1.9 * pen.lineWidth);
    else stroke(pen, scene.path(from, to));
  }
  pen.setLineDash([]);
  pen.globalAlpha = 1;
}

/**
 * Each arrow as a drop, a share t of its way along.
 * @type {(pen: Pen, scene: Scene, arrows: Arrow[], tone: string, t: number) => void}
 */
export function drawDrops(pen, scene, arrows, tone, t) {
  const size = scene.font * clamp(30 / arrows.length, 0.45, 1);
  pen.beginPath();
  for (const [from, to, weight] of arrows.filter(([a, b]) => a !== b)) {
    const [[x, y], radius] = [
      along(scene.path(from, to), t),
      size * (0.22 + 0.4 * Math.sqrt(weight)),
    ];
    pen.moveTo(x + radius, y);
    pen.arc(x, y, radius, 0, TURN);
  }
  Object.assign(pen, {
    fillStyle: scene.colour[TONES[tone].colour],
    strokeStyle: scene.colour.paper,
    lineWidth: 1,
  });
  pen.fill();
  pen.stroke();
}

/**
 * A dotted line joins the first two parties. A thin one runs to the second from any other, such as
 * the bank that a swap is about, and is lit once that has failed.
 * @param {Pen} pen
 * @param {Scene} scene
 * @param {Place[][]} contracts The parties to each
 * @param {(place: Place) => boolean} hasFailed
 */
export function drawContracts(pen, scene, contracts, hasFailed) {
  const { colour, font } = scene;
  pen.globalAlpha = clamp(12 / contracts.length, 0.15, 0.9);
  for (const [first, second, ...others] of contracts) {
    for (const party of [first, ...others].filter((one) => one !== second)) {
      const width = (party === first ? 0.22 : 0.13) * font;
      pen.strokeStyle =
        party === first ? colour.ink : hasFailed(party) ? colour.failing : colour.muted;
      Object.assign(pen, { lineWidth: width }).setLineDash([width, 1.3 * width]);
      stroke(pen, scene.path(party, second));
    }
  }
  pen.setLineDash([]);
  pen.globalAlpha = 1;
}

/**
 * Each stands midway along its tie, or as near to there as is free. With no room it is left out.
 * @param {Pen} pen
 * @param {Scene} scene
 * @param {{from: Place, to: Place, amount: number, colour: string}[]} amounts The first for a pair wins
 */
export function drawAmounts(pen, scene, amounts) {
  const { font } = scene;
  const places = [...scene.visible, ...scene.cards.map(({ place }) => place)];
  /** @type {Point[]} */
  const taken = [];
  const type = { font: `600 ${0.9 * font}px ${scene.family}`, textAlign: "center" };
  const written = new Set();
  for (const { from, to, amount, colour } of amounts) {
    if (!amount || from === to || written.has(`${from} ${to}`)) continue;
    written.add(`${from} ${to}`);
    const path = scene.path(from, to);
    const free = Array.from({ length: 13 }, (_, n) =>
      along(path, 0.45 + 0.025 * n * (-1) ** n),
    ).find(
      (point) =>
        places.every((place) => gapTo(scene, place, point) > 0.5 * font) &&
        taken.every(
          ([x, y]) => Math.abs(x - point[0]) > 2.2 * font || Math.abs(y - point[1]) > font,
        ),
    );
    if (!free) continue;
    taken.push(free);
    // On a short, level tie it would hide the arrow.
    const [[fromX, fromY], [toX, toY]] = [path[0], path[path.length - 1]];
    const isCramped = Math.abs(toX - fromX) < 5 * font && Math.abs(toY - fromY) < font;
    const baseline = free[1] + (isCramped ? -0.7 : 0.3) * font;
    // On a patch of paper, or a line behind a decimal point would make it a colon.
    const wide = scene.measure(plain(amount)) + 0.5 * font;
    pen.fillStyle = scene.colour.paper;
    pen.fillRect(free[0] - wide / 2, baseline - 0.9 * font, wide, 1.2 * font);
    Object.assign(pen, type, { fillStyle: colour }).fillText(plain(amount), free[0], baseline);
  }
}
