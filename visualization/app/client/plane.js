// The paper's price plane: final failures over the falls of two assets. A click sets the shock.
import { clamp, fill, h, percent, whole } from "anwser/player/dom.js";
import { gradient, shade } from "anwser/client/colours.js";
import { without } from "anwser/client/experiment.js";
import { latestOnly } from "anwser/client/server.js";

export function createPlane(ask, experiment, onShock) {
  const canvas = h("canvas", { role: "img", "aria-label": "Failures for each pair of falls" });
  const [marker, axes, reading, scale] = [h("i.marker"), h("div.axes"), h("p.note"), h("div.scale")];
  const map = h("div.map", { onclick: choose, onpointermove: read, onpointerleave: invite }, canvas, axes, marker);
  const element = h("div.plane", {}, map, scale, reading);
  const queue = latestOnly((busy) => element.setAttribute("aria-busy", busy));
  let plane, shown;

  const share = (fall) => (fall - plane.edges[0]) / (plane.edges.at(-1) - plane.edges[0]);

  function place({ clientX, clientY }) {
    const { left, bottom, width, height } = canvas.getBoundingClientRect();
    return [(clientX - left) / width, (bottom - clientY) / height].map((at) => clamp(at, 0, 0.999));
  }

  function choose(event) {
    if (!plane) return;
    const [low, high] = [plane.edges[0], plane.edges.at(-1)];
    const falls = place(event).map((at) => Number((low + at * (high - low)).toFixed(3)));
    onShock(Object.fromEntries(Object.keys(experiment.answer.shock).map((asset, n) => [asset, falls[n]])));
  }

  function read(event) {
    if (!plane) return;
    const [column, row] = place(event).map((at) => Math.floor(at * plane.final.length));
    reading.textContent = `About here, ${whole(plane.final[row][column])} fail; ${whole(plane.first[row][column])} at first.`;
  }

  function invite() {
    if (plane) reading.textContent = `Now ${Object.entries(experiment.answer.shock).map(([asset, fall]) => `${asset} ${percent(fall)}`).join(", ")}. Click to set both.`;
  }

  function paint() {
    const [size, banks] = [plane.final.length, experiment.answer.replay.picture.banks.name.length];
    const pen = Object.assign(canvas, { width: size, height: size }).getContext("2d");
    for (const [row, counts] of plane.final.entries()) {
      for (const [column, count] of counts.entries()) {
        pen.fillStyle = count ? shade("ratio", 0.2 + (0.8 * count) / banks).fill : "white";
        pen.fillRect(column, size - 1 - row, 1, 1);
      }
    }
    const [across, up] = Object.keys(experiment.answer.shock);
    const most = percent(plane.edges.at(-1));
    map.style.setProperty("--zero", `${100 * share(0)}%`);
    fill(axes, h("span.across", {}, `${across} fall, to ${most} →`), h("span.up", {}, `${up} fall, to ${most} →`));
    fill(scale, "0", h("i", { style: `background: ${gradient("ratio")}` }), `${whole(banks)} fail`);
  }

  function mark() {
    const [x, y] = Object.values(experiment.answer.shock).map((fall) => 100 * clamp(share(fall), 0, 1));
    Object.assign(marker.style, { left: `${x}%`, bottom: `${y}%` });
    invite();
  }

  function update() {
    if (element.hidden || !experiment.request) return;
    const request = { ...experiment.request, changes: without(experiment.request.changes, "shock.") };
    const key = JSON.stringify([request, experiment.answer.base]);
    if (key === shown) return plane && mark();
    shown = key;
    queue(async (outdated) => {
      const found = await ask("plane", request).catch(({ message }) => ({ message }));
      if (outdated()) return;
      plane = found.message ? null : found;
      map.hidden = scale.hidden = !plane;
      if (!plane) return fill(reading, found.message);
      paint();
      mark();
    });
  }

  return { element, update };
}
