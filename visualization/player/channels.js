// The four ways in which a loss can travel, and the places and ties that each puts in the picture.

/** @type {Partial<Record<Channel, string>>} */
export const CHANNELS = {
  assets: "Assets",
  loans: "Loans",
  contracts: "Contracts",
  outsiders: "Outsiders",
};

// None is like the colour of a bank, or of an arrow.
const ASSET_HUES = [
  "#d9a400",
  "#17a2a2",
  "#d277ab",
  "#7d9b2e",
  "#8c6d46",
  "#6f7fd8",
  "#56b4e9",
  "#88929c",
];
const LEAST_SHARE = 0.03; // of a portfolio, for a tie

/** @param {number} asset */
export const assetHue = (asset) => ASSET_HUES[asset];

/** @param {Replay} replay */
export const flowsOf = ({ frames }) =>
  frames.flatMap(({ acts }) => acts.flatMap((act) => act.flows));

/**
 * Those that there is something to see of, and those to open on. Cash that only pays a debt is no
 * loss, and contracts matter before they pay.
 * @param {Replay} replay
 */
export function channelsOf(replay) {
  const [flows, { cast, loans }] = [flowsOf(replay), replay];
  const open = new Set(flows.filter(({ tone }) => tone !== "cash").map(({ channel }) => channel));
  if (cast.contracts.length) open.add("contracts");
  if (loans.amount.length && (replay.isRunning || ![...open].some((channel) => channel !== "own")))
    open.add("loans");
  const present = new Set([...open, ...flows.map(({ channel }) => channel)]);
  if (loans.amount.length) present.add("loans");
  if (cast.holdings.some((held) => held.some(Boolean))) present.add("assets");
  return { present, open };
}

/**
 * @param {Replay} replay
 * @param {Set<Channel>} channels
 * @returns {Card[]}
 */
export function cardsOf(replay, channels) {
  const { cast, banks } = replay;
  const dealing = new Set(
    flowsOf(replay).flatMap(({ arrows }) => arrows.flatMap(([from, to]) => [from, to])),
  );
  const named = (/** @type {string} */ name) =>
    name.replace(/^the /, "").replace(/^./u, (letter) => letter.toUpperCase());
  const first = banks.name.length;
  const assets = cast.assets.map((name, asset) => ({ place: first + asset, name, asset }));
  const outsiders = cast.outsiders.map((name, n) => ({
    place: first + assets.length + n,
    name: named(name),
  }));
  return [
    ...assets.filter(
      ({ place, asset }) =>
        channels.has("assets") && (dealing.has(place) || cast.holdings[asset].some(Boolean)),
    ),
    ...outsiders.filter(({ place }) => channels.has("outsiders") && dealing.has(place)),
  ];
}

/**
 * The share of each asset in what these banks hold together.
 * @param {Replay} replay
 * @param {Place[]} banks
 */
export function portfolio({ cast }, banks) {
  const held = cast.holdings.map((own) =>
    banks.reduce((sum, bank) => sum + Math.abs(own[bank]), 0),
  );
  const total = held.reduce((sum, value) => sum + value, 0);
  return held.map((value) => value / (total || 1));
}

/**
 * Each group's place and banks, largest first.
 * @param {Replay} replay
 */
export function groupsOf({ cast, banks }) {
  const first = banks.name.length + cast.assets.length + cast.outsiders.length;
  return cast.groups.map((lines, n) => ({
    place: first + n,
    lines: lines.filter(Boolean),
    banks: banks.largestFirst.filter((bank) => cast.group[bank] === first + n),
  }));
}

/**
 * For each asset, a tie to each holder, weighed by its share of the holder's portfolio.
 * @param {Replay} replay
 * @param {{place: Place, banks: Place[]}[]} holders
 * @returns {Arrow[][]}
 */
export function holdingTies(replay, holders) {
  const shares = holders.map(({ banks }) => portfolio(replay, banks));
  return replay.cast.assets.map((_, asset) =>
    holders.flatMap(({ place }, n) =>
      shares[n][asset] < LEAST_SHARE
        ? []
        : [[replay.banks.name.length + asset, place, shares[n][asset]]],
    ),
  );
}

/**
 * From borrower to lender, as a loss would run. `placeOf` can put banks together.
 * @param {Replay} replay
 * @param {(bank: Place) => Place} [placeOf]
 * @returns {Arrow[]}
 */
export function loanTies({ loans }, placeOf) {
  /** @type {Arrow[]} */
  let ties = loans.width.map((width, n) => [loans.borrower[n], loans.lender[n], width]);
  if (placeOf) {
    /** @type {Map<string, Arrow>} */
    const sums = new Map();
    for (const [borrower, lender, width] of ties) {
      const [from, to] = [placeOf(borrower), placeOf(lender)];
      sums.set(`${from} ${to}`, [from, to, width + (sums.get(`${from} ${to}`)?.[2] ?? 0)]);
    }
    const most = Math.max(...[...sums.values()].map(([, , width]) => width));
    ties = [...sums.values()].map(([from, to, width]) => [from, to, width / most]);
  }
  return ties.sort((a, b) => b[2] - a[2]);
}
