// A bank is round, and each other kind of firm has a shape of its own.

const CORNERS = [4, 3, 6, 5, 8, 7];

/**
 * For each firm, the number of its corners, or 0 for a circle.
 * @param {string[]} kinds
 */
export function cornersOf(kinds) {
  const others = [...new Set(kinds)].filter((kind) => kind !== "bank").sort();
  return kinds.map((kind) => CORNERS[others.indexOf(kind)] ?? 0);
}

/**
 * A regular polygon with a flat base, and about the area of a circle of radius 1.
 * @param {number} corners
 * @returns {Point[]}
 */
export function polygon(corners) {
  const reach = Math.sqrt((2 * Math.PI) / (corners * Math.sin((2 * Math.PI) / corners))) ** 0.7;
  return Array.from({ length: corners }, (_, n) => {
    const angle = (Math.PI * (2 * n + 1)) / corners;
    return [reach * Math.sin(angle), reach * Math.cos(angle)];
  });
}

/**
 * Begins a path round the firm, or round the part of it below a `share` of its height.
 * @param {Pen} pen
 * @param {Point} centre
 * @param {number} radius
 * @param {number} [corners]
 */
export function trace(pen, [x, y], radius, corners, share = 1) {
  pen.beginPath();
  if (!corners) {
    const half = Math.acos(1 - 2 * share);
    return pen.arc(x, y, radius, Math.PI / 2 - half, Math.PI / 2 + half);
  }
  const points = polygon(corners);
  const [base, top] = [points[0][1], Math.min(...points.map(([, down]) => down))];
  const level = base + share * (top - base) - 1e-9;
  /** @type {Point[]} */
  const below = points.flatMap(([across, down], n) => {
    const [nextAcross, nextDown] = points[(n + 1) % corners];
    const t = (level - down) / (nextDown - down);
    const crossing = t > 0 && t < 1 ? [[across + t * (nextAcross - across), level]] : [];
    return /** @type {Point[]} */ (down >= level ? [[across, down], ...crossing] : crossing);
  });
  for (const [n, [across, down]] of [...below, ...below.slice(0, 2)].entries()) {
    pen[n ? "lineTo" : "moveTo"](x + radius * across, y + radius * down);
  }
}
