// Changes to a drawing, as drawings.py reads it. Each gives a new one, so that undo is a list of old ones.

export const [NAME, X, Y, CAPITAL, CASH, OTHER, HOLDINGS] = [0, 1, 2, 3, 4, 5, 6];
export const MOST_DRAWN = 40;
export const EMPTY = { assets: ["bonds"], banks: [], loans: [], data: {} };

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const eachColumn = (data, change) => Object.fromEntries(Object.entries(data ?? {}).map(([title, cells]) => [title, change(cells)]));

export function sheetOf({ banks, loans }, n) {
  const [lent, owed] = [0, 1].map((role) => total(loans.filter((loan) => loan[role] === n).map((loan) => loan[2])));
  const assets = banks[n][CASH] + banks[n][OTHER] + total(banks[n][HOLDINGS]) + lent;
  return { lent, owed, assets, deposits: assets - owed - banks[n][CAPITAL] };
}

/** A round number near the size of the banks that are there, so that what is added fits in. */
function usualSize(drawing) {
  const sizes = drawing.banks.map((_, n) => sheetOf(drawing, n).assets).sort((a, b) => a - b);
  return 10 ** Math.round(Math.log10(sizes[sizes.length >> 1] || 100));
}

/** At the place given, or else at the one that is furthest from the others. */
export function withBank(drawing, place) {
  const { assets, banks } = drawing;
  const spots = [[30, 35], ...[14, 32, 50, 68, 86].flatMap((x) => [14, 30, 46, 62, 80].map((y) => [x, y])), ...[23, 41, 59, 77].flatMap((x) => [22, 38, 54, 71].map((y) => [x, y]))];
  const room = ([x, y]) => Math.min(38, ...banks.map((bank) => Math.hypot(bank[X] - x, bank[Y] - y))) - Math.hypot(x - 50, y - 47) / 9;
  const [x, y] = place ?? (banks.length ? spots.reduce((a, b) => (room(b) > room(a) ? b : a)) : spots[0]);
  const names = Array.from({ length: 52 }, (_, n) => `Bank ${String.fromCharCode(65 + (n % 26))}${n < 26 ? "" : 2}`);
  const size = usualSize(drawing);
  const bank = [names.find((name) => !banks.some((one) => one[NAME] === name)), x, y, (8 * size) / 100, 0, 0, assets.map((_, n) => (n ? 0 : size))];
  return { ...drawing, banks: [...banks, bank], data: eachColumn(drawing.data, (cells) => [...cells, cells.at(-1) ?? null]) };
}

export function withoutBank(drawing, gone) {
  const moved = (n) => n - (n > gone);
  return {
    ...drawing,
    banks: drawing.banks.toSpliced(gone, 1),
    loans: drawing.loans.filter(([a, b]) => a !== gone && b !== gone).map(([a, b, ...rest]) => [moved(a), moved(b), ...rest]),
    data: eachColumn(drawing.data, (cells) => cells.toSpliced(gone, 1)),
  };
}

/** `figures` maps places in a bank, such as CAPITAL, to their new values. */
export const withFigures = (drawing, n, figures) =>
  ({ ...drawing, banks: drawing.banks.with(n, Object.assign([...drawing.banks[n]], figures)) });

export function withLoan(drawing, lender, borrower) {
  const isThere = drawing.loans.some(([a, b]) => a === lender && b === borrower);
  return isThere ? drawing : { ...drawing, loans: [...drawing.loans, [lender, borrower, usualSize(drawing) / 10]] };
}

export const withAsset = (drawing, name) => ({
  ...drawing,
  assets: [...drawing.assets, name],
  banks: drawing.banks.map((bank) => bank.with(HOLDINGS, [...bank[HOLDINGS], 0])),
});
