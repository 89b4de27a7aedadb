// Requests to session.py, as promises. A refusal is thrown as an Error with its sentence.
// While the server is away a request waits, and it is sent again when the server is back.

const PULSE = 600; // milliseconds between signs of life
const PATIENCE = 1200; // and for each, so that a silence is noticed within two seconds
const LONGEST = 60_000; // far beyond the server's own limit on a request
const MOST_PICTURES = 8;

/** `onConnection(connected)` is told of each change. */
export function connect(onConnection) {
  const root = location.pathname.replace(/\/?$/, "/");
  const visitor = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const uploads = new Map(); // what the server must be sent again if it has forgotten us
  const pictures = new Map(); // of the latest systems, by their digests
  const unanswered = new Set();
  let connected = true;

  function setConnected(now) {
    if (now === connected) return;
    onConnection((connected = now));
    if (now) for (const send of unanswered) send();
  }

  async function pulse() {
    const signal = AbortSignal.timeout(PATIENCE);
    const alive = fetch(`${root}alive`, { signal }).then((reply) => reply.json());
    setConnected((await alive.catch(() => false)) === true);
    setTimeout(pulse, PULSE);
  }

  function post(message) {
    const body = JSON.stringify({ ...message, visitor });
    return new Promise((resolve) => {
      async function send() {
        try {
          const options = { method: "POST", headers: { "Content-Type": "application/json" }, body };
          const reply = await fetch(`${root}ask`, { ...options, signal: AbortSignal.timeout(LONGEST) });
          if (reply.status === 413) resolve({ error: "That is more than the proxy in front of the app lets through." });
          else if (reply.status > 400) throw new Error("a proxy answered in the server's place");
          else resolve(await reply.json());
          unanswered.delete(send);
        } catch {
          if (unanswered.has(send)) setConnected(false);
        }
      }
      unanswered.add(send);
      if (connected) send();
    });
  }

  async function ask(what, request = {}) {
    const [message, known] = [{ ...request, ask: what }, new Map(pictures)];
    const { error, forgotten, ...answer } = await post({ ...message, uploaded: [...uploads.keys()], known: [...known.keys()] });
    if (forgotten) {
      for (const [kind, upload] of uploads) if (!(await post(upload)).kept) uploads.delete(kind);
      return ask(what, request);
    }
    if (error) throw Object.assign(new Error(error), { answer });
    if (answer.kept) uploads.set(what, message);
    if (what === "run") complete(answer.replay, message, known);
    return answer;
  }

  /** The server leaves out a picture that we have, and a large system's explanations. */
  function complete(replay, message, known) {
    replay.picture ??= known.get(replay.key);
    pictures.delete(replay.key);
    pictures.set(replay.key, replay.picture);
    if (pictures.size > MOST_PICTURES) pictures.delete(pictures.keys().next().value);
    replay.explainer = (bank) => ask("explain", { ...message, bank }).catch(({ message: verdict }) => (
      { verdict, losses: [], remarks: [], chain: [] }
    ));
  }

  setTimeout(pulse, PULSE);
  return ask;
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
