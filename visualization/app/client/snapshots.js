// A round as a picture to keep: its caption over the network and a key to its arrows under it, and two of those for a comparison.
import { h } from "anwser/player/dom.js";
import { createSvgPen } from "anwser/client/svg-pen.js";

const MARGIN = 16;
const MOST_FRAMES = 60;
const GIF_PIXELS = 800_000;

function wrap(text, font, width) {
  const ruler = Object.assign(h("canvas").getContext("2d"), { font });
  return text.split(" ").reduce((lines, word) => {
    const longer = `${lines.at(-1)} ${word}`;
    return lines.length && ruler.measureText(longer).width <= width ? [...lines.slice(0, -1), longer] : [...lines, word];
  }, []);
}

/** `rounds` is what the player's `stills` gives. All get one size, so that the network stays still. */
function compose(rounds) {
  const [{ width, height, font, family, colour }] = rounds[0];
  const styled = (text, style) => wrap(text, style, width).map((line) => [line, style]);
  const caption = ({ title, story }) => [...styled(title, `700 ${1.2 * font}px ${family}`), ...styled(story, `400 ${font}px ${family}`)];
  const top = MARGIN + 1.45 * font * Math.max(...rounds.flat().map((side) => caption(side).length));
  const size = { width: MARGIN + rounds[0].length * (width + MARGIN), height: Math.ceil(top + height + MARGIN + 1.6 * font) };
  function draw(pen, sides) {
    pen.fillStyle = colour.paper;
    pen.fillRect(0, 0, size.width, size.height);
    for (const [n, side] of sides.entries()) {
      const left = MARGIN + n * (width + MARGIN);
      pen.within(left, 0, width, top);
      for (const [row, [line, style]] of caption(side).entries()) {
        Object.assign(pen, { font: style, fillStyle: colour.ink, textAlign: "left" }).fillText(line, 0, MARGIN + (1.45 * row + 1) * font);
      }
      pen.within(left, top, width, height);
      side.draw(pen);
      pen.within(left, top + height, width, 1.6 * font + MARGIN);
      let x = 0;
      for (const { colour: tone, words, dashed } of side.key) {
        const text = `${dashed ? "⇢" : "→"} ${words}`;
        Object.assign(pen, { font: `700 ${0.85 * font}px ${family}`, fillStyle: colour[tone], textAlign: "left" }).fillText(text, x, 1.3 * font);
        x += side.measure(text) + 0.6 * font;
      }
    }
  }
  return { ...size, draw };
}

function onCanvas({ width, height, draw }, sides, scale) {
  const canvas = h("canvas", { width: Math.round(scale * width), height: Math.round(scale * height) });
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.save();
  pen.within = (x, y, wide, high) => {
    pen.restore();
    pen.save();
    pen.translate(x, y);
    pen.clip(new Path2D(`M0 0H${wide}V${high}H0z`));
  };
  draw(pen, sides);
  return canvas;
}

export function roundAsSvg([sides]) {
  const { width, height, draw } = compose([sides]);
  const pen = createSvgPen(width, height);
  draw(pen, sides);
  return pen.text();
}

export const roundAsPng = ([sides]) => new Promise((resolve) => onCanvas(compose([sides]), sides, 2).toBlob(resolve));

/** PNGs in base 64. Of a long crisis, evenly spaced rounds with the first and the last. */
export function roundsAsFrames(all) {
  const count = Math.min(all.length, MOST_FRAMES);
  const rounds = Array.from({ length: count }, (_, n) => all[Math.round((n * (all.length - 1)) / Math.max(1, count - 1))]);
  const picture = compose(rounds);
  const pixels = GIF_PIXELS * Math.min(1, 20 / count); // so that one request holds them all
  const scale = Math.min(1.5, Math.sqrt(pixels / (picture.width * picture.height)));
  return rounds.map((sides) => onCanvas(picture, sides, scale).toDataURL().split(",")[1]);
}
