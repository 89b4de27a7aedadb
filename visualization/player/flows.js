// Which of a round's arrows are drawn, and how strongly.
import { drawDrops, drawFlow, TONES } from "anwser/player/links.js";
import { LANDING } from "anwser/player/moments.js";

const MANY = 12;
const MOST_ARROWS = 36;
const LEAST_GROUPED = 0.02; // of the heaviest arrow between groups
const TELLING = ["loss", "claim", "help", "merger"]; // tones that a crowd of others must not hide

/** @typedef {{act: Act, tone: string, arrows: Arrow[]}} Shown */

/**
 * Of too many arrows to follow, each bank keeps its heaviest. Demands and payments between banks
 * run every way at once, so of those only the heaviest few stay.
 * @type {(flow: Flow, banks: number, isGrouped: boolean) => Arrow[]}
 */
function thinned({ tone, channel, arrows, grouped = arrows }, banks, isGrouped) {
  if (isGrouped) return grouped.filter(([, , weight]) => weight >= LEAST_GROUPED * grouped[0][2]);
  if (arrows.length <= MOST_ARROWS) return arrows;
  if (channel === "loans" && !TELLING.includes(tone)) return arrows.slice(0, MANY);
  const served = new Set();
  return arrows.filter(([from, to]) => {
    const bank = to < banks ? to : from;
    return !served.has(bank) && served.add(bank);
  });
}

/**
 * The largest sets come first, to be drawn under the others.
 * @type {(replay: Replay, acts: Act[], channels: Set<Channel>, isGrouped: boolean) => Shown[]}
 */
export const shownOf = ({ banks }, acts, channels, isGrouped) =>
  acts
    .flatMap((act) =>
      act.flows
        .filter(({ channel }) => channels.has(channel))
        .map((flow) => ({
          act,
          tone: flow.tone,
          arrows: thinned(flow, banks.name.length, isGrouped),
        })),
    )
    .sort((a, b) => b.arrows.length - a.arrows.length);

/**
 * The act that is playing or `pointed` at stands out. When all are over, crowds step back.
 * @type {(pen: Pen, scene: Scene, flows: Shown[], moment: Moment, pointed: Act | null) => void}
 */
export function drawFlows(pen, scene, flows, { acts, progress, isOver }, pointed) {
  const now = isOver ? pointed : acts.findLast((act) => flows.some((flow) => flow.act === act));

  function strength(/** @type {Shown} */ { act, tone, arrows }) {
    if (now) return act === now ? 1 : 0.18;
    if (tone === "cash" && arrows.length >= MANY && flows.length > 2) return 0.25;
    const hides = flows.some(
      (other) => TELLING.includes(other.tone) && 2 * other.arrows.length < arrows.length,
    );
    return arrows.length > MANY && hides ? 0.35 : 1;
  }

  for (const flow of flows) drawFlow(pen, scene, flow.arrows, flow.tone, strength(flow));
  for (const { act, tone, arrows } of flows) {
    if (act === acts.at(-1) && progress < LANDING)
      drawDrops(pen, scene, arrows, tone, progress / LANDING);
  }
}

/** @type {(flows: Shown[], colour: Record<string, string>) => {from: Place, to: Place, amount: number, colour: string}[]} */
export const sizesOf = (flows, colour) =>
  flows.toReversed().flatMap(({ tone, arrows }) =>
    arrows.map(([from, to, , amount = 0]) => ({
      from,
      to,
      amount,
      colour: colour[tone === "hidden" ? "muted" : TONES[tone].colour],
    })),
  );
