// Plays one crisis, or two side by side. Nothing here asks a server for anything.
import { createCaption } from "anwser/player/caption.js";
import { cardsOf, channelsOf, flowsOf } from "anwser/player/channels.js";
import { createSwitch, fill, h } from "anwser/player/dom.js";
import { channelSwitches, keys } from "anwser/player/legend.js";
import { hueOf, OTHER_HUE } from "anwser/player/marks.js";
import { durations } from "anwser/player/moments.js";
import { createNetwork } from "anwser/player/network.js";
import { bankPanel, systemDetails, systemPanel, tallies } from "anwser/player/panels.js";
import { frameAt, unpack } from "anwser/player/replay.js";
import { createTimeline } from "anwser/player/timeline.js";

const [SHEETS_AT_FIRST, MOST_SHEETS] = [6, 16]; // banks

/**
 * `actions` are buttons in a bank's panel, and `tools` elements in the toolbar.
 * With `ofLoans`, the picture opens on the network of loans, whether or not they carry a loss.
 * If it is `driven`, another page has the buttons, and it has no timeline.
 * `onView({ round, bank, layout, channels })` is told what the viewer is looking at.
 */
export function createPlayer(parent, { actions = {}, tools = [], onView, ofLoans = false, driven = false } = {}) {
  const sides = [0, 1].map(() => {
    const [caption, told] = [h("div.caption"), createCaption((act) => network.point({ act }))];
    const network = createNetwork(select, told.mark);
    return { network, caption, told, element: h("div.side", {}, caption, told.element, network.element) };
  });
  let [replays, round, selected, locked, report] = [[], -1, null, false, ""];
  let [layout, switched] = [null, new Map()]; // as the viewer has chosen them
  let [usual, opened, channels] = [[], new Set(), new Set()];
  const every = (act) => replays.forEach((replay, n) => act(sides[n], replay));

  const [panel, pictures, legend] = [h("aside", { role: "region", "aria-label": "Details", tabindex: 0 }), h("div.sides", { "aria-live": "polite" }), h("div.legend")];
  const details = h("details");
  const timeline = createTimeline((to, forward) => {
    round = to;
    show(forward);
    return Math.max(...replays.map((replay) => durations(frameAt(replay, round), new Set(["own", ...channels])).reduce((a, b) => a + b)));
  });
  const suggestions = h("datalist", { id: `anwser-banks-${Math.random()}` });
  const search = h("input", {
    type: "search", placeholder: "Find a bank", "aria-label": "Find a bank", list: suggestions.id,
    oninput: suggest, onchange: find, onfocus: suggest,
  });
  const zoom = (label, sign, factor) =>
    h("button", { "aria-label": label, title: label, onclick: () => every(({ network }) => network.zoomBy(factor)) }, sign);
  const arrangement = createSwitch("Layout", { network: "Network", ring: "Ring", sheets: "Sheets", round: "By round" }, (kind) => {
    layout = kind;
    arrange();
    show();
  });
  const colouring = h("select", { "aria-label": "Colour by", onchange: recolour });
  const [hues, switches, key] = [h("div.legend.hues"), h("div.channels", { role: "group", "aria-label": "Channels" }), h("div.keys")];
  legend.append(switches, key);
  const root = h("div.anwser-player", { tabindex: -1 },
    h("div.stage", {},
      h("div.toolbar", {},
        arrangement.element,
        h("div.switch", {}, zoom("Zoom out", "−", 1 / 1.6), zoom("Zoom in", "+", 1.6), zoom("Fit", "Fit", 0)),
        colouring, search, suggestions, tools,
      ),
      h("div.screen", {}, pictures, !driven && timeline.element), hues, legend,
    ),
    panel,
  );
  parent.append(root);
  document.addEventListener("keydown", onKey);

  /** A few banks show their sheets, and a network its shape, unless the story is in what they hold. */
  function fittest(banks) {
    const cards = cardsOf(replays.at(-1), channels);
    if (ofLoans) return "network";
    if (banks <= SHEETS_AT_FIRST) return "sheets";
    const isMuch = banks > MOST_SHEETS && (cards.length > 1 || flowsOf(replays.at(-1)).some(({ tone }) => tone === "call"));
    const { groups } = replays.at(-1).cast;
    return groups.length > 1 || isMuch || (cards.length && !channels.has("loans")) ? "ring" : "network";
  }

  function arrange() {
    const banks = Math.max(...replays.map((replay) => replay.banks.name.length));
    const barred = { sheets: banks > MOST_SHEETS, round: locked };
    channels = new Set([...opened, ...switched.keys()].filter((channel) => switched.get(channel) ?? true));
    const kind = layout && !barred[layout] ? layout : fittest(banks);
    arrangement.element.querySelector("[value=sheets]").hidden = barred.sheets;
    arrangement.element.querySelector("[value=ring]").textContent = replays.at(-1).cast.groups.length ? "Groups" : "Ring";
    root.dataset.layout = arrangement.press(kind);
    // Columns by round have no room for cards.
    const drawn = new Set(["own", ...[...channels].filter((one) => kind !== "round" || ["loans", "contracts"].includes(one))]);
    fill(key, keys(replays, drawn, kind));
    every(({ network }, replay) => network.load(replay, kind, drawn));
  }

  /** While the banks stay the same a channel stays open, so that no slider makes the picture jump. */
  function openChannels(isSame, view) {
    const found = replays.map(channelsOf);
    if (!isSame) [opened, switched] = [new Set(), new Map()];
    if (view.layout !== undefined) layout = ["network", "ring", "sheets", "round"].includes(view.layout) ? view.layout : null;
    if (view.channels !== undefined) switched = new Map(view.channels?.split(" ").map((word) => [word.replace(/^no-/, ""), !word.startsWith("no-")]));
    const present = new Set(found.flatMap((own) => [...own.present]));
    usual = [...found.flatMap((own) => [...own.open]), ofLoans && "loans"];
    opened = new Set([...opened, ...usual].filter((one) => present.has(one)));
    arrange();
    fill(switches, channelSwitches(present, channels, (channel, on) => {
      switched.set(channel, on);
      arrange();
      show();
    }));
  }

  function onKey(event) {
    const { target, key } = event;
    const typing = target.closest("input:not([type=range], [type=checkbox]), select, textarea, dialog");
    if (typing || locked || !pictures.offsetParent || event.ctrlKey || event.metaKey || event.altKey) return;
    const presenter = { PageUp: -1, PageDown: 1 };
    const steps = target.type === "range" ? presenter : { ...presenter, ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };
    if (key in steps && !driven) timeline.shift(steps[key]);
    else if (key === " " && !driven && !target.closest("button, summary, a, [type=checkbox]")) timeline.toggle();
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
    sides.forEach(({ network }) => network.point({ column: colouring.value }));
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
    root.classList.toggle("picked", name !== null);
    root.focus({ preventScroll: true }); // the button that was pressed may be gone
  }

  function show(travel = false) {
    const position = ({ banks }) => (banks.name.includes(selected) ? banks.name.indexOf(selected) : null);
    every(({ network, told, caption }, replay) => {
      const frame = frameAt(replay, round);
      const over = frame.round < round && frame === replay.frames.at(-1);
      told.show(over ? "It is over" : frame.title, locked ? "First make your prediction." : over ? frame.outcome ?? "" : frame);
      fill(caption, replays.length > 1 && [h("p", { title: replay.label }, replay.label), tallies(replay, frame)]);
      explain(replay, position(replay));
      network.show(frame, position(replay), travel, over);
    });
    const replay = replays.at(-1);
    const [frame, bank] = [frameAt(replay, round), position(replay)];
    const known = replay.frames.filter((one) => one.round <= timeline.furthest());
    const onReport = (name) => {
      report = name;
      show();
      panel.querySelector(".reports [aria-current=true]").focus();
    };
    root.classList.toggle("unplayed", known.length < 2);
    fill(panel, bank === null
      ? replays.length === 1 && systemPanel(replay, frame, { known, report, onReport, onPick: select, details })
      : bankPanel(replay, frame, bank, select, actions));
    const kept = [...opened].filter((channel) => !usual.includes(channel)).map((channel) => [channel, true]);
    const chosen = [...new Map([...kept, ...switched])].map(([channel, on]) => (on ? channel : `no-${channel}`)).join(" ");
    onView?.({ round, bank: bank === null ? null : selected, layout, channels: chosen || null });
  }

  return {
    /** One replay, or a pinned one and the next, each with a `label`. `view` may set what `onView` is told,
     * or say that a control has `changed`, whose effect a viewer who is before the shock would not see. */
    load(data, view = {}) {
      const isSame = view.changed || (view.round !== -1 && data.at(-1).key === replays.at(-1)?.key);
      replays = data.map(unpack);
      selected = view.bank === undefined ? selected : view.bank;
      if (view.bank !== undefined) root.classList.remove("picked");
      fill(pictures, sides.slice(0, replays.length).map(({ element }) => element));
      root.classList.toggle("pair", replays.length > 1);
      const [columns, chosen] = [Object.keys(replays.at(-1).banks.groups), colouring.value];
      colouring.hidden = !columns.length;
      fill(colouring, h("option", { value: "" }, "One colour"), columns.map((value) => h("option", { value }, `Colour by ${value}`)));
      colouring.value = columns.includes(chosen) ? chosen : "";
      fill(details, systemDetails(replays.at(-1)));
      every(({ told }) => told.reserve(replays.flatMap(({ frames }) => frames)));
      openChannels(isSame, view);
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
        const failed = frame.round < 0 ? "" : ` · ${frame.failures} of ${replay.banks.name.length - replay.banks.uncounted.length} failed`;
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
