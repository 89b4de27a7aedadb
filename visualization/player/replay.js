// Reads the data that replay.py makes.
import { flowsOf } from "anwser/player/channels.js";

const MOST_NEW_LOANS = 200;

/** Add what the data leaves implicit: each frame's whole sheets, and who has failed. */
export function unpack({ picture, ...rest }) {
  const data = { ...rest, loans: picture.loans, banks: { ...picture.banks, ...rest.banks } };
  const { radius, failureRound, name } = data.banks;
  const uncounted = new Set(data.banks.uncounted);
  let newLoans = [];
  const largestFirst = [...radius.keys()].sort((a, b) => radius[b] - radius[a]);
  const weigh = scale(flowsOf(data));
  let sheets = {};
  let failures = 0;
  const frames = data.frames.map((frame) => {
    sheets = { ...sheets };
    for (const [item, [banks, values]] of Object.entries(frame.sheets)) {
      sheets[item] = sheets[item]?.slice() ?? new Float64Array(name.length);
      banks.forEach((bank, n) => (sheets[item][bank] = values[n]));
    }
    const failing = largestFirst.filter((bank) => failureRound[bank] === frame.round);
    failures += failing.filter((bank) => !uncounted.has(bank)).length;
    const acts = frame.acts.map((act) => ({ ...act, flows: act.flows.map(weigh) }));
    const lent = acts.flatMap(({ flows }) => flows.filter(({ tone, channel }) => tone === "help" && channel === "loans"));
    newLoans = [...newLoans, ...lent.flatMap(({ arrows }) => arrows.map(([lender, borrower]) => [borrower, lender, 0.1]))].slice(-MOST_NEW_LOANS);
    const story = acts.map(({ text }) => text).filter(Boolean).join(" ");
    return { ...frame, acts, story, sheets, failing, failures, newLoans };
  });
  const sorted = Float64Array.from(data.loans.amount).sort();
  const largest = Math.max(sorted.at(-1), 2.5 * sorted[sorted.length >> 1]); // equal loans stay thin
  const loans = { ...data.loans, width: data.loans.amount.map((amount) => amount / largest) };
  return { ...data, frames, loans, banks: { ...data.banks, largestFirst } };
}

/** Turns a flow's amounts into weights. They go half by its own largest, so that a small one shows, and half by
 * the largest of its kind in the whole crisis, so that a spiral is seen to grow. */
function scale(flows) {
  const most = {};
  const key = (flow, list) => `${flow.tone === "gain" ? "loss" : flow.tone} ${flow.channel} ${list}`;
  const lists = (flow) => ["arrows", "grouped"].filter((list) => flow[list]);
  for (const flow of flows) {
    for (const list of lists(flow)) most[key(flow, list)] = Math.max(most[key(flow, list)] ?? 0, flow[list][0][2]);
  }
  const weighed = (flow, list) => flow[list].map(([from, to, amount]) => [from, to, amount / Math.sqrt(most[key(flow, list)] * flow[list][0][2]) || 0, amount]);
  return (flow) => ({ ...flow, ...Object.fromEntries(lists(flow).map((list) => [list, weighed(flow, list)])) });
}

export const frameAt = (replay, round) => replay.frames.findLast((frame) => frame.round <= round);

export const hasFailed = (replay, frame, bank) =>
  (replay.banks.failureRound[bank] ?? Infinity) <= frame.round;

function capitalLeft(replay, frame, bank) {
  const capital = replay.frames[0].sheets.equity[bank];
  return capital > 0 ? frame.sheets.equity[bank] / capital : 0;
}

/** The name of the bank that has taken this one over by now, if any. */
export function heirOf(replay, frame, bank) {
  const [round, heir] = replay.banks.absorbed[bank] ?? [Infinity];
  return round <= frame.round ? heir : null;
}

/** The share of its capital that a hidden loss would take. */
export function capitalAtStake(replay, frame, bank) {
  const capital = replay.frames[0].sheets.equity[bank];
  return capital > 0 ? Math.max(0, frame.sheets.hidden_loss?.[bank] ?? 0) / capital : 0;
}

export function stateInWords(replay, frame, bank) {
  const heir = heirOf(replay, frame, bank);
  if (heir && !hasFailed(replay, frame, bank)) return `Absorbed by ${heir}`;
  if (!hasFailed(replay, frame, bank)) {
    const [left, hidden] = [capitalLeft, capitalAtStake].map((share) => Math.round(100 * share(replay, frame, bank)));
    if (left < 0) return "Standing, but its capital is gone";
    return `Standing, with ${left}% of its capital${hidden ? `, less ${hidden}% in hidden losses` : ""}`;
  }
  const { failureRound, reason } = replay.banks;
  const why = { insolvent: "", illiquid: ", out of cash" }[reason[bank]] ?? ` (${reason[bank]})`;
  return `Failed in round ${failureRound[bank]}${why}`;
}
