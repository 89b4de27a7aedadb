// The side panel: the whole system, or one bank.
import { h, money, whole } from "./dom.js";

const MOST_NAMES = 40;

export function systemPanel(replay, frame, onPick) {
  const { name } = replay.banks;
  const first = frame.round < 0 ? 0 : replay.frames[1].failing.length;
  const tally = (value, label) => h("div", {}, h("b", {}, value), h("span", {}, label));
  const hidden = frame.failing.length - MOST_NAMES;
  return [
    h("div.tallies", {},
      tally(whole(frame.failures), `failed, of ${whole(name.length)}`),
      tally(whole(first), "at first"),
      tally(first ? (frame.failures / first).toFixed(2) : "–", "their ratio, A"),
    ),
    frame.outcome && h("p.outcome", {}, frame.outcome),
    frame.failing.length && [
      h("h3", {}, "Failing in this round"),
      h("div.failing-banks", {},
        frame.failing.slice(0, MOST_NAMES).map((bank) =>
          h("button", { onclick: () => onPick(bank) }, name[bank]),
        ),
        hidden > 0 && h("span", {}, `and ${whole(hidden)} more`),
      ),
    ],
    h("p.hint", {}, "Click a bank to see its balance sheet and why it fails or survives."),
    h("h3", {}, "This crisis"),
    h("p", {}, replay.shock),
    replay.origin && h("p.quiet", {}, replay.origin),
    h("h3", {}, "This system"),
    h("p", {}, replay.size),
    h("p.quiet.indices", {}, replay.indices.split("  ").map((index) => h("span", {}, index))),
    replay.notes.map((note) => h("p.quiet", {}, note)),
  ];
}

export function bankPanel(replay, frame, bank, onClose) {
  const failure = replay.banks.failureRound[bank];
  const failed = failure !== null && failure <= frame.round;
  const { verdict, losses, remarks, chain } = replay.banks.explanation[bank];
  const state = failed
    ? `Failed in round ${failure}`
    : `Standing, with ${Math.round(100 * capitalLeft(replay, frame, bank))}% of its capital`;
  return [
    h("div.bank-name", {},
      h("h2", {}, replay.banks.name[bank]),
      h("button", { onclick: onClose, "aria-label": "Close" }, "✕"),
    ),
    h(failed ? "p.state.down" : "p.state", {}, state),
    balanceSheet(replay.frames[0], frame, bank),
    h("h3", {}, "How it ends"),
    h("p.verdict", {}, verdict),
    h("table.losses", {},
      losses.map(([, amount, share, source]) =>
        h("tr", {}, h("th", {}, source), h("td", {}, amount), h("td.quiet", {}, share)),
      ),
    ),
    remarks.map((remark) => h("p.quiet", {}, remark)),
    chain.length && [
      h("h3", {}, "The chain back to the shock"),
      h("ol.chain", {}, chain.map(([, link]) => h("li", {}, link))),
    ],
  ];
}

export function capitalLeft(replay, frame, bank) {
  const capital = replay.frames[0].sheets.equity[bank];
  return capital > 0 ? frame.sheets.equity[bank] / capital : 0;
}

function balanceSheet(start, frame, bank) {
  const frames = frame === start ? [start] : [start, frame];
  const scale = start.sheets.equity[bank] || start.sheets.external_assets[bank];
  const row = (tag, label, ...items) =>
    h(tag, {},
      h("th", {}, label),
      frames.map(({ sheets }) =>
        h("td", {}, money(items.reduce((sum, item) => sum + sheets[item][bank], 0), scale)),
      ),
    );
  return h("table.sheet", {},
    h("tr", {}, h("th", {}, h("h3", {}, "Balance sheet")),
      frames.map((_, n) => h("td.quiet", {}, n ? "Now" : "At the start"))),
    row("tr", "External assets", "external_assets"),
    row("tr", "Loans to banks", "interbank_assets"),
    row("tr.total", "Total assets", "external_assets", "interbank_assets"),
    row("tr", "Deposits", "deposits"),
    row("tr", "Owed to banks", "interbank_liabilities"),
    row("tr.total", "Equity", "equity"),
  );
}
