// How banks look. A `look` has a bank's `hue`, if it is coloured by data, and its `corners`.
import { assetHue } from "anwser/player/channels.js";
import { clamp } from "anwser/player/dom.js";
import { trace } from "anwser/player/shapes.js";

const TURN = 2 * Math.PI;
const TINY = 3.5; // below this radius a bank has no room for detail

// For a column of data. None is like the colour of a failure.
const HUES = ["#1f6fa8", "#009e73", "#d9a400", "#c4699e", "#56b4e9", "#5b3a94"];
const RAMP = ["#a5cde6", "#5ba3d0", "#1f6fa8", "#0b3560"];
export const OTHER_HUE = "#aab3bd";
export const hueOf = ({ ordered = false }, group) => (ordered ? RAMP : HUES)[group] ?? OTHER_HUE;

function paint(pen, fill, stroke, width) {
  if (fill) Object.assign(pen, { fillStyle: fill }).fill();
  if (stroke) Object.assign(pen, { strokeStyle: stroke, lineWidth: width }).stroke();
}

const disc = (pen, { x, y, r }, bank, corners, extra = 0, share = 1) => trace(pen, [x[bank], y[bank]], r[bank] + extra, corners, share);

/** A live bank is a glass, filled to the share of its capital that is left. What is `hidden` is pale. */
export function drawLive(pen, scene, bank, left, hidden, { hue, corners }) {
  const { colour, r } = scene;
  const fillTo = (share, tone) => {
    disc(pen, scene, bank, corners, 0, clamp(share, 0, 1));
    paint(pen, tone);
  };
  disc(pen, scene, bank, corners);
  if (r[bank] <= TINY) paint(pen, hue ?? colour.loan);
  else paint(pen, hue ? colour.paper : colour["sound-pale"], hue ?? colour.sound, Math.min(1.5, r[bank] / 5));
  if (hidden) fillTo(left, colour.hidden);
  fillTo(left - hidden, hue ?? colour.sound);
}

/** Only the outline is left of a bank that another has taken over. */
export function drawAbsorbed(pen, scene, bank, { hue, corners }) {
  disc(pen, scene, bank, corners);
  pen.setLineDash([4, 3]);
  paint(pen, scene.colour.paper, hue ?? scene.colour.help, 1.5);
  pen.setLineDash([]);
}

/** A failed bank is crossed out, and a ring marks the round in which it fails. */
export function drawFailed(pen, scene, bank, now, { hue, corners }) {
  const { colour, x, y, r } = scene;
  const [tone, tiny] = [now ? colour.failing : colour.failed, r[bank] <= TINY];
  if (now && !tiny) {
    disc(pen, scene, bank, corners, Math.min(4, 0.4 * r[bank] + 0.6));
    paint(pen, colour.paper, tone, Math.min(2, r[bank] / 4));
  }
  disc(pen, scene, bank, corners);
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

/** The rim has the colour of each asset, for the share of the portfolio that is in it. */
export function drawPortfolio(pen, { x, y, r }, bank, shares, { corners }) {
  if (r[bank] < 1.5 * TINY || corners) return;
  const width = clamp(r[bank] / 4, 2.5, 5);
  let angle = TURN / 4;
  for (const [asset, share] of shares.entries()) {
    pen.beginPath();
    pen.arc(x[bank], y[bank], r[bank] + width / 2, angle, (angle += TURN * share));
    paint(pen, null, share > 0 && assetHue(asset), width);
  }
}

export function drawRing(pen, scene, bank, width) {
  disc(pen, scene, bank, 0, 6);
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
