// A bank as its balance sheet: what it owns on the left, and on the right what it owes under its capital.
import { plain } from "anwser/player/dom.js";

const [HALF_WIDE, HALF_HIGH] = [0.66, 0.75]; // of the radius, so that the corners lie on the bank's circle

/** How far the sheet's edge is from its middle, in radii, at this angle from upright. */
export const edgeAt = (angle) => Math.min(HALF_WIDE / Math.abs(Math.sin(angle)), HALF_HIGH / Math.abs(Math.cos(angle)));

/** Whether a number written here would touch a sheet, or the two lines under it. */
export const isTaken = ({ x, y, r, font }, atX, atY) => r.some((radius, bank) =>
  Math.abs(atX - x[bank]) < Math.max(HALF_WIDE * radius, 2.5 * font) + font &&
  Math.abs(atY - y[bank] - 1.2 * font) < HALF_HIGH * radius + 1.7 * font);

/** `fate` is "now" or "earlier" for a failed bank, "absorbed", or else null. */
export function drawSheet(pen, scene, bank, name, [start, now], fate) {
  const { colour, font } = scene;
  const of = (sheets, item) => sheets[item]?.[bank] ?? 0;
  const assets = (sheets) => of(sheets, "external_assets") + of(sheets, "interbank_assets");
  const [equity, owned] = [of(now, "equity"), assets(now)];
  const [wide, high] = [HALF_WIDE * scene.r[bank], 2 * HALF_HIGH * scene.r[bank]];
  const [middle, bottom] = [scene.x[bank], scene.y[bank] + high / 2];
  const unit = high / (Math.max(assets(start), owned, owned - equity) || 1);
  const down = fate === "now" || fate === "earlier";
  const size = Math.min(font, wide / 4.9);

  function write(text, x, y, ink, weight, height) {
    Object.assign(pen, { font: `${weight} ${height}px ${scene.family}`, textAlign: "center", fillStyle: ink });
    if (y > bottom) Object.assign(pen, { strokeStyle: colour.paper, lineWidth: 4, lineJoin: "round" }).strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  /** Blocks of [amount, colour, label, ink], from the bottom up. */
  function stack(left, blocks) {
    let level = bottom;
    for (const [amount, tone, label, ink = colour.ink] of blocks.filter(([value]) => value > 0)) {
      const tall = amount * unit;
      pen.fillStyle = tone;
      pen.fillRect(left + 1, (level -= tall), wide - 2, Math.max(tall - 1, 1));
      const lines = size < 9 ? [] : [label, plain(amount)].slice(tall > 2.5 * size ? 0 : tall > 1.2 * size ? 1 : 2);
      for (const [n, line] of lines.entries()) {
        write(line, left + wide / 2, level + tall / 2 + (n + 0.8 - lines.length / 2) * 1.1 * size, ink, 500, size);
      }
    }
  }

  pen.fillStyle = colour.paper;
  pen.fillRect(middle - wide, bottom - high, 2 * wide, high);
  const hidden = Math.max(0, of(now, "hidden_loss"));
  const [pale, lent] = down ? [colour.line, colour.loan] : [colour["sound-pale"], colour.loan];
  const [owed, outside] = [of(now, "interbank_liabilities"), of(now, "outside_loans")];
  const shortfall = Math.min(-equity, owned - equity);
  stack(middle - wide, [
    [of(now, "external_assets") - hidden, pale, of(start, "interbank_assets") || of(now, "interbank_assets") ? "External" : "Assets"],
    [of(now, "interbank_assets"), lent, "Lent"],
    [hidden, colour.hidden, "Hidden"],
    [shortfall, colour.failing, "Short", colour.paper],
  ]);
  stack(middle, [
    [owned - equity - owed - outside, colour.line, "Deposits"],
    [outside, colour.help, "Outside", colour.paper],
    [owed, lent, "Owed"],
    [equity, down ? colour.failed : colour.sound, "Capital", colour.paper],
  ]);
  pen.beginPath();
  pen.rect(middle - wide, bottom - high - 1, 2 * wide, high + 1);
  const edge = { now: colour.failing, earlier: colour.failed, absorbed: colour.help }[fate] ?? colour.loan;
  Object.assign(pen, { strokeStyle: edge, lineWidth: down ? 3.5 : 1 }).stroke();
  const state = down ? "failed" : (fate ?? `capital ${plain(equity)}`);
  write(name.replace(/^(.{18}).{2,}$/u, "$1…"), middle, bottom + 1.15 * font, colour.ink, 700, font);
  write(state, middle, bottom + 2.25 * font, fate ? edge : colour.sound, 500, font);
}
