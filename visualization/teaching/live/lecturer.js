// The lecturer's page, which is also the projector's.
import { fill, h, paragraphs, whole } from "anwser/player/dom.js";
import { createPlayer } from "anwser/player/player.js";
import { saveAnswer } from "anwser/client/files.js";
import { recall, remember } from "anwser/client/memory.js";
import { debriefOf } from "anwser/live/debrief.js";
import { ask, pause } from "anwser/live/line.js";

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
      h("button", { onclick: invite }, "How to join"),
      door,
      h("button", { onclick: offerDownloads }, "Download"),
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

/** @type {(...content: unknown[]) => void} */
function open(...content) {
  fill(dialog, content, h("button", { onclick: () => dialog.close() }, "Close"));
  dialog.showModal();
}

function invite() {
  open(invitationOf(0));
}

/** @type {{link: string, code: number[][]}[]} */
const ways = (await tell("join", { address: new URL("join", location.href).href })).ways ?? [];

/** @type {(n: number) => Element} A machine can have several addresses, of which the phones reach one. */
function invitationOf(n) {
  const { link, code } = ways[n % ways.length];
  const squares = code
    .flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : "")))
    .join("");
  const element = h(
    "div.invitation",
    {},
    h(
      "svg",
      {
        viewBox: `-3 -3 ${code.length + 6} ${code.length + 6}`,
        role: "img",
        "aria-label": "A QR code of the link",
      },
      h("path", { d: squares }),
    ),
    h("p.link", {}, link),
    ways.length > 1 &&
      h(
        "button",
        { onclick: () => element.replaceWith(invitationOf(n + 1)) },
        "Try another address",
      ),
  );
  return element;
}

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

/** @type {(setting: NonNullable<ScreenView["settings"]>[0], chosen: Record<string, unknown>) => Element} */
function control({ key: own, label, options, value }, chosen) {
  chosen[own] = value;
  if (typeof value === "boolean") {
    const onchange = (/** @type {{target: HTMLInputElement}} */ { target }) =>
      (chosen[own] = target.checked);
    return h(
      "label.tick",
      {},
      h("input", { type: "checkbox", checked: value ? "" : undefined, onchange }),
      label,
    );
  }
  const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) =>
    (chosen[own] = options[target.selectedIndex]);
  return h(
    "label",
    {},
    label,
    h(
      "select",
      { onchange, "aria-label": label },
      options.map((one) => h("option", { selected: one === value ? "" : undefined }, String(one))),
    ),
  );
}

/** @param {ScreenView} view */
async function show(view) {
  const {
    title,
    lines = [],
    table,
    bars,
    settings = [],
    buttons = [],
    replay,
    isLocked,
  } = (screen = view);
  const [chosen, most] = [{}, Math.max(1, ...(bars ?? []).map(([, votes]) => votes))];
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
      bars?.map(([text, votes, isRight]) =>
        h(
          isRight ? "div.vote.right" : "div.vote",
          {},
          h("span", {}, `${isRight ? "✓ " : ""}${text}`),
          h("b", {}, whole(votes)),
          h("i", { style: `width: ${(100 * votes) / most}%` }),
        ),
      ),
      lines.map(paragraphs),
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
        h(n ? "button" : "button.primary", { onclick: () => command(name, chosen) }, label),
      ),
    ),
  );
  [stage.hidden, other.hidden] = [!replay, Boolean(replay)];
  player.pause();
  if (replay) {
    player.load([replay], { round: view.from ?? -1, bank: null, layout: view.layout ?? null });
    player.lock(Boolean(isLocked));
    if (!isLocked) player.play();
  } else if (view.debrief) {
    fill(other, h("p.quiet", {}, "Playing thousands of shocks on each year's banks…"));
    const found = await tell("debrief");
    if (screen === view && !found.error) fill(other, debriefOf(found));
  } else fill(other, invitation);
}

fill(invitation, ways.length && invitationOf(0));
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
