// A round plays its acts one after another. This says how things stand at any time in it.

const ACT = 900; // milliseconds, for arrows to travel and land
const LONGEST_ROUND = 4000;
const FAILING = 0.4; // of an act, since nothing travels

/** The share of an act's time after which its arrows have arrived. */
export const LANDING = 0.7;

/**
 * The milliseconds that each act takes. One with nothing to see takes none.
 * @type {(frame: Frame, channels: Set<Channel>) => number[]}
 */
export function durations(frame, channels) {
  const shares = frame.acts.map(({ flows, fails }) =>
    flows.some(({ channel }) => channels.has(channel))
      ? 1
      : fails && frame.failing.length
        ? FAILING
        : 0,
  );
  const each = Math.min(
    ACT,
    LONGEST_ROUND / shares.reduce((/** @type {number} */ sum, share) => sum + share, 0),
  );
  return shares.map((share) => share * each);
}

/** @type {(frame: Frame) => Moment} */
export const endOf = (frame) => ({
  frame,
  acts: frame.acts,
  progress: 1,
  isOver: true,
  equity: frame.sheets.equity,
  prices: frame.prices,
  sheetsOf: () => frame,
  failuresOf: frame,
});

/**
 * @param {Frame} before
 * @param {Frame} frame
 * @param {Set<Channel>} channels
 * @param {number} time Milliseconds since the round began
 * @returns {Moment}
 */
export function momentOf(before, frame, channels, time) {
  const lengths = durations(frame, channels);
  let now = 0;
  for (; now < lengths.length && time >= lengths[now]; now++) time -= lengths[now];
  if (now === lengths.length) return endOf(frame);

  const [acts, progress] = [frame.acts.slice(0, now + 1), time / lengths[now]];
  const landed = Math.max(0, (progress - LANDING) / (1 - LANDING));
  const equity = before.sheets.equity.slice();
  for (const [
    n,
    {
      changes: [banks, changes],
    },
  ] of acts.entries()) {
    for (const [k, bank] of banks.entries()) equity[bank] += changes[k] * (n < now ? 1 : landed);
  }
  // A frame has a balance sheet only as the round leaves it, so each waits for its bank's last act.
  const waiting = new Set(
    frame.acts
      .slice(landed ? now + 1 : now)
      .flatMap(({ flows }) => flows.flatMap(({ arrows }) => arrows.flatMap(([a, b]) => [a, b]))),
  );
  return {
    frame,
    acts,
    progress,
    equity,
    isOver: false,
    prices: acts.findLast(({ prices }) => prices)?.prices ?? before.prices,
    sheetsOf: (bank) => (waiting.has(bank) ? before : frame),
    failuresOf: acts.some(({ fails }) => fails) ? frame : before,
  };
}
