// Starts the player in a page of its own, with the crisis that the page holds.
import { createPlayer } from "anwser/player/player.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const crisis = JSON.parse(document.getElementById("data")?.textContent ?? "");
createPlayer(main).load([crisis], { round: -1 });
