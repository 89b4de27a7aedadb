// Banks in a ring round the assets and outsiders, each on the side of what it holds. Every tie
// crosses the open middle, so none meets another bank. A crowd stands there in groups.
import { cardBoxes, shortened } from "anwser/player/cards.js";
import { cardsOf, groupsOf, portfolio } from "anwser/player/channels.js";

const TURN = 2 * Math.PI;
const SQUARENESS = 0.8; // at 1 the ring is an ellipse; below, it reaches into the corners
const POINTS = 360;

/** @typedef {{place: Place, banks: Place[], lines: string[], radius: number, offsets: Point[], sizes: number[]}} Member */

/** @type {(replay: Replay, cards: Card[], size: Size) => Layout} */
export function asRing(replay, cards, size) {
  const { width, height, font, measure } = size;
  const isCrowd = replay.cast.groups.length > 0;
  const members = inOrder(
    replay,
    cards,
    isCrowd ? groups(replay) : singles(replay, width < 40 * font),
  );
  const widths = members.map(({ lines }) => Math.max(...lines.map(measure)));
  const isNamed = isCrowd || widths.reduce((sum, wide) => sum + wide) < 1.75 * (width + height);
  const sum = members.reduce((total, { radius }) => total + radius, 0);
  const most = Math.max(...members.map(({ radius }) => radius));
  const scale = Math.min(
    ((isCrowd ? 0.36 : isNamed ? 0.39 : 0.5) * (width + height)) / sum,
    Math.min(width, height) / (isCrowd ? 7 : 16) / most,
  );
  const labelHigh = isNamed
    ? 1.15 * font * Math.max(...members.map(({ lines }) => lines.length)) + 8
    : 6;
  const labelWide = isNamed && !isCrowd ? Math.min(Math.max(...widths), 0.14 * width) + 10 : 6;
  const radii = [width / 2 - labelWide - most * scale, height / 2 - labelHigh - most * scale];
  radii[0] = Math.min(radii[0], 2 * radii[1]);

  const needs = members.map(
    ({ radius }, n) =>
      (/** @type {number} */ angle) =>
        Math.max(
          2 * radius * scale + 0.7 * font,
          isNamed ? widths[n] * Math.sin(angle) ** 2 + 0.8 * font : 0,
        ),
  );
  /** @type {Layout} */
  const layout = { x: [], y: [], r: [], box: [], kind: isCrowd ? "groups" : "ring", labels: [] };
  for (const [n, { x, y, angle }] of spread(
    radii,
    members.map(({ wanted }) => wanted),
    needs,
  ).entries()) {
    const { place, banks, lines, radius, offsets, sizes } = members[n];
    for (const [k, bank] of banks.entries()) {
      layout.x[bank] = width / 2 + x + scale * offsets[k][0];
      layout.y[bank] = height / 2 + y + scale * offsets[k][1];
      layout.r[bank] = Math.max(isCrowd ? 1 : 3, scale * sizes[k]);
    }
    if (isCrowd)
      [layout.x[place], layout.y[place], layout.r[place]] = [
        width / 2 + x,
        height / 2 + y,
        scale * radius + 3,
      ];
    if (isNamed)
      layout.labels?.push({
        place,
        lines,
        angle: isCrowd ? (y < -1 ? -TURN / 4 : TURN / 4) : angle,
      });
  }

  const inner = radii.map((radius) => radius - (isCrowd ? most * scale : 0));
  const shrunk = Math.max(0.7, Math.min(1, Math.min(...inner) / (2 * cards.length * font)));
  const boxes = cardBoxes(
    cards,
    { ...size, font: shrunk * font },
    inner[0] * (cards.length > 4 ? 0.5 : cards.length > 1 ? 0.6 : 1),
  );
  for (const [n, [across, down]] of seats(cards).entries()) {
    const { place } = cards[n];
    [layout.x[place], layout.y[place]] = [
      width / 2 + across * inner[0],
      height / 2 + down * inner[1],
    ];
    [layout.r[place], layout.box[place]] = [boxes[n][0], boxes[n]];
  }
  return layout;
}

/**
 * Where names begin differently, their first words are enough.
 * @type {(replay: Replay, isNarrow: boolean) => Member[]}
 */
function singles({ banks: { name, radius } }, isNarrow) {
  const firsts = name.map((own) => own.split(" ")[0]);
  const isBrief = (isNarrow || name.length > 14) && new Set(firsts).size === name.length;
  return name.map((own, place) => ({
    place,
    banks: [place],
    lines: [shortened(isBrief ? firsts[place] : own, 18)],
    radius: radius[place],
    offsets: [[0, 0]],
    sizes: [radius[place]],
  }));
}

/**
 * A group's banks stand in circles round its largest.
 * @type {(replay: Replay) => Member[]}
 */
function groups(replay) {
  const { radius } = replay.banks;
  const least = 0.5 * Math.sqrt(radius.reduce((sum, own) => sum + own ** 2, 0) / radius.length);
  return groupsOf(replay).map((group) => {
    const sizes = group.banks.map((bank) => Math.max(least, radius[bank]));
    let [outer, circle, angle] = [0, 0, TURN];
    /** @type {Point[]} */
    const offsets = sizes.map((size, n) => {
      const room = 1.1 * size;
      const half = () => (circle ? Math.asin(Math.min(1, room / circle)) : TURN / 2);
      if (angle + 2 * half() > TURN) [circle, angle] = [n ? outer + room : 0, 0];
      outer = Math.max(outer, circle + room);
      angle += 2 * half();
      return [circle * Math.cos(angle - half()), circle * Math.sin(angle - half())];
    });
    return { ...group, radius: outer, offsets, sizes };
  });
}

/**
 * Each card's place, in shares of the ring's radii. Two assets face each other, with any outsiders
 * between them, and more stand in a circle.
 * @type {(cards: Card[]) => Point[]}
 */
function seats(cards) {
  const assets = cards.filter(({ asset }) => asset !== undefined).length;
  const outsiders = cards.length - assets;
  if (cards.length === 1) return [[0, 0]];
  if (cards.length === 2 || (assets === 2 && outsiders < 3))
    return /** @type {Point[]} */ ([
      [-0.45, 0],
      [0.45, 0],
      [0, 0.5],
      [0, -0.5],
    ]).slice(0, cards.length);
  return cards.map((_, n) => [
    0.52 * Math.sin((TURN * n) / cards.length),
    -0.5 * Math.cos((TURN * n) / cards.length),
  ]);
}

/**
 * By the angle at which each would like to stand: towards its assets, or else as in the network.
 * @type {(replay: Replay, shown: Card[], members: Member[]) => (Member & {wanted: number})[]}
 */
function inOrder(replay, shown, members) {
  // Even with the assets switched off, so that no bank moves.
  const cards = shown.some(({ asset }) => asset !== undefined)
    ? shown
    : cardsOf(replay, new Set(["assets"]));
  const sides = seats(cards).filter((_, n) => cards[n].asset !== undefined);
  const pulled = members.map((member) => {
    const shares = portfolio(replay, member.banks);
    const pull = [0, 1].map((axis) =>
      sides.reduce((sum, side, n) => sum + side[axis] * shares[cards[n].asset ?? 0], 0),
    );
    const [largest] = member.banks;
    const [x, y] = sides.length > 1 ? pull : [replay.banks.x[largest], replay.banks.y[largest]];
    return { ...member, x: Math.round(100 * x), wanted: Math.atan2(y, x) };
  });
  if (sides.length === 2) {
    // Two assets pull only left and right, so the banks take the upper and the lower way by turns.
    pulled.sort((a, b) => b.x - a.x);
    for (const [n, member] of pulled.entries())
      member.wanted = ((-1) ** n * TURN * (n + 0.5)) / (2 * pulled.length);
  }
  return pulled.sort((a, b) => a.wanted - b.wanted);
}

/**
 * Points round the ring, in order, with gaps in proportion to what each needs at its angle.
 * @param {number[]} radii
 * @param {number[]} wanted
 * @param {((angle: number) => number)[]} needs
 */
function spread([across, down], wanted, needs) {
  const square = (/** @type {number} */ value) => Math.sign(value) * Math.abs(value) ** SQUARENESS;
  const ring = Array.from({ length: POINTS }, (_, n) => {
    const turn = (TURN * n) / POINTS;
    const [x, y] = [square(Math.cos(turn)), square(Math.sin(turn))];
    return {
      x: across * x,
      y: down * y,
      angle: Math.atan2((y * Math.abs(y) ** 0.5) / down, (x * Math.abs(x) ** 0.5) / across),
      way: 0,
    };
  });
  for (let n = 1; n < POINTS; n++)
    ring[n].way =
      ring[n - 1].way + Math.hypot(ring[n].x - ring[n - 1].x, ring[n].y - ring[n - 1].y);
  const at = (/** @type {number} */ share) =>
    ring.findLast(({ way }) => way <= (share - Math.floor(share)) * ring[POINTS - 1].way) ??
    ring[0];

  let angles = wanted;
  let points = ring.slice(0, 0);
  for (let pass = 0; pass < 5; pass++) {
    const gaps = needs.map((need, n) => need(angles[n]));
    const total = gaps.reduce((sum, gap) => sum + gap);
    let way = 0;
    const shares = gaps.map((gap) => ((way += gap) - gap / 2) / total);
    const misses = shares.map((share, n) => wanted[n] - TURN * share);
    const [sine, cosine] = [Math.sin, Math.cos].map((part) =>
      misses.reduce((sum, miss) => sum + part(miss), 0),
    );
    points = shares.map((share) => at(share + Math.atan2(sine, cosine) / TURN));
    angles = points.map(({ angle }) => angle);
  }
  return points;
}
