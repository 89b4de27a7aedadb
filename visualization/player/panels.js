// The side panel: the whole system, or one bank.
import { priceChart, reportChart } from "anwser/player/charts.js";
import { clamp, h, money, tally, twoDecimals, whole } from "anwser/player/dom.js";
import { hasFailed, stateInWords } from "anwser/player/replay.js";

const MOST_BUTTONS = 24;
const MOST_ROWS = 7;
const UNEXPLAINED = { verdict: "…", losses: [], remarks: [], chain: [] }; // until the server answers

const row = (label, value) => h("tr", {}, h("th", {}, label), h("td", {}, value));

const showsRatio = (replay, frame) => replay.hasRatio && frame.round >= 0;

/** Where A says nothing, the capital that is gone takes its place. */
export function tallies(replay, frame) {
  const first = frame.round < 0 ? 0 : replay.frames[1].failures;
  const capital = replay.frames[0].sheets.equity.map((value) => Math.max(0, value));
  const gone = capital.reduce((sum, own, bank) => sum + clamp(own - frame.sheets.equity[bank], 0, own), 0);
  return h("div.tallies", {},
    tally(whole(frame.failures), `failed, of ${whole(replay.banks.name.length - replay.banks.uncounted.length)}`),
    tally(whole(first), "at first"),
    showsRatio(replay, frame)
      ? tally(twoDecimals(frame.failures / first), "all / first, A")
      : tally(`${Math.round((100 * gone) / (capital.reduce((sum, own) => sum + own) || 1))}%`, "capital gone"),
  );
}

/** It is kept from frame to frame, so that it stays open. */
export function systemDetails(replay) {
  return [
    h("summary", {}, "Details"),
    h("table", {}, replay.indices.map((cells) => row(...cells))),
    replay.origin && h("p.quiet", {}, `The shock: ${replay.origin}`),
  ];
}

/** `view` has the frames that are `known` to the viewer, and the `report` to chart. */
export function systemPanel(replay, frame, { known, report, onReport, onPick, details }) {
  const { name } = replay.banks;
  const hidden = frame.failing.length - MOST_BUTTONS;
  return [
    tallies(replay, frame),
    showsRatio(replay, frame) && h("p.quiet.meaning", {}, "A says how far contagion multiplies the first failures. At 1, nothing spread."),
    frame.outcome && h("p.outcome", {}, frame.outcome),
    frame.failing.length && [
      h("h3", {}, "Failing in this round"),
      h("div.failing-banks", {},
        frame.failing.slice(0, MOST_BUTTONS).map((bank) =>
          h("button", { onclick: () => onPick(name[bank]) }, name[bank]),
        ),
        hidden > 0 && h("span", {}, `and ${whole(hidden)} more`),
      ),
    ],
    priceChart(replay, frame, known),
    reportChart(replay, frame, known, report, onReport),
    h("p.hint", {}, "Click a bank to see its balance sheet and why it fails or survives."),
    h("h3", {}, "This system"),
    h("p", {}, replay.size),
    replay.notes.map((note) => h("p.quiet", {}, note)),
    details,
  ];
}

/** `actions` maps a button's label to what it does with the bank's name. */
export function bankPanel(replay, frame, bank, onPick, actions) {
  const { name, explanation } = replay.banks;
  const { verdict, losses, remarks, chain } = explanation[bank] ?? UNEXPLAINED;
  const data = Object.entries(replay.banks.data).filter(([, values]) => values[bank]);
  return [
    h("div.bank-name", {},
      h("h2", {}, name[bank]),
      h("button", { onclick: () => onPick(null), "aria-label": "Close" }, "✕"),
    ),
    replay.cast.kinds[bank] && h("p.quiet", {}, replay.cast.kinds[bank]),
    h(hasFailed(replay, frame, bank) ? "p.state.down" : "p.state", {}, stateInWords(replay, frame, bank)),
    h("div.actions", {}, Object.entries(actions).map(([label, act]) =>
      h("button", { onclick: () => act(name[bank]) }, label))),
    h("div.ending", {},
      h("h3", {}, "How it ends"),
      h("p.verdict", {}, verdict),
      waterfall(replay.frames[0].sheets.equity[bank], losses),
      remarks.map((remark) => h("p.quiet", {}, remark)),
    ),
    balanceSheet(replay, frame, bank),
    chain.length && h("div.ending", {},
      h("h3", {}, "The chain back to the shock"),
      h("ol.chain", {}, chain.map(([, text]) => h("li", {}, text))),
    ),
    data.length && h("div", {}, h("h3", {}, "Its data"), h("table", {}, data.map(([title, values]) => row(title, values[bank])))),
    h("div", {}, h("h3", {}, "Holds at the start"), h("table", {}, replay.cast.assets.map((asset, n) =>
      row(asset, money(replay.cast.holdings[n][bank], replay.frames[0].sheets.external_assets[bank]))))),
    counterparties("Owes at the start", replay, bank, "borrower", "lender"),
    counterparties("Has lent at the start", replay, bank, "lender", "borrower"),
    contracts(replay, bank),
  ];
}

function contracts({ cast, banks }, bank) {
  const own = cast.contracts.filter(({ parties }) => Object.values(parties).includes(bank));
  const line = ({ table, parties, amount }) => row(
    `${table}: ${Object.entries(parties).map(([role, party]) => `${role} ${banks.name[party]}`).join(", ")}`,
    amount === null ? "" : money(amount, amount),
  );
  return own.length && h("div", {},
    h("h3", {}, "Contracts"),
    h("table", {}, own.slice(0, MOST_ROWS).map(line)),
    own.length > MOST_ROWS && h("p.quiet", {}, `and ${whole(own.length - MOST_ROWS)} more`),
  );
}

function counterparties(title, { loans, banks }, bank, role, other) {
  const own = [...loans.amount.keys()].filter((loan) => loans[role][loan] === bank);
  const largest = own.sort((a, b) => loans.amount[b] - loans.amount[a]).slice(0, MOST_ROWS);
  const line = (loan) => row(`to ${banks.name[loans[other][loan]]}`, money(loans.amount[loan], loans.amount[own[0]]));
  return own.length && h("div", {},
    h("h3", {}, title),
    h("table", {}, largest.map(line)),
    own.length > largest.length && h("p.quiet", {}, `and ${whole(own.length - largest.length)} more`),
  );
}

/** From capital, loss by loss, to the equity with which the bank fails or ends. */
function waterfall(capital, losses) {
  if (!losses.length) return null;
  let level = capital;
  const steps = losses.map(([value, , , source]) => [source, level, (level -= value)]);
  const bars = [["Capital", 0, capital], ...steps, ["Left", 0, level]];
  const ends = bars.flatMap(([, from, to]) => [from, to]);
  const [low, span] = [Math.min(...ends), Math.max(...ends) - Math.min(...ends)];
  const at = (value) => `${(100 * (value - low)) / span}%`;
  return h("div.waterfall", { style: `--zero: ${at(0)}` }, bars.map(([label, from, to], n) =>
    h(n % (bars.length - 1) ? "div" : "div.level", {},
      h("span", {}, label),
      h("b", {}, money(to - from, capital)),
      h("div.bar", {}, h(to < from ? "i.down" : "i", {
        style: `left: ${at(Math.min(from, to))}; width: ${at(low + Math.abs(to - from))}`,
      })),
    )));
}

function balanceSheet({ frames: [start], cast }, frame, bank) {
  const frames = frame === start ? [start] : [start, frame];
  const scale = start.sheets.equity[bank] || start.sheets.external_assets[bank];
  const line = (tag, label, ...items) =>
    h(tag, {},
      h("th", {}, label),
      frames.map(({ sheets }) =>
        h("td", {}, money(items.reduce((sum, item) => sum + sheets[item][bank], 0), scale)),
      ),
    );
  const others = cast.kinds.length ? "firms" : "banks";
  const any = (item) => frames.some(({ sheets }) => sheets[item]?.[bank]);
  return h("table.sheet", {},
    h("tr", {}, h("th", {}, h("h3", {}, "Balance sheet")),
      frames.map((_, n) => h("td.quiet", {}, n ? "Now" : "Start"))),
    line("tr", "External assets", "external_assets"),
    any("cash") && line("tr.quiet", "of which cash", "cash"),
    line("tr", `Loans to ${others}`, "interbank_assets"),
    line("tr.total", "Total assets", "external_assets", "interbank_assets"),
    line("tr", (cast.kinds[bank] ?? "bank").includes("bank") ? "Deposits" : "Debts to outsiders", "deposits"),
    cast.insured.length && h("tr.quiet", {}, h("th", {}, "of which uninsured"),
      frames.map(({ sheets }) => h("td", {}, money(Math.max(0, sheets.deposits[bank] - cast.insured[bank]), scale)))),
    line("tr", `Owed to ${others}`, "interbank_liabilities"),
    any("outside_loans") && line("tr", "Loans from outside", "outside_loans"),
    line("tr.total", "Capital (equity)", "equity"),
    any("hidden_loss") && line("tr.quiet", "Hidden loss", "hidden_loss"),
  );
}
