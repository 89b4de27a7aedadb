// Requests to session.py, as promises. A refusal is thrown as an Error with its sentence.

export function connect(model) {
  const waiting = new Map();
  let count = 0;
  model.on("msg:custom", ({ id, error, ...answer }) => {
    const { resolve, reject } = waiting.get(id);
    waiting.delete(id);
    if (error) reject(new Error(error));
    else resolve(answer);
  });
  return (ask, request = {}) =>
    new Promise((resolve, reject) => {
      waiting.set(++count, { resolve, reject });
      model.send({ ...request, ask, id: count });
    });
}

/** Runs one task at a time. Of those that come meanwhile, as from a slider, only the last runs. */
export function latestOnly(onBusy = () => {}) {
  let [next, busy] = [null, false];
  return async (task) => {
    next = task;
    if (busy) return;
    onBusy((busy = true));
    try {
      while (next) {
        const current = next;
        next = null;
        await current(() => next !== null);
      }
    } finally {
      onBusy((busy = false));
    }
  };
}
