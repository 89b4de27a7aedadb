// Back, play and step, and the round slider under the bars of failures per round.
import { clamp, fill, h, whole } from "anwser/player/dom.js";

const PAUSE = 900; // milliseconds after a round has played, to read it
const MOST_TICKS = 14;

/** `onRound(round, forward)` is called for each round to show; `forward` after one step ahead.
 * It gives the milliseconds for which that round plays. Bars show only as far as the viewer has been. */
export function createTimeline(onRound) {
  let rounds = [];
  let [index, furthest] = [0, 0];
  let timer = null;

  const button = (tag, label, title, onclick) => h(tag, { onclick, title }, label);
  const back = button("button", "Back", "←", () => jump(index - 1));
  const play = button("button.primary", "Play", "Space", toggle);
  const step = button("button", "Step", "→", () => jump(index + 1));
  const bars = h("div.bars", { "aria-hidden": true });
  const ticks = h("div.ticks", { "aria-hidden": true });
  const slider = h("input", {
    type: "range", min: 0, "aria-label": "Round", oninput: () => jump(slider.valueAsNumber),
  });
  const caption = h("span");
  const track = h("div.track", {}, bars, slider, ticks);
  const element = h("div.timeline", {},
    h("div.transport", {}, caption, h("div", {}, back, play, step)),
    track,
  );

  function go(to) {
    const forward = to === index + 1;
    clearTimeout(timer);
    index = clamp(to, 0, rounds.length - 1);
    furthest = Math.max(furthest, index);
    const atEnd = index === rounds.length - 1;
    if (atEnd) stop();
    slider.value = index;
    slider.setAttribute("aria-valuetext", index ? `Round ${rounds[index]}` : "Before the shock");
    // Not `disabled`, which would take the keyboard's focus away at the last round.
    back.setAttribute("aria-disabled", index === 0);
    step.setAttribute("aria-disabled", atEnd);
    play.textContent = timer ? "Pause" : atEnd ? "Replay" : "Play";
    for (const [n, bar] of [...bars.children].entries()) {
      bar.className = n < index ? "past" : n === index ? "now" : n > furthest ? "unknown" : "ahead";
    }
    const length = onRound(rounds[index], forward);
    if (timer) timer = setTimeout(() => go(index + 1), Math.max(PAUSE, length) + PAUSE);
  }

  function stop() {
    clearTimeout(timer);
    timer = null;
  }

  function jump(to) {
    stop();
    go(to);
  }

  function start() {
    stop();
    timer = true;
    go(index === rounds.length - 1 ? 0 : index + 1);
  }

  function toggle() {
    if (timer) jump(index);
    else start();
  }

  /** A viewer who was at the end stays there, and so sees what a new parameter does. */
  function load(replays, round, travel = false) {
    round ??= index > 0 && index === rounds.length - 1 ? Infinity : rounds[index] ?? -1;
    const counts = replays.map(({ frames }) => new Map(frames.map((f) => [f.round, f.failing.length])));
    rounds = [...new Set(counts.flatMap((own) => [...own.keys()]))].sort((a, b) => a - b);
    const most = Math.max(1, ...counts.flatMap((own) => [...own.values()]));
    const numbered = rounds.length * replays.length <= 2 * MOST_TICKS;
    const bar = (count) => h("div", {},
      h("span", {}, count && numbered && whole(count)), h("i", { style: `--height: ${count / most}` }));
    track.style.setProperty("--frames", rounds.length);
    caption.textContent = replays.length > 1 ? "New failures; hollow is pinned" : "New failures by round";
    slider.max = rounds.length - 1;
    fill(bars, rounds.map((at, n) =>
      h("div", { onclick: () => jump(n) }, counts.map((own) => bar(own.get(at) ?? 0)))));
    const every = Math.ceil(rounds.length / MOST_TICKS);
    fill(ticks, rounds.map((at, n) => h("span", {}, n % every === 0 && (n ? String(at) : "start"))));
    index = Math.max(0, rounds.findLastIndex((at) => at <= round));
    furthest = 0;
    if (travel && index > 0) go(--index);
    go(index + (travel && rounds.length > 1));
  }

  return {
    element, load, toggle,
    rounds: () => rounds,
    furthest: () => rounds[furthest],
    play: () => rounds.length && start(),
    pause: () => timer && jump(index),
    shift: (by) => jump(index + by),
  };
}
