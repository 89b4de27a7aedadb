// Starts the player in a frame whose page has the buttons, and sends it each round as it is played.
import { createPlayer } from "anwser/player/player.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const player = createPlayer(main, { driven: true });
let round = -1;

addEventListener("message", ({ source, data }) => {
  if (source !== parent) return;
  /** @type {Replay[]} */
  const replays = JSON.parse(data);
  const latest = Math.max(...replays.map(({ frames }) => frames[frames.length - 1].round));
  player.load(replays, { round: Infinity, travel: latest === round + 1, changed: true });
  round = latest;
});
parent.postMessage("ready", "*");
