// The curve from one place to another. It bends as little as will keep it clear of all others.

const BEND = 0.06; // of the length; it keeps the way there apart from the way back
const CLEARANCE = 4; // pixels
const SHORTEST = 2.4; // in heights of the font; between neighbours an arrow loops out to be seen
const LEAST_SPAN = 130; // pixels; a shorter curve can swing as far aside as one of this length

/** How far each half of a curve swings aside, gentlest first. */
const SWINGS = (() => {
  const steps = Array.from({ length: 15 }, (_, n) => 0.08 * (n - 7));
  const strain = (/** @type {number[]} */ [a, b]) =>
    Math.abs(a) + Math.abs(b) + Math.abs(a - b) / 2 - (a + b) / 8;
  const pairs = steps
    .flatMap((a) => steps.map((b) => [a, b]))
    .sort((one, other) => strain(one) - strain(other));
  return pairs.map(([a, b]) => [BEND + a, BEND + b]);
})();

/**
 * How far a point is outside a place. Inside, it is negative.
 * @param {Layout} layout
 * @param {Place} place
 * @param {Point} point
 */
export function gapTo({ x, y, r, box }, place, [atX, atY]) {
  const [dx, dy, half] = [atX - x[place], atY - y[place], box[place]];
  return half
    ? Math.max(Math.abs(dx) - half[0], Math.abs(dy) - half[1])
    : Math.sqrt(dx * dx + dy * dy) - r[place];
}

/**
 * Points along a cubic curve, from the edge of one place to the edge of the other.
 * @param {Layout} layout
 * @param {Place} from
 * @param {Place} to
 * @param {number[]} swing
 * @param {number} spacing Pixels between the points
 */
function curve(layout, from, to, [a, b], spacing) {
  const { x, y, box } = layout;
  /** @type {(place: Place, other: Place) => number} A tall box is met at the end that is nearer. */
  const level = (place, other) => {
    const play = Math.max(0, (box[place]?.[1] ?? 0) - 30);
    return y[place] + Math.max(-play, Math.min(play, (y[other] - y[place]) / 2));
  };
  const [dx, dy] = [x[to] - x[from], level(to, from) - level(from, to)];
  const [startX, startY] = [x[from], level(from, to)];
  const length = Math.hypot(dx, dy);
  /** @type {(t: number) => Point} */
  const at = (t) => {
    const aside = 3 * t * (1 - t) * (a * (1 - t) + b * t) * Math.max(1, LEAST_SPAN / (length || 1));
    return [startX + t * dx + aside * dy, startY + t * dy - aside * dx];
  };
  /** @type {(place: Place, inside: number, outside: number) => number} */
  const edge = (place, inside, outside) => {
    for (let n = 0; n < 9; n++) {
      const middle = (inside + outside) / 2;
      if (gapTo(layout, place, at(middle)) < 2) inside = middle;
      else outside = middle;
    }
    return outside;
  };
  const [start, end] = [edge(from, 0, 1), edge(to, 1, 0)];
  const steps = Math.min(
    60,
    Math.max(2, Math.ceil(((end - start) * Math.max(length, LEAST_SPAN)) / spacing)),
  );
  return Array.from({ length: steps + 1 }, (_, n) => at(start + ((end - start) * n) / steps));
}

/**
 * Gives the function that finds a path in a scene. A swing is chosen once for the layout, and
 * stays clear under any zoom, since gaps grow faster than banks do.
 * @param {Layout} layout
 * @param {Place[]} obstacles
 * @param {Size} size
 */
export function createRouter(layout, obstacles, { width, height, font }) {
  /** @type {Map<number, number[]>} */
  const chosen = new Map();

  /** @type {(from: Place, to: Place) => number[]} */
  function choose(from, to) {
    const { x, y } = layout;
    /** @type {Point} */
    const middle = [(x[from] + x[to]) / 2, (y[from] + y[to]) / 2];
    const reach = 0.6 * Math.max(LEAST_SPAN, Math.hypot(x[to] - x[from], y[to] - y[from]));
    // Names stand outside a ring, so curves keep within it.
    const outwards = (/** @type {Point} */ [atX, atY]) =>
      Math.hypot(atX / width - 0.5, atY / height - 0.5);
    const rim = layout.labels
      ? Math.max(outwards([x[from], y[from]]), outwards([x[to], y[to]]), 0.3)
      : Infinity;
    const near = obstacles.filter(
      (place) => place !== from && place !== to && gapTo(layout, place, middle) < reach,
    );
    let [best, least] = [SWINGS[0], Infinity];
    for (const swing of obstacles.length ? SWINGS : []) {
      const path = curve(layout, from, to, swing, 9);
      const way = path.reduce(
        (sum, [atX, atY], n) => sum + (n && Math.hypot(atX - path[n - 1][0], atY - path[n - 1][1])),
        0,
      );
      let depth = Math.max(0, SHORTEST * font - way);
      for (const point of path) {
        if (outwards(point) > rim) depth += 1;
        for (const place of near) depth += Math.max(0, CLEARANCE - gapTo(layout, place, point));
        depth += Math.max(0, -point[0], -point[1], point[0] - width, point[1] - height);
        if (depth >= least) break;
      }
      if (depth < least) [best, least] = [swing, depth];
      if (!least) break;
    }
    return best;
  }

  /** @type {(scene: Layout) => Scene["path"]} */
  const inScene = (scene) => (from, to, isPlain) => {
    if (isPlain) return curve(scene, from, to, SWINGS[0], 30);
    const key = from * layout.x.length + to;
    const swing = chosen.get(key) ?? choose(from, to);
    chosen.set(key, swing);
    return curve(scene, from, to, swing, obstacles.length ? 12 : 30);
  };
  return inScene;
}

/**
 * The point a share t of the way along.
 * @param {Point[]} path
 * @param {number} t
 * @returns {Point}
 */
export function along(path, t) {
  const steps = t * (path.length - 1);
  const n = Math.min(Math.floor(steps), path.length - 2);
  const [[x, y], [nextX, nextY]] = [path[n], path[n + 1]];
  return [x + (steps - n) * (nextX - x), y + (steps - n) * (nextY - y)];
}
