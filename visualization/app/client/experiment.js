// A scenario and the visitor's changes. It keeps the last state that the server accepted.
import { latestOnly } from "anwser/client/server.js";

export const asChanges = (shock) =>
  Object.fromEntries(Object.entries(shock).map(([asset, fall]) => [`shock.${asset}`, fall]));

export const without = (changes, ...prefixes) =>
  Object.fromEntries(Object.entries(changes).filter(([key]) => !prefixes.some((p) => key.startsWith(p))));

/** `onAnswer(view)` follows each accepted change, and `onRefusal(key, message)` each other. */
export function createExperiment(ask, { onAnswer, onRefusal, onBusy }) {
  const queue = latestOnly(onBusy);
  let [wanted, settle] = [null, () => {}];
  const experiment = { request: null, answer: null, open, change, again: () => open(wanted) };

  /** Resolves to whether the request was accepted. `key` says where a refusal belongs. */
  function open(request, { key, view } = {}) {
    wanted = request;
    settle(false); // one that still waits for its turn will never get it
    return new Promise((resolve) => {
      settle = resolve;
      queue(async (outdated) => {
        settle = () => {};
        // Only a refusal is caught, so that a fault in drawing is never taken for one.
        const { answer, refusal } = await ask("run", request).then((answer) => ({ answer }), (refusal) => ({ refusal }));
        if (answer) {
          Object.assign(experiment, { request, answer });
          onAnswer(view, outdated());
        } else if (!outdated()) {
          wanted = experiment.request;
          onRefusal(key, refusal.message);
        }
        resolve(Boolean(answer));
      });
    });
  }

  /** The shock stays, or more capital would only bring a larger draw. A seed starts afresh. */
  function change(key, value, defaults = {}) {
    let changes = { ...asChanges(experiment.answer.shock), ...defaults, ...wanted.changes };
    if (key === "seed") changes = without(changes, "shock.");
    if (value === false && key.startsWith("behaviors.")) changes = without(changes, `${key}.`);
    if (["contagion.rule", "market.distribution"].includes(key)) {
      const kept = Object.entries(changes).filter(([name]) => /\.(minimum_|tail_)/.test(name));
      changes = { ...without(changes, key.replace(/\..*/, ".")), ...Object.fromEntries(kept) };
    }
    return open({ ...wanted, changes: { ...changes, [key]: value } }, { key, view: { changed: true } });
  }

  return experiment;
}
