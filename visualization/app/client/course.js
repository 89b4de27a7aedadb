// The lessons alone, with every run in the page itself. course.py says how they are packed.
import { h } from "anwser/player/dom.js";
import { readAddress } from "anwser/client/address.js";
import { fromBase64 } from "anwser/client/files.js";
import { createLessons } from "anwser/client/lessons.js";

const course = JSON.parse(document.getElementById("data").textContent);
const unpacked = new Map();

async function unpackStep(text) {
  const stream = new Blob([fromBase64(text)]).stream().pipeThrough(new DecompressionStream("gzip"));
  const [head, ...runs] = (await new Response(stream).text()).split("\n");
  return { ...JSON.parse(head), runs };
}

/** Answers as the app's server does. */
async function lookUp(_, { scenario, step, changes }) {
  const text = course.runs[scenario.replace("lesson/", "")][step];
  if (!unpacked.has(text)) unpacked.set(text, unpackStep(text));
  const { settings, pictures, runs } = await unpacked.get(text);
  const alike = (a, b) => (typeof a === "number" ? Math.abs(a - b) < 1e-9 : JSON.stringify(a) === JSON.stringify(b));
  const place = settings.reduce((sum, [key, values]) =>
    sum * values.length + Math.max(0, values.findIndex((value) => alike(value, changes[key]))), 0);
  const { error, ...answer } = JSON.parse(runs[place]);
  if (error) throw new Error(error);
  answer.replay.picture = pictures[answer.replay.key];
  return answer;
}

const frame = h("div.anwser.anwser-app", { "data-page": "lessons", "aria-busy": false });
const taught = createLessons(lookUp, course.menu, { onBusy: (busy) => frame.setAttribute("aria-busy", busy) });
const followAddress = () => (taught.pause(), taught.show(readAddress()));
taught.element.setAttribute("role", "main");
frame.append(h("header", {}, h("h1", {}, "ANWSER"), h("a.home", { href: "#lessons" }, "Lessons on systemic risk")), taught.element);
document.body.append(frame);
addEventListener("hashchange", followAddress);
followAddress();
