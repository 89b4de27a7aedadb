// Plays one crisis, or two side by side. Nothing here asks a server for anything.
import { createSwitch, fill, h } from "anwser/player/dom.js";
import { BADGES, hueOf, OTHER_HUE } from "anwser/player/marks.js";
import { createNetwork } from "anwser/player/network.js";
import { bankPanel, systemDetails, systemPanel, tallies } from "anwser/player/panels.js";
import { frameAt, unpack } from "anwser/player/replay.js";
import { createTimeline } from "anwser/player/timeline.js";

const [SHEETS_AT_FIRST, MOST_SHEETS] = [6, 16]; // banks
const LEGEND = {
  live: "Capital left",
  now: "Fails now",
  earlier: "Failed earlier",
  loan: "Debt to a lender",
  loss: "Loss to the lender",
};
const LEGEND_OF_SHEETS = { owns: "Left: what it owns", owes: "Right: what it owes", own: "Capital", short: "Loss beyond capital" };
const LEGEND_OF_SHEETS_IF_SEEN = { interbank: "Lent to or owed to banks", outside: "Loans from outside" };
const LEGEND_IF_SEEN = {
  hidden: "Hidden loss",
  absorbed: "Absorbed",
  call: "Loan called in",
  payment: "Pays, lends or merges",
  sells: "Sells",
  buys: "Buys",
  run: "Depositors leave",
  pays: "Pays out",
  helped: "Gets cash or relief",
};

/**
 * `actions` are buttons in a bank's panel, and `tools` elements in the toolbar.
 * With `sheets`, a few banks start out as balance sheets.
 * `onView({ round, bank })` is told what the viewer is looking at.
 */
export function createPlayer(parent, { actions = {}, tools = [], onView, sheets = true } = {}) {
  const sides = [0, 1].map(() => {
    const [network, caption, title, story] = [createNetwork(select), h("div.caption"), h("h2"), h("p")];
    const longest = h("div.longest", { "aria-hidden": true });
    const told = h("div.stories", {}, h("div.story", {}, title, story), longest);
    return { network, caption, title, story, longest, element: h("div.side", {}, caption, told, network.element) };
  });
  let [replays, round, selected, locked] = [[], -1, null, false];
  let layout = null; // until the viewer chooses one
  const every = (act) => replays.forEach((replay, n) => act(sides[n], replay));

  const [panel, pictures, legend] = [h("aside", { role: "region", "aria-label": "Details", tabindex: 0 }), h("div.sides", { "aria-live": "polite" }), h("div.legend")];
  const details = h("details");
  const timeline = createTimeline((to, forward) => {
    round = to;
    show(forward);
  });
  const suggestions = h("datalist", { id: `anwser-banks-${Math.random()}` });
  const search = h("input", {
    type: "search", placeholder: "Find a bank", "aria-label": "Find a bank", list: suggestions.id,
    oninput: suggest, onchange: find, onfocus: suggest,
  });
  const zoom = (label, sign, factor) =>
    h("button", { "aria-label": label, title: label, onclick: () => every(({ network }) => network.zoomBy(factor)) }, sign);
  const arrangement = createSwitch("Layout", { network: "Network", sheets: "Sheets", round: "By round" }, (kind) => {
    layout = kind;
    arrange();
  });
  const colouring = h("select", { "aria-label": "Colour by", onchange: recolour });
  const hues = h("div.legend.hues");
  const root = h("div.anwser-player", { tabindex: -1 },
    h("div.stage", {},
      h("div.toolbar", {},
        arrangement.element,
        h("div.switch", {}, zoom("Zoom out", "−", 1 / 1.6), zoom("Zoom in", "+", 1.6), zoom("Fit", "Fit", 0)),
        colouring, search, suggestions, tools,
      ),
      pictures, hues, legend, timeline.element,
    ),
    panel,
  );
  parent.append(root);
  document.addEventListener("keydown", onKey);

  function arrange(now = true) {
    const banks = Math.max(...replays.map((replay) => replay.banks.name.length));
    const barred = { sheets: banks > MOST_SHEETS, round: locked };
    const kind = layout && !barred[layout] ? layout : banks <= SHEETS_AT_FIRST && sheets ? "sheets" : "network";
    arrangement.element.querySelector("[value=sheets]").hidden = barred.sheets;
    root.dataset.layout = arrangement.press(kind);
    sides.forEach(({ network }) => network.arrange(kind, now));
  }

  function onKey(event) {
    const { target, key } = event;
    const typing = target.closest("input:not([type=range], [type=checkbox]), select, textarea, dialog");
    if (typing || locked || !pictures.offsetParent || event.ctrlKey || event.metaKey || event.altKey) return;
    const presenter = { PageUp: -1, PageDown: 1 };
    const steps = target.type === "range" ? presenter : { ...presenter, ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };
    if (key in steps) timeline.shift(steps[key]);
    else if (key === " " && !target.closest("button, summary, a, [type=checkbox]")) timeline.toggle();
    else if (key === "Escape") select(null);
    else if (key === "/") search.focus();
    else return;
    event.preventDefault();
  }

  function recolour() {
    const groups = replays.at(-1).banks.groups[colouring.value];
    const key = (hue, label) => h("span", {}, h("i.hue", { style: `background: ${hue}` }), label);
    hues.hidden = !groups;
    fill(hues, groups && [
      groups.labels.map((label, n) => key(hueOf(groups, n), label)),
      groups.group.includes(-1) && key(OTHER_HUE, "Other"),
    ]);
    sides.forEach(({ network }) => network.colourBy(colouring.value));
  }

  /** The app explains a bank of a large system only when it is chosen. */
  async function explain({ banks, explainer }, bank) {
    if (bank === null || bank in banks.explanation) return;
    banks.explanation[bank] = undefined;
    root.classList.add("explaining");
    banks.explanation[bank] = await explainer(banks.name[bank]);
    root.classList.remove("explaining");
    show();
  }

  function matches() {
    const [{ name, largestFirst }, typed] = [replays.at(-1).banks, search.value.trim().toLowerCase()];
    const found = largestFirst.map((bank) => name[bank]).filter((n) => n.toLowerCase().includes(typed));
    return found.sort((a, b) => (b.toLowerCase() === typed) - (a.toLowerCase() === typed));
  }

  function suggest() {
    search.setCustomValidity("");
    fill(suggestions, matches().slice(0, 30).map((value) => h("option", { value })));
  }

  function find() {
    const [name] = matches();
    if (!search.value.trim()) return;
    if (name === undefined) {
      search.setCustomValidity("No bank has that in its name.");
      return search.reportValidity();
    }
    search.value = "";
    select(name);
    every(({ network }, { banks }) => banks.name.includes(name) && network.find(banks.name.indexOf(name)));
  }

  function select(name) {
    selected = name;
    show();
    panel.scrollTop = 0;
    root.focus({ preventScroll: true }); // the button that was pressed may be gone
  }

  function show(travel = false) {
    const position = ({ banks }) => (banks.name.includes(selected) ? banks.name.indexOf(selected) : null);
    every(({ network, title, story, caption }, replay) => {
      const frame = frameAt(replay, round);
      const over = frame.round < round && frame === replay.frames.at(-1);
      title.textContent = over ? "It is over" : frame.title;
      story.textContent = locked ? "First make your prediction." : over ? frame.outcome : frame.story;
      fill(caption, replays.length > 1 && [h("p", { title: replay.label }, replay.label), tallies(replay, frame)]);
      explain(replay, position(replay));
      network.show(frame, position(replay), travel);
    });
    const replay = replays.at(-1);
    const [frame, bank] = [frameAt(replay, round), position(replay)];
    fill(panel, bank === null
      ? replays.length === 1 && systemPanel(replay, frame, select, details)
      : bankPanel(replay, frame, bank, select, actions));
    onView?.({ round, bank: bank === null ? null : selected });
  }

  return {
    /** One replay, or a pinned one and the next, each with a `label`. `view` may set round and bank,
     * or say that a control has `changed`, whose effect a viewer who is before the shock would not see. */
    load(data, view = {}) {
      replays = data.map(unpack);
      selected = view.bank === undefined ? selected : view.bank;
      fill(pictures, sides.slice(0, replays.length).map(({ element }) => element));
      root.classList.toggle("pair", replays.length > 1);
      const seen = replays.flatMap(({ frames, banks }) => frames.flatMap((f) => [
        ...Object.keys(f.badges),
        f.calls.length && "call",
        f.payments.length && "payment",
        f.sheets.hidden_loss && "hidden",
        Object.keys(banks.absorbed).length && "absorbed",
        f.sheets.interbank_liabilities.some(Boolean) && "interbank",
        f.sheets.outside_loans.some(Boolean) && "outside",
      ]));
      const [columns, chosen] = [Object.keys(replays.at(-1).banks.groups), colouring.value];
      colouring.hidden = !columns.length;
      fill(colouring, h("option", { value: "" }, "One colour"), columns.map((value) => h("option", { value }, `Colour by ${value}`)));
      colouring.value = columns.includes(chosen) ? chosen : "";
      const keys = (always, ifSeen) => [...Object.entries(always), ...Object.entries(ifSeen).filter(([key]) => seen.includes(key))];
      fill(legend, keys(LEGEND, LEGEND_IF_SEEN).map(([key, text]) => h("span", {}, h(`i.${key}`, {}, BADGES[key]), text)), h("span", {}, "Area shows assets"),
        keys(LEGEND_OF_SHEETS, LEGEND_OF_SHEETS_IF_SEEN).map(([key, text]) => h("span.of-sheets", {}, h(`i.${key}`), text)));
      fill(details, systemDetails(replays.at(-1)));
      arrange(false);
      const texts = replays.flatMap(({ frames }) => frames.map(({ title, story }) => [title, story]));
      const [title, story] = texts.reduce((a, b) => (String(b).length > String(a).length ? b : a));
      every(({ network, longest }, replay) => {
        fill(longest, h("b", {}, title), h("span", {}, story));
        network.load(replay);
      });
      recolour();
      timeline.load(replays, view.changed && round < 0 ? Infinity : view.round, view.travel);
    },
    /** While locked, nothing gives away how the crisis ends. */
    lock(value) {
      root.classList.toggle("locked", (locked = value));
      if (!replays.length) return;
      arrange();
      show();
    },
    /** For each side, its caption and picture: in this round, or in each. */
    stills(ofEveryRound) {
      const rounds = ofEveryRound ? timeline.rounds() : [round];
      return rounds.map((at) => replays.map((replay, n) => {
        const frame = frameAt(replay, at);
        const failed = frame.round < 0 ? "" : ` · ${frame.failures} of ${replay.banks.name.length} failed`;
        const title = [replay.label, frame.title].filter(Boolean).join(" · ") + failed;
        return { title, story: frame.round < 0 ? replay.size : frame.story, ...sides[n].network.still(frame) };
      }));
    },
    focus: () => root.focus({ preventScroll: true }),
    play: timeline.play,
    pause: timeline.pause,
    destroy() {
      document.removeEventListener("keydown", onKey);
      timeline.pause();
      sides.forEach(({ network }) => network.destroy());
      root.remove();
    },
  };
}
