// The part of a canvas's pen that our pictures use, writing SVG in place of pixels.
import { h } from "anwser/player/dom.js";

export function createSvgPen(width, height) {
  const svg = h("svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  const short = (...numbers) => numbers.map((number) => Number(number.toFixed(2))).join(" ");
  let [group, path, dashes] = [svg, "", []];
  const add = (tag, attributes, text) => group.append(h(tag, { opacity: pen.globalAlpha < 1 ? short(pen.globalAlpha) : undefined, ...attributes }, text));
  const line = () => ({ fill: "none", stroke: pen.strokeStyle, "stroke-width": short(pen.lineWidth), "stroke-linejoin": pen.lineJoin });
  function write(text, x, y, look) {
    const [, weight, size, family] = pen.font.match(/^(\d+) (\S+) (.*)/);
    const font = { "font-weight": weight, "font-size": size, "font-family": family };
    add("text", { x: short(x), y: short(y), ...font, "text-anchor": pen.textAlign === "center" ? "middle" : "start", ...look }, text);
  }
  const pen = {
    globalAlpha: 1,
    beginPath: () => (path = ""),
    moveTo: (x, y) => (path += `M${short(x, y)}`),
    lineTo: (x, y) => (path += `L${short(x, y)}`),
    rect: (x, y, wide, high) => (path += `M${short(x, y)}h${short(wide)}v${short(high)}h${short(-wide)}z`),
    /** In two halves, since one arc of SVG cannot close a circle. */
    arc(x, y, r, from, to) {
      const at = (angle) => short(x + r * Math.cos(angle), y + r * Math.sin(angle));
      path += `${path ? "L" : "M"}${at(from)}${[(from + to) / 2, to].map((end) => `A${short(r, r)} 0 0 1 ${at(end)}`).join("")}`;
    },
    setLineDash: (pattern) => (dashes = pattern),
    fill: () => add("path", { d: path, fill: pen.fillStyle }),
    stroke: () => add("path", { d: path, ...line(), "stroke-dasharray": dashes.join(" ") || undefined }),
    fillRect: (x, y, wide, high) => add("rect", { x: short(x), y: short(y), width: short(wide), height: short(high), fill: pen.fillStyle }),
    fillText: (text, x, y) => write(text, x, y, { fill: pen.fillStyle }),
    strokeText: (text, x, y) => write(text, x, y, line()),
    /** Until the next call, draw inside this box, with its corner as the origin. */
    within: (x, y, wide, high) => svg.append((group = h("svg", { x, y, width: wide, height: high }))),
    text: () => new XMLSerializer().serializeToString(svg),
  };
  return pen;
}
