// One moment of a crisis, from back to front: ties, places, flows and names.
import { drawCard } from "anwser/player/cards.js";
import { flowsOf, portfolio } from "anwser/player/channels.js";
import { drawFlows, shownOf, sizesOf } from "anwser/player/flows.js";
import { drawAmounts, drawFlow } from "anwser/player/links.js";
import {
  drawAbsorbed,
  drawBlank,
  drawFailed,
  drawLive,
  drawPortfolio,
  drawRing,
  hueOf,
} from "anwser/player/marks.js";
import { drawNames, placeNames } from "anwser/player/names.js";
import { capitalAtStake, hasFailed, heirOf } from "anwser/player/replay.js";
import { cornersOf } from "anwser/player/shapes.js";
import { drawSheet } from "anwser/player/sheets.js";
import { createTies } from "anwser/player/ties.js";

const MOST_WITH_SIZES = 16; // banks, for each arrow to have its amount
const MOST_IN_A_CAPTION = 3; // failing banks that it names, and that the picture must name too

/**
 * What the viewer has picked out.
 * @typedef {{selected: Place | null, hovered: Place | null, chain: Place[], act: Act | null, column: string}} Focus
 */

/**
 * Works out once what does not change from frame to frame.
 * @param {Replay} replay
 * @param {Set<Channel>} channels
 * @param {Layout["kind"]} kind
 */
export function createPainter(replay, channels, kind) {
  const { banks, cast } = replay;
  const ties = createTies(replay, channels, kind);
  const hasRims =
    channels.has("assets") && cast.assets.length > 1 && !["groups", "sheets"].includes(kind);
  const portfolios = hasRims ? banks.name.map((_, bank) => portfolio(replay, [bank])) : [];
  const corners = cornersOf(cast.kinds);
  const withCash = flowsOf(replay).some(({ tone }) => ["call", "claim"].includes(tone));
  /** @type {{scene?: Scene, key?: string, names: ReturnType<placeNames>}} */
  let named = { names: [] };

  /** @type {(moment: Moment, bank: Place) => "now" | "earlier" | "absorbed" | null} */
  function fateOf({ frame, failuresOf, sheetsOf }, bank) {
    if (hasFailed(replay, failuresOf, bank))
      return banks.failureRound[bank] === frame.round ? "now" : "earlier";
    return heirOf(replay, sheetsOf(bank), bank) ? "absorbed" : null;
  }

  /** @type {(pen: Pen, scene: Scene, moment: Moment, bank: Place, column: string) => void} */
  function drawBank(pen, scene, moment, bank, column) {
    const [fate, colouring] = [fateOf(moment, bank), banks.groups[column]];
    const look = {
      hue: colouring && hueOf(colouring, colouring.group[bank]),
      corners: corners[bank],
    };
    const capital = replay.frames[0].sheets.equity[bank];
    const left = capital > 0 ? moment.equity[bank] / capital : 0;
    const hidden = capitalAtStake(replay, moment.sheetsOf(bank), bank);
    if (kind === "sheets") drawSheet(pen, scene, replay, moment, bank, { fate, withCash });
    else if (fate === "absorbed") drawAbsorbed(pen, scene, bank, look);
    else if (fate) drawFailed(pen, scene, bank, fate === "now", look);
    else drawLive(pen, scene, bank, left, hidden, look);
    if (hasRims && fate !== "now") drawPortfolio(pen, scene, bank, portfolios[bank], look);
  }

  /** @type {(pen: Pen, scene: Scene, moment: Moment, focus: Focus) => void} */
  function drawMoment(pen, scene, moment, { selected, hovered, chain, act, column }) {
    const isChain = chain.length > 1;
    const opacity = (/** @type {Place} */ place) =>
      isChain && place < banks.name.length && !chain.includes(place) ? 0.3 : 1;
    const pointed = hovered ?? (isChain ? null : selected);
    if (pointed !== null && kind !== "sheets") ties.drawOf(pen, scene, pointed);
    ties.drawChanging(pen, scene, moment);
    for (const bank of scene.visible) {
      if (opacity(bank) < 1 && kind !== "sheets") drawBlank(pen, scene, bank);
      pen.globalAlpha = opacity(bank);
      drawBank(pen, scene, moment, bank, column);
    }
    pen.globalAlpha = 1;
    for (const card of scene.cards) drawCard(pen, scene, card, replay, moment);

    // Over the banks, so that an arrow with no way round one is still never behind it.
    const flows = isChain ? [] : shownOf(replay, moment.acts, channels, kind === "groups");
    drawFlows(pen, scene, flows, moment, act);
    /** @type {Arrow[]} */
    const links = chain.slice(1).map((culprit, n) => [culprit, chain[n], 0.6]);
    drawFlow(
      pen,
      scene,
      links.filter(([from, to]) => from !== to),
      "loss",
      1,
    );

    if (kind !== "round" && kind !== "groups") {
      // An arrow's own amount takes the place of its tie's, which would be taken for it.
      const sizes = ties
        .sizes(moment.frame)
        .map((size) => ({ ...size, colour: scene.colour.muted }));
      const isWanted = (/** @type {{from: Place, to: Place}} */ { from, to }) =>
        (banks.name.length <= MOST_WITH_SIZES && kind !== "ring") ||
        sizes.some((size) => size.from === from && size.to === to);
      drawAmounts(pen, scene, [...sizesOf(flows, scene.colour).filter(isWanted), ...sizes]);
    }
    if (kind === "sheets") return;
    if (selected !== null) drawRing(pen, scene, selected, 3);
    if (hovered !== null && hovered < banks.name.length) drawRing(pen, scene, hovered, 1.5);
    const { failing } = moment.failuresOf;
    const captioned = failing.length <= MOST_IN_A_CAPTION ? failing : [];
    const picked = [selected ?? [], chain, captioned].flat();
    if (named.scene !== scene || named.key !== String(picked)) {
      const paths = ties.sizes(replay.frames[0]).map(({ from, to }) => scene.path(from, to));
      named = { scene, key: String(picked), names: placeNames(scene, banks.name, picked, paths) };
    }
    drawNames(pen, scene, named.names, opacity);
  }

  /** @param {Frame} frame */
  const backdropOpacity = ({ acts }) =>
    ties.areMany && acts.some(({ flows }) => flows.some(({ channel }) => channels.has(channel)))
      ? 0.45
      : 1;

  return { drawBackdrop: ties.drawFixed, backdropOpacity, drawMoment };
}
