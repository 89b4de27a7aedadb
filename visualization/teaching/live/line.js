// Requests to routes.py. While the server or the network is away, each is sent again and again.
import { h } from "anwser/player/dom.js";

const AGAIN = 1000; // milliseconds
const LONGEST = 30_000; // longer than the server keeps a request waiting

const notice = h("p.anwser.away", { role: "alert" });
document.body.append(notice);

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

/**
 * A refusal comes as `{ error }`.
 * @param {object} message
 * @returns {Promise<any>}
 */
export async function ask(message) {
  for (;;) {
    // A phone that slept may have lost its connection without knowing.
    const woken = new AbortController();
    const wake = () => document.hidden || woken.abort();
    const timer = setTimeout(() => woken.abort(), LONGEST);
    document.addEventListener("visibilitychange", wake);
    try {
      const options = {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        signal: woken.signal,
      };
      const answer = await (
        await fetch("room", { ...options, body: JSON.stringify(message) })
      ).json();
      notice.textContent = "";
      return answer;
    } catch {
      if (woken.signal.aborted) continue;
      notice.textContent = "The room does not answer. Nothing is lost, and this page keeps trying.";
      await pause(AGAIN);
      // A request that waits for news would keep the notice up, although the room is back.
      await fetch("join", { method: "HEAD" }).then(
        ({ ok }) => ok && (notice.textContent = ""),
        () => {},
      );
    } finally {
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", wake);
    }
  }
}
