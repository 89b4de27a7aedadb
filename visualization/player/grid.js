// Balance sheets on a grid, seated so that the ties between them are short.
import { holdingTies } from "anwser/player/channels.js";

/** Lines of text under a sheet, in heights of the font. */
export const CAPTION = 2.5;

/** @type {(replay: Replay, cards: Card[], size: Size) => Layout} */
export function asSheets(replay, cards, { width, height, font }) {
  const { banks, loans, cast } = replay;
  const count = banks.name.length;
  /** @type {Place[][]} */
  const ties = [
    ...loans.lender.map((lender, n) => [lender, loans.borrower[n]]),
    ...cast.contracts.map(({ parties }) => Object.values(parties).slice(0, 2)),
  ];
  const gap = (ties.length ? 3.6 : 1.5) * font;

  /** The largest sheet that fits, with so many in a row. */
  const sheet = (/** @type {number} */ columns) => {
    const rows = Math.ceil(count / columns);
    const high = (height - (rows - 1) * 0.7 * gap) / rows - CAPTION * font - 4;
    const wide = Math.min((width - (columns - 1) * gap) / columns - 4, 1.5 * high, 14 * font);
    return {
      columns,
      rows,
      wide: Math.max(wide, 8),
      high: Math.max(Math.min(high, 2.5 * wide, (cards.length ? 0.64 : 1) * height), 8),
    };
  };
  const merit = (/** @type {ReturnType<sheet>} */ one) =>
    one.wide * one.high * (one.rows === 1 && count <= 5 && one.wide > 5 * font ? 3 : 1);
  const { columns, rows, wide, high } = banks.name
    .map((_, n) => sheet(n + 1))
    .reduce((a, b) => (merit(b) > merit(a) ? b : a));

  const singles = banks.name.map((_, place) => ({ place, banks: [place] }));
  const held = holdingTies(replay, singles);
  const holders = cards.flatMap(({ asset }, n) =>
    asset === undefined
      ? []
      : held[asset].map(([, bank]) => [bank, ((n + 0.5) * columns) / cards.length - 0.5]),
  );
  const seats = ties.length ? seated(count, columns, rows, ties, holders) : [...banks.name.keys()];
  /** @type {(n: number, of: number, length: number, size: number) => number} */
  const centre = (n, of, length, size) => {
    const step = Math.min((length - size - 6) / Math.max(1, of - 1), 2.2 * size);
    return length / 2 + (n - (of - 1) / 2) * step;
  };
  const lower = rows === 1 && cards.length ? 0.35 * (height - high - CAPTION * font) : 0; // to leave the arrows room
  const most = Math.max(...banks.radius);
  const shares = banks.radius.map((radius) => Math.max(0.7, radius / most));
  return {
    kind: "sheets",
    x: seats.map((seat) =>
      centre(seat % columns, columns, width, Math.max(wide, Math.min(width / columns, 9.5 * font))),
    ),
    y: seats.map(
      (seat) => centre(Math.floor(seat / columns), rows, height, high + CAPTION * font) + lower,
    ),
    r: shares.map((share) => (share * wide) / 2),
    box: shares.map((share) => [(share * wide) / 2, (share * high + CAPTION * font) / 2]),
  };
}

/**
 * Each bank's seat. Two swap while that shortens the ties, or brings a holder nearer to the
 * column of its asset. That can get stuck, so it starts from several orders.
 * @type {(count: number, columns: number, rows: number, ties: Place[][], holders: number[][]) => number[]}
 */
function seated(count, columns, rows, ties, holders) {
  const row = (/** @type {number} */ seat) => Math.floor(seat / columns);
  const cost = (/** @type {number[]} */ seats) =>
    ties.reduce(
      (sum, [a, b]) =>
        sum +
        ((seats[a] % columns) - (seats[b] % columns)) ** 2 +
        (row(seats[a]) - row(seats[b])) ** 2,
      0,
    ) +
    holders.reduce(
      (sum, [bank, column]) =>
        sum + row(seats[bank]) / 2 + Math.abs((seats[bank] % columns) - column) / 50,
      0,
    );
  const all = [...Array(columns * rows).keys()];
  const tries = all.slice(0, 6).map((shift) => {
    let seats = all.map((seat) => (seat + shift) % all.length);
    for (let before = Infinity; cost(seats) < before;) {
      before = cost(seats);
      for (const [a, b] of all.flatMap((one) => all.slice(0, one).map((other) => [one, other]))) {
        const swapped = seats.with(a, seats[b]).with(b, seats[a]);
        if (cost(swapped) < cost(seats)) seats = swapped;
      }
    }
    return seats;
  });
  return tries.reduce((a, b) => (cost(b) < cost(a) ? b : a)).slice(0, count);
}
