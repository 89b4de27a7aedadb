// How loans, losses, banks and names look. A `scene` has each bank's x, y and r on the canvas,
// with its width, height, font size, font family and colours.
import { clamp, plain } from "anwser/player/dom.js";

const TURN = 2 * Math.PI;
const BEND = 0.09; // keeps the two loans of a pair apart
const TINY = 3.5; // below this radius a bank has no room for detail

export const BADGES = { sells: "↓", buys: "↑", run: "!", pays: "−", helped: "+" };
const BADGE_LOOKS = { // colour, side
  sells: ["ink", 0.75], buys: ["ink", 1.4], run: ["call", -0.75], pays: ["call", -1.4], helped: ["help", 0],
};

// For a column of data. None is like the colour of a failure.
const HUES = ["#1f6fa8", "#009e73", "#d9a400", "#c4699e", "#56b4e9", "#5b3a94"];
const RAMP = ["#a5cde6", "#5ba3d0", "#1f6fa8", "#0b3560"];
export const OTHER_HUE = "#aab3bd";
export const hueOf = ({ ordered }, group) => (ordered ? RAMP : HUES)[group] ?? OTHER_HUE;

/** The point at t along the gentle curve from one bank to another. */
function along({ x, y }, from, to, t) {
  const bend = 2 * BEND * t * (1 - t);
  const [dx, dy] = [x[to] - x[from], y[to] - y[from]];
  return [x[from] + t * dx + bend * dy, y[from] + t * dy - bend * dx];
}

function strokeLink(pen, { x, y }, from, to) {
  const [dx, dy] = [x[to] - x[from], y[to] - y[from]];
  pen.beginPath();
  pen.moveTo(x[from], y[from]);
  pen.quadraticCurveTo(x[from] + dx / 2 + BEND * dy, y[from] + dy / 2 - BEND * dx, x[to], y[to]);
  pen.stroke();
}

/** In a crowd the small loans fade, so that the large ones can still be followed. */
export function drawLoans(pen, scene, loans, which, colour, strength) {
  const faintest = clamp(130 / which.length, 0.1, 1);
  pen.strokeStyle = colour;
  for (const loan of which) {
    pen.globalAlpha = strength * (faintest + (1 - faintest) * loans.width[loan] ** 0.6);
    pen.lineWidth = (0.06 + 0.3 * loans.width[loan]) * scene.font;
    strokeLink(pen, scene, loans.borrower[loan], loans.lender[loan]);
    if (which.length > 60) continue;
    Object.assign(pen, { globalAlpha: Math.min(1, 2.2 * strength), fillStyle: colour });
    drawArrowhead(pen, scene, loans.borrower[loan], loans.lender[loan], 0.45 * scene.font + 1.2 * pen.lineWidth);
  }
  pen.globalAlpha = 1;
}

/** Each stands midway along its arrow, or as near to there as is free. With no room it is left out. */
export function drawAmounts(pen, scene, loans, amounts, isTaken = () => false) {
  const { r, x, y } = scene;
  Object.assign(pen, { font: `600 ${0.9 * scene.font}px ${scene.family}`, textAlign: "center", lineJoin: "round" });
  Object.assign(pen, { lineWidth: 5, strokeStyle: scene.colour.paper, fillStyle: scene.colour.muted });
  for (const [loan, amount] of amounts.entries()) {
    const [from, to] = [loans.borrower[loan], loans.lender[loan]];
    const midway = 0.47 + (r[from] - r[to]) / (2 * Math.hypot(x[to] - x[from], y[to] - y[from]));
    const places = Array.from({ length: 21 }, (_, n) => along(scene, from, to, midway + 0.01 * n * (-1) ** n));
    const free = places.find((place) => !isTaken(scene, ...place));
    if (!free) continue;
    const [atX, atY] = free;
    pen.strokeText(plain(amount), atX, atY + 0.3 * scene.font);
    pen.fillText(plain(amount), atX, atY + 0.3 * scene.font);
  }
}

/** Each flow is [from, to, weight], heaviest first. The heaviest get arrowheads. */
export function drawFlows(pen, scene, flows, colour, dashed = false) {
  const crowd = clamp(30 / flows.length, 0.22, 1);
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour });
  pen.setLineDash(dashed ? [7, 5] : []);
  for (const [n, [from, to, weight]] of flows.entries()) {
    pen.globalAlpha = (0.4 + 0.55 * Math.sqrt(weight)) * (n < 30 ? 1 : crowd);
    const width = (0.07 + 0.26 * weight) * scene.font;
    pen.lineWidth = width;
    strokeLink(pen, scene, from, to);
    if (n < 30) drawArrowhead(pen, scene, from, to, 0.45 * scene.font + 1.6 * width);
  }
  pen.setLineDash([]);
  pen.globalAlpha = 1;
}

function drawArrowhead(pen, scene, from, to, length) {
  const { x, y, r } = scene;
  const t = Math.max(0.5, 1 - (r[to] + 4) / Math.hypot(x[to] - x[from], y[to] - y[from]));
  const [[tipX, tipY], [backX, backY]] = [t, t - 0.03].map((at) => along(scene, from, to, at));
  const angle = Math.atan2(tipY - backY, tipX - backX);
  pen.beginPath();
  pen.moveTo(tipX + 3 * Math.cos(angle), tipY + 3 * Math.sin(angle));
  for (const side of [-0.45, 0.45]) {
    pen.lineTo(tipX - length * Math.cos(angle + side), tipY - length * Math.sin(angle + side));
  }
  pen.fill();
}

/** Each flow as a drop, a share t of its way along. */
export function drawDrops(pen, scene, flows, colour, t) {
  const size = scene.font * clamp(40 / flows.length, 0.45, 1);
  pen.beginPath();
  for (const [from, to, weight] of flows) {
    const [[x, y], radius] = [along(scene, from, to, t), size * (0.22 + 0.4 * Math.sqrt(weight))];
    pen.moveTo(x + radius, y);
    pen.arc(x, y, radius, 0, TURN);
  }
  paint(pen, colour, scene.colour.paper, 1);
}

function paint(pen, fill, stroke, width) {
  if (fill) Object.assign(pen, { fillStyle: fill }).fill();
  if (stroke) Object.assign(pen, { strokeStyle: stroke, lineWidth: width }).stroke();
}

function disc(pen, { x, y, r }, bank, extra = 0, half = Math.PI) {
  pen.beginPath();
  pen.arc(x[bank], y[bank], r[bank] + extra, TURN / 4 - half, TURN / 4 + half);
}

/** A live bank is a glass, filled to the share of its capital that is left. What is `hidden` is pale. */
export function drawLive(pen, scene, bank, left, hidden, hue) {
  const { colour, r } = scene;
  const fillTo = (share, tone) => {
    disc(pen, scene, bank, 0, Math.acos(1 - 2 * clamp(share, 0, 1)));
    paint(pen, tone);
  };
  disc(pen, scene, bank);
  if (r[bank] <= TINY) paint(pen, hue ?? colour.loan);
  else paint(pen, hue ? colour.paper : colour["sound-pale"], hue ?? colour.sound, Math.min(1.5, r[bank] / 5));
  if (hidden) fillTo(left, colour.hidden);
  fillTo(left - hidden, hue ?? colour.sound);
}

/** Only the outline is left of a bank that another has taken over. */
export function drawAbsorbed(pen, scene, bank, hue) {
  disc(pen, scene, bank);
  pen.setLineDash([4, 3]);
  paint(pen, scene.colour.paper, hue ?? scene.colour.help, 1.5);
  pen.setLineDash([]);
}

/** A failed bank is crossed out, and a ring marks the round in which it fails. */
export function drawFailed(pen, scene, bank, now, hue) {
  const { colour, x, y, r } = scene;
  const [tone, tiny] = [now ? colour.failing : colour.failed, r[bank] <= TINY];
  if (now && !tiny) {
    disc(pen, scene, bank, Math.min(4, 0.4 * r[bank] + 0.6));
    paint(pen, colour.paper, tone, Math.min(2, r[bank] / 4));
  }
  disc(pen, scene, bank);
  paint(pen, !tiny && tone, hue, clamp(r[bank] / 3.5, 1.5, 5));
  const arm = tiny ? r[bank] * (now ? 1.3 : 0.85) : 0.38 * r[bank];
  pen.beginPath();
  for (const side of [-1, 1]) {
    pen.moveTo(x[bank] - arm, y[bank] - side * arm);
    pen.lineTo(x[bank] + arm, y[bank] + side * arm);
  }
  paint(pen, null, tiny ? tone : colour.paper, tiny ? 1 + now : Math.max(1, r[bank] / 7));
}

/** Under a faded bank, so that loans do not show through it. */
export function drawBlank(pen, scene, bank) {
  pen.globalAlpha = 1;
  disc(pen, scene, bank);
  paint(pen, scene.colour.paper);
}

export function drawBadges(pen, scene, badges, edgeAt = () => 1) {
  const { x, y, r, font, colour } = scene;
  Object.assign(pen, { font: `700 ${0.9 * font}px ${scene.family}`, textAlign: "center" });
  for (const [badge, banks] of Object.entries(badges)) {
    const [tone, angle] = BADGE_LOOKS[badge];
    for (const bank of banks.filter((b) => r[b] > 1.5 * TINY)) {
      const reach = r[bank] * edgeAt(1.2 * angle) + 0.25 * font;
      const at = [x[bank] + reach * Math.sin(1.2 * angle), y[bank] - reach * Math.cos(1.2 * angle)];
      pen.beginPath();
      pen.arc(...at, 0.52 * font, 0, TURN);
      paint(pen, colour[tone], colour.paper, 1.2);
      pen.fillStyle = colour.paper;
      pen.fillText(BADGES[badge], at[0], at[1] + 0.32 * font);
    }
  }
}

export function drawRing(pen, scene, bank, width) {
  disc(pen, scene, bank, 4);
  paint(pen, null, scene.colour.ink, width);
}

export function drawHeadings(pen, scene, headings) {
  Object.assign(pen, { font: `700 ${scene.font}px ${scene.family}`, textAlign: "center" });
  for (const [n, { text, from, to }] of headings.entries()) {
    pen.fillStyle = scene.colour.wash;
    if (n % 2 === 0) pen.fillRect(from, 0, to - from, scene.height);
    pen.fillStyle = scene.colour.muted;
    pen.fillText(text, (from + to) / 2, 1.4 * scene.font);
  }
}

/** Each name takes the best place round its bank. With none free, only one in `must` is shown. */
export function placeNames(pen, scene, names, must, may, obstacles) {
  const { x, y, r, font } = scene;
  const taken = obstacles.map((b) => [-1, 1].flatMap((s) => [x[b] + 0.8 * s * r[b], y[b] + 0.8 * s * r[b]]));
  const [tall, placed] = [1.1 * font, []];
  pen.font = `500 ${font}px ${scene.family}`;
  for (const bank of new Set([...must, ...may])) {
    const text = names[bank].replace(/^(.{28}).{2,}$/u, "$1…");
    const [wide, gap] = [pen.measureText(text).width + 4, r[bank] + 6];
    const boxes = [
      [-wide / 2, gap], [-wide / 2, -gap - tall], [gap, -tall / 2], [-gap - wide, -tall / 2],
      [0, gap], [-wide, gap], [0, -gap - tall], [-wide, -gap - tall],
    ].map(([dx, dy]) => [x[bank] + dx, y[bank] + dy, x[bank] + dx + wide, y[bank] + dy + tall]);
    const costs = boxes.map((box) =>
      taken.reduce((sum, other) => sum + overlap(box, other), 0) +
      9 * Math.round(wide * tall - overlap(box, [0, scene.top, scene.width, scene.height])));
    const least = Math.min(...costs);
    if (least > 0.005 * wide * tall && !must.includes(bank)) continue;
    const box = boxes[costs.indexOf(least)];
    taken.push(box);
    placed.push({ bank, text, x: box[0] + 2, y: box[1] + 0.8 * tall });
  }
  return placed;
}

export function drawNames(pen, scene, placed, opacity) {
  Object.assign(pen, { font: `500 ${scene.font}px ${scene.family}`, textAlign: "left" });
  Object.assign(pen, { lineJoin: "round", lineWidth: 4 });
  Object.assign(pen, { fillStyle: scene.colour.ink, strokeStyle: scene.colour.paper });
  for (const { bank, text, x, y } of placed) {
    pen.globalAlpha = opacity(bank);
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
  pen.globalAlpha = 1;
}

function overlap(a, b) {
  const across = Math.min(a[2], b[2]) - Math.max(a[0], b[0]);
  const down = Math.min(a[3], b[3]) - Math.max(a[1], b[1]);
  return Math.max(0, across) * Math.max(0, down);
}
