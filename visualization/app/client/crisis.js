// The player, with what only a server can add: reruns, and a pinned run to compare with.
import { h } from "anwser/player/dom.js";
import { createPlayer } from "anwser/player/player.js";
import { valueInWords } from "anwser/client/controls.js";

const MORE_CAPITAL = 0.02; // of the bank's assets, at each press

export function createCrisis(ask, experiment, onView) {
  const element = h("div.crisis");
  const pin = h("button", { "aria-pressed": false, onclick: togglePin, title: "Keep this run beside the next" }, "Pin to compare");
  let pinned = null;
  const player = createPlayer(element, {
    tools: [pin],
    onView,
    actions: {
      "Fail this bank": (bank) => experiment.change("fail", [...new Set([...experiment.answer.fail, bank])]),
      "Give it more capital": (bank) => experiment.change(
        `behaviors.extra-capital.shares.${bank}`,
        Number(((experiment.answer.extra[bank] ?? 0) + MORE_CAPITAL).toFixed(6)),
      ),
    },
  });

  function togglePin() {
    setPinned(pinned ? null : { ...experiment.answer, request: experiment.request });
    update();
  }

  function setPinned(run) {
    pinned = run;
    pin.setAttribute("aria-pressed", Boolean(pinned));
    pin.textContent = pinned ? "Unpin" : "Pin to compare";
  }

  /** The run that a link has pinned, or none. */
  async function restorePin(request) {
    setPinned(null);
    if (request) setPinned({ ...(await ask("run", request)), request });
  }

  function update(view) {
    const { answer } = experiment;
    if (!pinned) return player.load([answer.replay], view);
    const [then, now] = [differences(pinned, answer), differences(answer, pinned)];
    player.load([
      { ...pinned.replay, label: `Pinned${then && `: ${then}`}` },
      { ...answer.replay, label: now || then ? `Now${now && `: ${now}`}` : "Now change any control" },
    ], view);
  }

  return { element, update, restorePin, pinned: () => pinned?.request, player, pause: player.pause };
}

/** The settings of one run that the other does not share. */
function differences(one, other) {
  if (one.title !== other.title) return one.title;
  const settings = ({ groups }) => Object.values(groups).flat().map((control) =>
    [control, "undo" in control ? control.label : `${control.label} ${valueInWords(control)}`]);
  const theirs = new Map(settings(other).map(([control, text]) => [control.key + text, control]));
  const known = new Set([...theirs.values()].map(({ key }) => key));
  return settings(one)
    .filter(([control, text]) => !theirs.has(control.key + text) && (known.has(control.key) || !control.inner))
    .map(([, text]) => text)
    .join(", ");
}
