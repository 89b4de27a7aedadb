// Plays a crisis from the data that replay.py makes. Nothing here asks a server for anything.
import { fill, h } from "./dom.js";
import { createNetwork } from "./network.js";
import { bankPanel, capitalLeft, systemPanel } from "./panels.js";
import { createTimeline } from "./timeline.js";

const LEGEND = {
  live: "Capital left",
  now: "Fails now",
  earlier: "Failed earlier",
  loan: "Loan",
  loss: "Loss to the lender",
};

export function createPlayer(parent) {
  let replay, frame;
  let selected = null;

  const title = h("h2");
  const story = h("p");
  const canvas = h("canvas", { role: "img", "aria-label": "The banks and their loans" });
  const panel = h("aside");
  const network = createNetwork(canvas, select);
  const timeline = createTimeline((index) => {
    frame = replay.frames[index];
    show();
  });
  const legend = Object.entries(LEGEND).map(([key, text]) => h("span", {}, h(`i.${key}`), text));
  const root = h("div.anwser-player", { tabindex: -1, onkeydown },
    h("div.stage", {},
      h("div.story", { "aria-live": "polite" }, title, story),
      h("div.picture", {}, canvas),
      h("div.legend", {}, legend, h("span", {}, "Area shows assets")),
      timeline.element,
    ),
    panel,
  );
  parent.append(root);

  function onkeydown(event) {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.key === "Escape") select(null);
    if (by && event.target.type !== "range") timeline.shift(by);
  }

  function select(bank) {
    selected = bank;
    show();
    panel.scrollTop = 0;
    root.focus({ preventScroll: true }); // the button that was pressed may be gone
  }

  function show() {
    title.textContent = frame.title;
    story.textContent = frame.story;
    const left = (bank) => capitalLeft(replay, frame, bank);
    network.show({ round: frame.round, hit: frame.hit, capitalLeft: left, selected });
    fill(panel, selected === null
      ? systemPanel(replay, frame, select)
      : bankPanel(replay, frame, selected, () => select(null)));
  }

  return {
    load(data) {
      const still = data.banks.name.indexOf(replay?.banks.name[selected]);
      selected = still < 0 ? null : still;
      replay = { ...data, frames: completeFrames(data) };
      network.load(replay.banks, replay.loans);
      timeline.load(replay.frames);
    },
    destroy() {
      timeline.destroy();
      network.destroy();
      root.remove();
    },
  };
}

/** Add to each frame what the data leaves implicit: unchanged sheets, and who has failed. */
function completeFrames({ frames, banks }) {
  const largestFirst = [...banks.radius.keys()].sort((a, b) => banks.radius[b] - banks.radius[a]);
  let sheets = {};
  let failures = 0;
  return frames.map((frame) => {
    const failing = largestFirst.filter((bank) => banks.failureRound[bank] === frame.round);
    sheets = { ...sheets, ...frame.sheets };
    failures += failing.length;
    return { ...frame, sheets, failing, failures };
  });
}
