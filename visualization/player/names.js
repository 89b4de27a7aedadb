// Where names go, so that they cover no bank, no arrow and no other name.
import { shortened } from "anwser/player/cards.js";

const MOST_NAMES = 45;

/** @typedef {[left: number, top: number, right: number, bottom: number]} Box */
/** @typedef {{place: Place, lines: string[], box: Box}} Name */

/**
 * A small system keeps its names in place from round to round. A crowd names what is `picked`, and
 * its largest banks if they have room. Names keep off the `paths`, where they can.
 * @type {(scene: Scene, names: string[], picked: Place[], paths: Point[][]) => Name[]}
 */
export function placeNames(scene, names, picked, paths) {
  const { x, y, r, box, visible, labels = [] } = scene;
  const placed = labels.map((label) => outside(scene, label));
  const isFew =
    visible.length <= MOST_NAMES &&
    scene.width > 30 * Math.min(20, visible.length) &&
    scene.kind === "network";
  const isCrowd = visible.length > 3 * MOST_NAMES;
  const must = (isFew ? visible : picked).filter(
    (bank) => visible.includes(bank) && !labels.some(({ place }) => place === bank),
  );
  const may =
    scene.kind === "ring" || (isCrowd && labels.length)
      ? []
      : isCrowd
        ? visible.slice(0, 6)
        : visible;
  /** @type {Box[]} */
  const taken = [
    ...(isCrowd ? visible.slice(0, 30) : visible),
    ...scene.cards.map(({ place }) => place),
  ].map((place) => {
    const [wide, high] = box[place] ?? [0.8 * r[place], 0.8 * r[place]];
    return [x[place] - wide, y[place] - high, x[place] + wide, y[place] + high];
  });
  for (const [atX, atY] of paths.flat()) taken.push([atX - 3, atY - 3, atX + 3, atY + 3]);
  for (const place of new Set([...must, ...may])) {
    const lines = [shortened(names[place], 29)];
    const boxes = [2, 6, 0, 4, 1, 3, 7, 5].map((eighths) =>
      boxAt(scene, place, lines, (eighths * Math.PI) / 4),
    );
    const costs = boxes.map(
      (own) =>
        [...taken, ...placed.map((name) => name.box)].reduce(
          (sum, other) => sum + overlap(own, other),
          0,
        ) +
        9 * Math.round(overlap(own, own) - overlap(own, [0, scene.top, scene.width, scene.height])),
    );
    const least = Math.min(...costs);
    if (least < 5 || must.includes(place))
      placed.push({ place, lines, box: boxes[costs.indexOf(least)] });
  }
  return placed;
}

/**
 * A label of the ring. While its place is in view, so is all of it.
 * @type {(scene: Scene, label: Label) => Name}
 */
function outside(scene, { place, lines, angle }) {
  const [left, top, right, bottom] = boxAt(scene, place, lines, angle);
  const isInView = scene.x[place] > 0 && scene.x[place] < scene.width;
  const shift = isInView ? Math.max(0, -left) + Math.min(0, scene.width - right) : 0;
  return { place, lines, box: [left + shift, top, right + shift, bottom] };
}

/** @type {(scene: Scene, place: Place, lines: string[], angle: number) => Box} */
function boxAt({ x, y, r, font, measure }, place, lines, angle) {
  const [wide, high] = [Math.max(...lines.map(measure)) / 2 + 1, 0.55 * font * lines.length];
  const [across, down] = [Math.cos(angle), Math.sin(angle)];
  const side = (/** @type {number} */ part) => Math.max(-1, Math.min(1, 1.5 * part));
  const [atX, atY] = [
    x[place] + (r[place] + 6) * across + wide * side(across),
    y[place] + (r[place] + 6) * down + high * side(down),
  ];
  return [atX - wide, atY - high, atX + wide, atY + high];
}

/** @type {(a: Box, b: Box) => number} */
function overlap(a, b) {
  const across = Math.min(a[2], b[2]) - Math.max(a[0], b[0]);
  const down = Math.min(a[3], b[3]) - Math.max(a[1], b[1]);
  return Math.max(0, across) * Math.max(0, down);
}

/** @type {(pen: Pen, scene: Scene, placed: Name[], opacity: (place: Place) => number) => void} */
export function drawNames(pen, { font, family, colour }, placed, opacity) {
  Object.assign(pen, {
    font: `500 ${font}px ${family}`,
    textAlign: "center",
    lineJoin: "round",
    lineWidth: 4,
  });
  Object.assign(pen, { fillStyle: colour.ink, strokeStyle: colour.paper });
  for (const { place, lines, box } of placed) {
    pen.globalAlpha = opacity(place);
    for (const [n, line] of lines.entries()) {
      const [x, y] = [(box[0] + box[2]) / 2, box[1] + (0.88 + 1.1 * n) * font];
      pen.strokeText(line, x, y);
      pen.fillText(line, x, y);
    }
  }
  pen.globalAlpha = 1;
}
