// A scenario and the visitor's changes. It keeps the last state that the server accepted.
import { latestOnly } from "anwser/client/server.js";

export const asChanges = (shock) =>
  Object.fromEntries(Object.entries(shock).map(([asset, fall]) => [`shock.${asset}`, fall]));

export const without = (changes, ...prefixes) =>
  Object.fromEntries(Object.entries(changes).filter(([key]) => !prefixes.some((p) => key.startsWith(p))));

/**
 * `onRequest(request)` is told of each change at once. `onAnswer(view, outdated, gesture)` follows
 * each accepted one, and `onRefusal(key, message)` each other.
 */
export function createExperiment(ask, { onRequest, onAnswer, onRefusal, onBusy }) {
  const queue = latestOnly(onBusy);
  let [wanted, settle] = [null, () => {}];
  const experiment = { request: null, answer: null, open, change, adjust, again: () => open(wanted) };

  /**
   * Resolves to whether the request was accepted. `key` says where a refusal belongs.
   * Requests with the same `gesture`, as from one drag, are one change to the visitor.
   */
  function open(request, { key, view, gesture } = {}) {
    wanted = request;
    onRequest?.(request);
    settle(false); // one that still waits for its turn will never get it
    return new Promise((resolve) => {
      settle = resolve;
      queue(async (outdated) => {
        settle = () => {};
        // Only a refusal is caught, so that a fault in drawing is never taken for one.
        const { answer, refusal } = await ask("run", request).then((answer) => ({ answer }), (refusal) => ({ refusal }));
        if (answer) {
          Object.assign(experiment, { request, answer });
          onAnswer(view, outdated(), gesture);
        } else if (!outdated()) {
          wanted = experiment.request;
          onRefusal(key, refusal.message);
        }
        resolve(Boolean(answer));
      });
    });
  }

  /** The shock stays, or more capital would only bring a larger draw. A seed starts afresh. */
  function change(key, value, defaults = {}, gesture = undefined) {
    let changes = { ...asChanges(experiment.answer.shock), ...defaults, ...wanted.changes };
    if (key === "seed") changes = without(changes, "shock.");
    if (value === false && key.startsWith("behaviors.")) changes = without(changes, `${key}.`);
    if (["contagion.rule", "market.distribution"].includes(key)) {
      const kept = Object.entries(changes).filter(([name]) => /\.(minimum_|tail_)/.test(name));
      changes = { ...without(changes, key.replace(/\..*/, ".")), ...Object.fromEntries(kept) };
    }
    return open({ ...wanted, changes: { ...changes, [key]: value } }, { key, view: { changed: true }, gesture });
  }

  /** A change as a control reports it. */
  function adjust(key, value, gesture) {
    return change(key, value, {}, gesture);
  }

  return experiment;
}
