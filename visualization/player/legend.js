// A switch for each channel, and a key to what is in the picture and no more.
import { CHANNELS, flowsOf } from "anwser/player/channels.js";
import { h } from "anwser/player/dom.js";
import { TONES } from "anwser/player/links.js";
import { cornersOf, polygon } from "anwser/player/shapes.js";

/** @type {(icon: string, words: string, style?: string) => Element} */
const key = (icon, words, style) => h("span", {}, h(`i.${icon}`, { style }), words);

/**
 * @param {Set<Channel>} present
 * @param {Set<Channel>} channels Those that are on
 * @param {(channel: Channel, on: boolean) => void} onSwitch
 */
export function channelSwitches(present, channels, onSwitch) {
  const all = /** @type {Channel[]} */ (Object.keys(CHANNELS));
  return all
    .filter((channel) => present.has(channel))
    .map((channel) =>
      h(
        "label",
        {},
        h("input", {
          type: "checkbox",
          checked: channels.has(channel) ? "" : undefined,
          "aria-label": `Show ${channel}`,
          onchange: (/** @type {{target: HTMLInputElement}} */ { target }) =>
            onSwitch(channel, target.checked),
        }),
        h(`i.tie.${channel}`),
        CHANNELS[channel],
      ),
    );
}

/**
 * The kinds of arrow that there are to see.
 * @param {Replay[]} replays
 * @param {Set<Channel>} channels
 */
export function arrowKey(replays, channels) {
  const tones = new Set(
    replays.flatMap(flowsOf).flatMap(({ tone, channel }) => (channels.has(channel) ? tone : [])),
  );
  return Object.keys(TONES).flatMap((tone) => (tones.has(tone) ? TONES[tone] : []));
}

/** @type {(replays: Replay[], channels: Set<Channel>, layout: string) => Element[]} */
export function keys(replays, channels, layout) {
  const arrows = arrowKey(replays, channels).map(({ colour, words, dashed }) =>
    key(dashed ? "arrow.dashed" : "arrow", words, `color: var(--anwser-${colour})`),
  );
  const has = (/** @type {string} */ item) =>
    replays.some(({ frames }) =>
      frames.some(({ sheets }) => sheets[item]?.some((value) => value > 0)),
    );
  const { cast, banks } = replays[replays.length - 1];
  if (layout === "sheets") {
    return [
      key("block", "Capital", "color: var(--anwser-sound)"),
      ...(has("interbank_assets")
        ? [key("block", "Lent or owed", "color: var(--anwser-loan)")]
        : []),
      ...arrows,
    ];
  }
  const corners = cornersOf(cast.kinds);
  const shapes = [...new Set(cast.kinds)].map((kind) => {
    const points = polygon(corners[cast.kinds.indexOf(kind)] || 24).map(
      ([x, y]) => `${50 + 42 * x}% ${50 + 42 * y}%`,
    );
    return key("block", kind, `color: var(--anwser-sound); clip-path: polygon(${points})`);
  });
  return [
    ...shapes,
    key("live", "Capital left"),
    key("now", "Fails now"),
    key("earlier", "Failed"),
    ...(Object.keys(banks.absorbed).length ? [key("absorbed", "Absorbed")] : []),
    ...arrows,
  ];
}
