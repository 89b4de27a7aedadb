// A scenario and the visitor's changes. It keeps the last state that the server accepted.
import { latestOnly } from "./server.js";

export const asChanges = (shock) =>
  Object.fromEntries(Object.entries(shock).map(([asset, fall]) => [`shock.${asset}`, fall]));

export const without = (changes, ...prefixes) =>
  Object.fromEntries(Object.entries(changes).filter(([key]) => !prefixes.some((p) => key.startsWith(p))));

/** `onAnswer(view)` follows each accepted change, and `onRefusal(key, message)` each other. */
export function createExperiment(ask, { onAnswer, onRefusal, onBusy }) {
  const queue = latestOnly(onBusy);
  let wanted;
  const experiment = { request: null, answer: null, open, change };

  /** Resolves to whether the request was accepted. `key` says where a refusal belongs. */
  function open(request, { key, view } = {}) {
    wanted = request;
    return new Promise((resolve) => queue(async (outdated) => {
      try {
        const answer = await ask("run", request);
        Object.assign(experiment, { request, answer });
        onAnswer(view, outdated());
        resolve(true);
      } catch (problem) {
        if (!outdated()) {
          wanted = experiment.request;
          onRefusal(key, problem.message);
        }
        resolve(false);
      }
    }));
  }

  /** The shock stays, or more capital would only bring a larger draw. A seed starts afresh. */
  function change(key, value) {
    let changes = { ...asChanges(experiment.answer.shock), ...wanted.changes };
    if (key === "seed") changes = without(changes, "shock.");
    if (value === false && key.startsWith("behaviors.")) changes = without(changes, `${key}.`);
    if (["contagion.rule", "market.distribution"].includes(key)) {
      const kept = Object.entries(changes).filter(([name]) => /\.(minimum_|tail_)/.test(name));
      changes = { ...without(changes, key.replace(/\..*/, ".")), ...Object.fromEntries(kept) };
    }
    return open({ ...wanted, changes: { ...changes, [key]: value } }, { key });
  }

  return experiment;
}
