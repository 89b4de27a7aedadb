// Back, play and step, and the round slider under the bars of failures per round.
import { fill, h, whole } from "./dom.js";

const PAUSE = 1300; // milliseconds between rounds: time to read the sentence
const MOST_TICKS = 16;

/** `onFrame(index)` is called whenever another frame is to be shown. */
export function createTimeline(onFrame) {
  let frames = [];
  let index = 0;
  let timer = null;

  const button = (tag, label, onclick) => h(tag, { onclick }, label);
  const back = button("button", "Back", () => jump(index - 1));
  const play = button("button.primary", "Play", () => (timer ? pause() : start()));
  const step = button("button", "Step", () => jump(index + 1));
  const bars = h("div.bars", { "aria-hidden": true });
  const ticks = h("div.ticks", { "aria-hidden": true });
  const slider = h("input", {
    type: "range", min: 0, "aria-label": "Round", oninput: () => jump(slider.valueAsNumber),
  });
  const track = h("div.track", {}, bars, slider, ticks);
  const element = h("div.timeline", {},
    h("div.transport", {}, h("span", {}, "New failures by round"), h("div", {}, back, play, step)),
    track,
  );

  function go(to) {
    index = Math.max(0, Math.min(frames.length - 1, to));
    const atEnd = index === frames.length - 1;
    if (atEnd) stop();
    slider.value = index;
    slider.setAttribute("aria-valuetext", frames[index].title);
    // Not `disabled`, which would take the keyboard's focus away at the last round.
    back.setAttribute("aria-disabled", index === 0);
    step.setAttribute("aria-disabled", atEnd);
    play.textContent = timer ? "Pause" : atEnd ? "Replay" : "Play";
    for (const [n, bar] of [...bars.children].entries()) {
      bar.className = n < index ? "past" : n === index ? "now" : "ahead";
    }
    onFrame(index);
  }

  function stop() {
    clearInterval(timer);
    timer = null;
  }

  function jump(to) {
    stop();
    go(to);
  }

  const pause = () => jump(index);

  function start() {
    timer = setInterval(() => go(index + 1), PAUSE);
    go(index === frames.length - 1 ? 0 : index + 1);
  }

  /** A viewer who was at the end stays there, and so sees what a new parameter does. */
  function load(newFrames) {
    const wasAtEnd = index > 0 && index === frames.length - 1;
    frames = newFrames;
    const most = frames.reduce((top, frame) => Math.max(top, frame.failing.length), 1);
    const every = Math.ceil(frames.length / MOST_TICKS);
    track.style.setProperty("--frames", frames.length);
    slider.max = frames.length - 1;
    fill(bars, frames.map(({ failing }, n) =>
      h("div", { onclick: () => jump(n) },
        h("span", {}, failing.length && frames.length <= 2 * MOST_TICKS && whole(failing.length)),
        h("i", { style: `--height: ${failing.length / most}` }),
      ),
    ));
    const tick = ({ round }, n) => (n === 0 ? "start" : round > n - 1 ? "end" : String(round));
    fill(ticks, frames.map((frame, n) => h("span", {}, n % every === 0 && tick(frame, n))));
    go(wasAtEnd ? Infinity : index);
  }

  return { element, load, destroy: stop, shift: (by) => jump(index + by) };
}
