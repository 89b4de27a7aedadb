// Parts of the panel beside the picture: the lecturer's settings, and the votes of a poll.
import { h, whole } from "anwser/player/dom.js";

/**
 * A box to tick, or a menu. It keeps its value in `chosen`.
 * @type {(setting: NonNullable<ScreenView["settings"]>[0], chosen: Record<string, unknown>) => Element}
 */
export function control({ key, label, options, value }, chosen) {
  chosen[key] = value;
  if (typeof value === "boolean") {
    const onchange = (/** @type {{target: HTMLInputElement}} */ { target }) =>
      (chosen[key] = target.checked);
    const box = h("input", { type: "checkbox", checked: value ? "" : undefined, onchange });
    return h("label.tick", {}, box, label);
  }
  const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) =>
    (chosen[key] = options[target.selectedIndex]);
  const entries = options.map((one) =>
    h("option", { selected: one === value ? "" : undefined }, String(one)),
  );
  return h("label", {}, label, h("select", { onchange, "aria-label": label }, entries));
}

/** Each choice, with its last two ballots. @param {Bar[]} bars */
export function barsOf(bars) {
  const most = Math.max(1, ...bars.flatMap(({ votes }) => votes));
  return bars.map(({ text, votes, isRight }) =>
    h(
      isRight ? "div.vote.right" : "div.vote",
      {},
      h("span", {}, `${isRight ? "✓ " : ""}${text}`),
      h("b", {}, votes.slice(-2).map(whole).join(" → ")),
      votes.slice(-2).map((number, n, shown) =>
        h(n < shown.length - 1 ? "i.earlier" : "i", {
          style: `width: ${(100 * number) / most}%`,
        }),
      ),
    ),
  );
}
