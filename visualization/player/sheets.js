// A bank as its balance sheet: what it owns on the left, and on the right what it owes under its capital.
import { shortened } from "anwser/player/cards.js";
import { plain } from "anwser/player/dom.js";
import { CAPTION } from "anwser/player/grid.js";

/** @typedef {[amount: number, tone: string, label: string, ink?: string]} Block */

/**
 * The blocks of each side, from the bottom up.
 * @param {Replay} replay
 * @param {Sheets} now
 * @param {Place} bank
 * @param {Record<string, string>} colour
 * @param {{failed: boolean, withCash: boolean}} options
 * @returns {Block[][]}
 */
function blocks({ cast, frames }, now, bank, colour, { failed, withCash }) {
  const of = (/** @type {string} */ item) => now[item]?.[bank] ?? 0;
  const [equity, hidden, cash] = [
    of("equity"),
    Math.max(0, of("hidden_loss")),
    withCash ? of("cash") : 0,
  ];
  const owned = of("external_assets") + of("interbank_assets");
  const outside = owned - equity - of("interbank_liabilities") - of("outside_loans");
  const isBank = (cast.kinds[bank] ?? "bank").includes("bank");
  const insured = cast.insured.length ? Math.min(outside, cast.insured[bank]) : outside;
  const lends = of("interbank_assets") || frames[0].sheets.interbank_assets[bank];
  return [
    [
      [cash, colour.cash, "Cash"],
      [
        of("external_assets") - hidden - cash,
        failed ? colour.line : colour["sound-pale"],
        lends ? "External" : "Assets",
      ],
      [of("interbank_assets"), colour.loan, "Lent"],
      [hidden, colour.hidden, "Hidden"],
      [Math.min(-equity, owned - equity), colour.failing, "Short", colour.paper],
    ],
    [
      [insured, colour.line, !isBank ? "Debts" : cast.insured.length ? "Insured" : "Deposits"],
      [outside - insured, colour["call-pale"], "Uninsured"],
      [of("outside_loans"), colour.help, "Borrowed", colour.paper],
      [of("interbank_liabilities"), colour.loan, "Owed"],
      [equity, failed ? colour.failed : colour.sound, "Capital", colour.paper],
    ],
  ];
}

/**
 * @param {Pen} pen
 * @param {Scene} scene
 * @param {Replay} replay
 * @param {Moment} moment
 * @param {Place} bank
 * @param {{fate: "now" | "earlier" | "absorbed" | null, withCash: boolean}} options
 */
export function drawSheet(pen, scene, replay, moment, bank, { fate, withCash }) {
  const { colour, font } = scene;
  const [wide, half] = scene.box[bank] ?? [0, 0];
  const [middle, high] = [scene.x[bank], 2 * half - CAPTION * font];
  const bottom = scene.y[bank] - half + high;
  const failed = fate === "now" || fate === "earlier";
  const [start, now] = [replay.frames[0], moment.sheetsOf(bank)].map(({ sheets }) =>
    blocks(replay, sheets, bank, colour, { failed, withCash }),
  );
  const height = (/** @type {Block[]} */ side) =>
    side.reduce((sum, [amount]) => sum + Math.max(0, amount), 0);
  const unit = high / (Math.max(...[...start, ...now].map(height)) || 1);
  const size = Math.min(font, wide / 5.2);

  /** @type {(text: string, x: number, y: number, ink: string, weight: number, points: number) => void} */
  function write(text, x, y, ink, weight, points) {
    Object.assign(pen, {
      font: `${weight} ${points}px ${scene.family}`,
      textAlign: "center",
      fillStyle: ink,
    });
    if (y > bottom)
      Object.assign(pen, { strokeStyle: colour.paper, lineWidth: 4, lineJoin: "round" }).strokeText(
        text,
        x,
        y,
      );
    pen.fillText(text, x, y);
  }

  pen.fillStyle = colour.paper;
  pen.fillRect(middle - wide, bottom - high, 2 * wide, high);
  for (const [n, side] of now.entries()) {
    let level = bottom;
    for (const [amount, tone, label, ink = colour.ink] of side.filter(
      ([value]) => value * unit > 1e-6,
    )) {
      const [left, tall] = [middle - wide + n * wide, amount * unit];
      pen.fillStyle = tone;
      pen.fillRect(left + 1, (level -= tall), wide - 2, Math.max(tall - 1, 1));
      const isNarrow = size < 9;
      const points = isNarrow ? Math.min(font, wide / 3.2) : size;
      const inOneLine =
        (label.length + plain(amount).length + 1) * 0.6 * points < wide - 4
          ? `${label} ${plain(amount)}`
          : plain(amount);
      const lines =
        points < 9 || tall < 1.1 * points
          ? []
          : tall > 2.4 * points && !isNarrow
            ? [label, plain(amount)]
            : [inOneLine];
      for (const [k, line] of lines.entries()) {
        write(
          line,
          left + wide / 2,
          level + tall / 2 + (k + 0.8 - lines.length / 2) * 1.1 * points,
          ink,
          500,
          points,
        );
      }
    }
  }
  pen.beginPath();
  pen.rect(middle - wide, bottom - high - 1, 2 * wide, high + 1);
  const edge = fate
    ? { now: colour.failing, earlier: colour.failed, absorbed: colour.help }[fate]
    : colour.loan;
  Object.assign(pen, { strokeStyle: edge, lineWidth: failed ? 3.5 : 1 }).stroke();
  const state = failed ? "failed" : (fate ?? `capital ${plain(moment.equity[bank])}`);
  const name = shortened(replay.banks.name[bank], 19);
  const about = [replay.cast.kinds[bank], state].filter(Boolean).join(", ");
  const room = Math.min(2 * wide + 3.2 * font, 2 * Math.min(middle, scene.width - middle));
  const fitted = (/** @type {string} */ text) =>
    font * Math.max(0.7, Math.min(1, room / (1.12 * scene.measure(text))));
  write(name, middle, bottom + 1.15 * font, colour.ink, 700, fitted(name));
  const fits = 0.7 * scene.measure(about) < room;
  write(
    fits ? about : state,
    middle,
    bottom + 2.2 * font,
    fate ? edge : colour.sound,
    500,
    fitted(fits ? about : state),
  );
}
