// The lecturer's page, which is also the projector's.
import { fill, h, paragraphs, whole } from "anwser/player/dom.js";
import { createPlayer } from "anwser/player/player.js";
import { saveAnswer } from "anwser/client/files.js";
import { recall, remember } from "anwser/client/memory.js";
import { debriefOf } from "anwser/live/debrief.js";
import { invitationOf } from "anwser/live/invitation.js";
import { ask, pause } from "anwser/live/line.js";
import { barsOf, control } from "anwser/live/panel.js";
import { queuesOf } from "anwser/live/queues.js";

// The key leaves the address bar at once, since the whole room can read that.
const key = location.hash
  ? remember("lecturer", location.hash.slice(1))
  : (recall("lecturer") ?? "");
history.replaceState(null, "", location.pathname);
addEventListener("hashchange", () => location.reload());

const [tabs, panel, tally, stage, other] = [
  h("nav"),
  h("div.panel"),
  h("p.tally", { role: "status" }),
  h("div.playing"),
  h("div.other"),
];
const [problem, invitation, dialog] = [
  h("p.problem", { role: "alert" }),
  h("div.invitation"),
  /** @type {HTMLDialogElement} */ (h("dialog")),
];
const door = h("button", { onclick: () => tell("door", { isOpen: !count?.isDoorOpen }) });
const player = createPlayer(stage);
document.body.append(
  h(
    "div.anwser.anwser-room",
    {},
    h(
      "header",
      {},
      h("h1", {}, "ANWSER"),
      tabs,
      h("button", { onclick: () => open(invitationOf(ways)) }, "How to join"),
      door,
      h("button", { onclick: offerDownloads }, "Download"),
      h("button", { onclick: offerNewClass }, "New class"),
    ),
    h("div.side", {}, panel, problem, tally),
    h("main", {}, stage, other),
    dialog,
  ),
);

/** @type {ScreenView | undefined} */
let screen;
/** @type {Count | undefined} */
let count;

/** @type {(what: string, more?: object) => Promise<any>} */
async function tell(what, more) {
  const answer = await ask({ key, ask: what, ...more });
  if (answer.error || what !== "watch") problem.textContent = answer.error ?? "";
  return answer;
}

/** @type {(name: string, settings?: object) => Promise<unknown>} */
const command = (name, settings) => tell("command", { step: screen?.step, name, settings });

/**
 * The second click of a double one would land on the next step's button.
 * @param {() => unknown} action
 */
const once = (action) => (/** @type {MouseEvent} */ click) => click.detail > 1 || action();

/** @type {(...content: unknown[]) => void} */
function open(...content) {
  fill(dialog, content, h("button", { onclick: () => dialog.close() }, "Close"));
  dialog.showModal();
}

/** @type {WayIn[]} */
const ways = (await tell("join", { address: new URL("join", location.href).href })).ways ?? [];

function offerDownloads() {
  /** @type {(label: string, what: string, more?: object) => Element} */
  const offer = (label, what, more) =>
    h(
      "button",
      {
        async onclick() {
          const file = await tell(what, more);
          dialog.close();
          if (!file.error) saveAnswer(file);
        },
      },
      label,
    );
  open(
    h("h2", {}, "Download"),
    offer("All choices (CSV)", "csv"),
    screen?.years.map((title, number) => offer(`${title} (scenario)`, "year", { number })),
  );
}

function offerNewClass() {
  const go = async () => {
    const { kept } = await tell("new");
    if (kept) open(h("p", {}, `The last class is kept in ${kept}.`));
    else dialog.close();
  };
  open(
    h("p", {}, "This empties every seat, as after a rehearsal. The room so far is kept in a file."),
    h("button.primary", { onclick: go }, "Start a new class"),
  );
}

/** Another activity goes on where it was left. @param {string} name */
function start(name) {
  if (screen?.activity !== name) return command(name);
  const go = () => {
    dialog.close();
    command(name);
  };
  open(
    h("p", {}, "The choices so far stay in the download."),
    h("button.primary", { onclick: go }, `Start ${name} afresh`),
  );
}

/** @param {ScreenView} view */
async function show(view) {
  const {
    title,
    lines = [],
    table,
    bars,
    queues,
    settings = [],
    buttons = [],
    replay,
    isLocked,
  } = (screen = view);
  /** @type {Record<string, unknown>} */
  const chosen = {};
  fill(
    tabs,
    view.activities.map((name) =>
      h("button", { "aria-current": name === view.activity, onclick: () => start(name) }, name),
    ),
  );
  fill(
    panel,
    h(
      "div.told",
      {},
      h("h2", {}, title),
      lines.map(paragraphs),
      bars && barsOf(bars),
      view.notes?.map(paragraphs),
      !view.activity && h("p", {}, "Then choose an activity above. Bots fill the empty seats."),
      table &&
        h(
          "table",
          {},
          table.map(([label, value]) => h("tr", {}, h("th", {}, label), h("td", {}, value))),
        ),
    ),
    settings.map((setting) => control(setting, chosen)),
    h(
      "div.buttons",
      {},
      buttons.map(([name, label], n) =>
        h(n ? "button" : "button.primary", { onclick: once(() => command(name, chosen)) }, label),
      ),
    ),
  );
  [stage.hidden, other.hidden] = [!replay, Boolean(replay)];
  player.pause();
  if (replay) {
    player.load([replay], { round: -1, bank: null, layout: view.layout ?? null });
    player.lock(Boolean(isLocked));
    if (!isLocked) player.play();
  } else if (queues) fill(other, queuesOf(queues));
  else if (view.debrief) {
    fill(
      other,
      h(
        "p.quiet",
        {},
        "Playing thousands of shocks on each year's banks. That can take half a minute…",
      ),
    );
    const found = await tell("debrief");
    if (screen === view && !found.error) fill(other, debriefOf(found));
  } else fill(other, invitation);
}

fill(invitation, ways.length && invitationOf(ways));
while (ways.length) {
  const news = await tell("watch", { step: screen?.step, count });
  if (news.error) {
    await pause(3000);
    continue;
  }
  const { seated, asked, answered, isDoorOpen } = (count = /** @type {Count} */ (news.count));
  fill(
    tally,
    h("b", {}, whole(answered ?? seated)),
    answered === null ? " joined" : ` of ${whole(asked)} have answered`,
  );
  door.textContent = isDoorOpen ? "Close the door" : "Open the door";
  if (news.screen) show(news.screen);
}
