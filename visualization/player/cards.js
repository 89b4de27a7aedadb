// Assets and outsiders, each on a card with its name. An asset's has its price, and the way there.
import { assetHue } from "anwser/player/channels.js";
import { clamp } from "anwser/player/dom.js";

const LEAST_RANGE = 0.1; // of a card's chart, so that a small fall looks small

/** @type {(asset?: number) => number} In heights of the font */
const halfHeight = (asset) => (asset === undefined ? 1.1 : 1.65);

/** @type {(text: string, most: number) => string} */
export const shortened = (text, most) =>
  [...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;

/**
 * Half the width and half the height of each card. None is wider than `most`.
 * @type {(cards: Card[], size: Size, most: number) => Point[]}
 */
export function cardBoxes(cards, { font, measure }, most) {
  return cards.map(({ name, asset }) => {
    const wide = clamp(
      1.12 * measure(name) + 1.2 * font,
      (asset === undefined ? 4 : cards.length > 3 ? 6.8 : 8) * font,
      11 * font,
    );
    return [Math.min(wide, most) / 2, halfHeight(asset) * font];
  });
}

/**
 * Puts the cards in a row along the top, and the banks under them.
 * @param {Card[]} cards
 * @param {Size} size
 * @param {(room: Size) => Layout} arrange
 * @returns {Layout}
 */
export function underCards(cards, size, arrange) {
  const top = cards.length ? Math.min(6 * size.font, 3.4 * size.font + 0.1 * size.height) : 0;
  const layout = arrange({ ...size, height: size.height - top });
  const [y, each] = [layout.y.map((value) => value + top), size.width / cards.length];
  for (const [n, box] of cardBoxes(cards, size, each - 4).entries()) {
    const { place } = cards[n];
    [layout.x[place], y[place], layout.r[place], layout.box[place]] = [
      (n + 0.5) * each,
      1.65 * size.font + 3,
      box[0],
      box,
    ];
  }
  return { ...layout, y };
}

/** @type {(pen: Pen, x: number, y: number, half: Point, round: number) => void} */
function outline(pen, x, y, [wide, high], round) {
  pen.beginPath();
  for (const [n, [across, down]] of [
    [1, 1],
    [-1, 1],
    [-1, -1],
    [1, -1],
    [1, 1],
  ].entries()) {
    pen.arc(
      x + across * (wide - round),
      y + down * (high - round),
      round,
      (n * Math.PI) / 2,
      ((n + 1) * Math.PI) / 2,
    );
  }
}

/**
 * @param {Pen} pen
 * @param {Scene} scene
 * @param {Card} card
 * @param {Replay} replay
 * @param {Moment} moment
 */
export function drawCard(pen, scene, { place, name, asset }, replay, { frame, prices }) {
  const { colour, family } = scene;
  const [x, y] = [scene.x[place], scene.y[place]];
  const half = scene.box[place] ?? [0, 0];
  const font = half[1] / halfHeight(asset); // a crowded ring has smaller cards
  /** @type {(text: string, atX: number, atY: number, ink: string, size: number) => void} */
  const write = (text, atX, atY, ink, size) =>
    Object.assign(pen, {
      font: `700 ${size}px ${family}`,
      fillStyle: ink,
      textAlign: "center",
    }).fillText(text, atX, atY);
  const room = (2 * half[0] - 6) / ((1.12 * scene.measure(name) * font) / scene.font);
  const [title, size] = [
    shortened(name, Math.floor((name.length * room) / 0.78)),
    font * clamp(room, 0.78, 1),
  ];
  outline(pen, x, y, half, asset === undefined ? half[1] : 0.35 * font);
  Object.assign(pen, { fillStyle: asset === undefined ? colour.muted : colour.paper }).fill();
  if (asset === undefined) return write(title, x, y + 0.35 * size, colour.paper, size);
  Object.assign(pen, { strokeStyle: assetHue(asset), lineWidth: 0.22 * font }).stroke();
  write(title, x, y - 0.4 * font, colour.ink, size);

  const price = prices[asset];
  const ink = price < 0.9995 ? colour.failing : colour.muted;
  const hasChart = half[0] > 2.9 * font;
  write(
    (100 * price).toFixed(price < 9.99 ? 1 : 0),
    x + (hasChart ? half[0] - 1.85 * font : 0),
    y + 1.05 * font,
    ink,
    font,
  );
  if (!hasChart) return;
  const all = replay.frames.flatMap((one) => one.prices);
  const high = all.reduce((a, b) => Math.max(a, b));
  const range = all.reduce((most, value) => Math.max(most, high - value), LEAST_RANGE);
  const past = [
    ...replay.frames.slice(0, replay.frames.indexOf(frame)).map((one) => one.prices[asset]),
    price,
  ];
  const [left, step] = [
    x - half[0] + 0.5 * font,
    (2 * half[0] - 4.2 * font) / Math.max(1, replay.frames.length - 1),
  ];
  const level = (/** @type {number} */ value) => y + (0.05 + (1.2 * (high - value)) / range) * font;
  pen.beginPath();
  pen.moveTo(left - 0.15 * font, level(1));
  for (const [n, value] of past.entries()) pen.lineTo(left + n * step, level(value));
  Object.assign(pen, { strokeStyle: ink, lineWidth: 0.16 * font, lineJoin: "round" }).stroke();
}
