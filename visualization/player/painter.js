// One moment of a crisis, from back to front: ties, places, flows and names.
import { drawCard } from "anwser/player/cards.js";
import {
  assetHue,
  flowsOf,
  groupsOf,
  holdingTies,
  loanTies,
  portfolio,
} from "anwser/player/channels.js";
import { clamp } from "anwser/player/dom.js";
import { drawAmounts, drawContracts, drawDrops, drawFlow, drawTies } from "anwser/player/links.js";
import {
  drawAbsorbed,
  drawBlank,
  drawFailed,
  drawHeadings,
  drawLive,
  drawPortfolio,
  drawRing,
  hueOf,
} from "anwser/player/marks.js";
import { LANDING } from "anwser/player/moments.js";
import { drawNames, placeNames } from "anwser/player/names.js";
import { capitalAtStake, hasFailed, heirOf } from "anwser/player/replay.js";
import { cornersOf } from "anwser/player/shapes.js";
import { drawSheet } from "anwser/player/sheets.js";

const MOST_TIES = 900; // the rest show only at a place in focus
const MOST_WITH_HEADS = 60;
const MOST_ARROWS = 36;
const LEAST_GROUPED = 0.02; // of the heaviest arrow between groups

/**
 * What the viewer has picked out.
 * @typedef {{selected: Place | null, hovered: Place | null, chain: Place[], act: Act | null, column: string}} Focus
 */

/** @type {(arrows: Arrow[]) => Arrow[]} */
const heaviest = (arrows) =>
  arrows.filter(([, , weight]) => weight >= LEAST_GROUPED * arrows[0][2]);

/**
 * Of too many arrows to follow, each bank keeps its heaviest.
 * @type {(arrows: Arrow[], banks: number) => Arrow[]}
 */
function oneEach(arrows, banks) {
  const served = new Set();
  return arrows.filter(([from, to]) => {
    const bank = to < banks ? to : from;
    return arrows.length <= MOST_ARROWS || (!served.has(bank) && served.add(bank));
  });
}

/**
 * Works out once what does not change from frame to frame.
 * @param {Replay} replay
 * @param {Set<Channel>} channels
 * @param {Layout["kind"]} kind
 */
export function createPainter(replay, channels, kind) {
  const { banks, cast, loans } = replay;
  const isGrouped = kind === "groups";
  const placeOf = (/** @type {Place} */ bank) => (isGrouped ? cast.group[bank] : bank);
  const singles = banks.name.map((_, place) => ({ place, banks: [place] }));
  const groups = isGrouped ? groupsOf(replay) : [];
  const lending = channels.has("loans") ? loanTies(replay, isGrouped ? placeOf : undefined) : [];
  const holding = channels.has("assets") ? holdingTies(replay, isGrouped ? groups : singles) : [];
  const contracts = channels.has("contracts") ? cast.contracts : [];
  const portfolios =
    holding.length > 1 && !isGrouped ? singles.map((one) => portfolio(replay, one.banks)) : [];
  const corners = cornersOf(cast.kinds);
  const withCash = flowsOf(replay).some(({ tone }) => ["call", "claim"].includes(tone));
  const isSorted = kind === "round";
  /** @type {{scene?: Scene, key?: string, names: ReturnType<placeNames>}} */
  let named = { names: [] };

  /** @type {(pen: Pen, scene: Scene, opacity?: number) => void} */
  function drawBackdrop(pen, scene, opacity = 1) {
    const { colour } = scene;
    drawHeadings(pen, scene, scene.headings ?? []);
    const isRing = Boolean(scene.labels);
    const isBusy =
      isSorted ||
      isGrouped ||
      (isRing && lending.length > MOST_WITH_HEADS && scene.cards.length > 0);
    const heads = lending.length <= MOST_WITH_HEADS && !isBusy;
    drawTies(pen, scene, lending.slice(0, MOST_TIES), {
      colour: colour.loan,
      strength: opacity * (heads ? 0.7 : isBusy ? 0.16 : 0.4),
      heads,
    });
    for (const [asset, ties] of holding.entries()) {
      if (ties.length <= MOST_WITH_HEADS)
        drawTies(pen, scene, ties, {
          colour: assetHue(asset),
          strength: opacity * clamp((isRing ? 8 : 1.8) / ties.length, 0.08, isRing ? 0.45 : 0.55),
        });
    }
    for (const { place } of groups) {
      pen.beginPath();
      pen.arc(scene.x[place], scene.y[place], scene.r[place], 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: colour.wash, strokeStyle: colour.line, lineWidth: 1 }).fill();
      pen.stroke();
    }
  }

  /** @type {(pen: Pen, scene: Scene, place: Place) => void} */
  function drawTiesOf(pen, scene, place) {
    const own = (/** @type {Arrow[]} */ ties) =>
      ties.filter(([from, to]) => from === place || to === place).slice(0, MOST_TIES);
    if (channels.has("loans"))
      drawTies(pen, scene, own(isGrouped ? loanTies(replay) : lending), {
        colour: scene.colour.ink,
        strength: 0.4,
      });
    for (const [asset, ties] of holding.entries())
      drawTies(pen, scene, own(ties), { colour: assetHue(asset), strength: 0.9 });
  }

  /** @type {(pen: Pen, scene: Scene, moment: Moment, bank: Place, column: string) => void} */
  function drawBank(pen, scene, moment, bank, column) {
    const { frame, equity, failuresOf } = moment;
    const colouring = banks.groups[column];
    const look = {
      hue: colouring && hueOf(colouring, colouring.group[bank]),
      corners: corners[bank],
    };
    const failure = banks.failureRound[bank] === frame.round ? "now" : "earlier";
    const fate = hasFailed(replay, failuresOf, bank)
      ? failure
      : heirOf(replay, moment.sheetsOf(bank), bank)
        ? "absorbed"
        : null;
    const capital = replay.frames[0].sheets.equity[bank];
    if (kind === "sheets") drawSheet(pen, scene, replay, moment, bank, { fate, withCash });
    else if (fate === "absorbed") drawAbsorbed(pen, scene, bank, look);
    else if (fate) drawFailed(pen, scene, bank, fate === "now", look);
    else
      drawLive(
        pen,
        scene,
        bank,
        capital > 0 ? equity[bank] / capital : 0,
        capitalAtStake(replay, moment.sheetsOf(bank), bank),
        look,
      );
    if (portfolios.length && kind !== "sheets" && fate !== "now")
      drawPortfolio(pen, scene, bank, portfolios[bank], look);
  }

  /**
   * The act that is playing or pointed at stands out. When all are over, few arrows go over many.
   * @type {(pen: Pen, scene: Scene, moment: Moment, only: Act | null) => void}
   */
  function drawActs(pen, scene, { acts, progress, isOver }, only) {
    const now = isOver
      ? only
      : acts.findLast(({ flows }) => flows.some(({ channel }) => channels.has(channel)));
    const flows = acts.flatMap((act) =>
      act.flows
        .filter(({ channel }) => channels.has(channel))
        .map(({ tone, arrows, grouped = arrows }) => ({
          act,
          tone,
          arrows: isGrouped ? heaviest(grouped) : oneEach(arrows, banks.name.length),
        })),
    );
    const telling = flows.filter(({ tone }) => ["loss", "claim", "help", "merger"].includes(tone));
    const isCrowded = (/** @type {Arrow[]} */ arrows) =>
      arrows.length > 12 && telling.some((other) => 2 * other.arrows.length < arrows.length);
    for (const { act, tone, arrows } of flows.toSorted(
      (a, b) => b.arrows.length - a.arrows.length,
    )) {
      drawFlow(
        pen,
        scene,
        arrows,
        tone,
        now
          ? act === now
            ? 1
            : 0.18
          : isCrowded(arrows) || (tone === "cash" && arrows.length > 12 && flows.length > 2)
            ? 0.35
            : 1,
      );
    }
    for (const { act, tone, arrows } of flows) {
      if (act === acts.at(-1) && progress < LANDING)
        drawDrops(pen, scene, arrows, tone, progress / LANDING);
    }
  }

  /** @type {(pen: Pen, scene: Scene, moment: Moment, focus: Focus) => void} */
  function drawMoment(pen, scene, moment, { selected, hovered, chain, act, column }) {
    const { frame } = moment;
    const isChain = chain.length > 1;
    const opacity = (/** @type {Place} */ place) => (isChain && !chain.includes(place) ? 0.3 : 1);
    const pointed = hovered ?? (isChain ? null : selected);
    if (pointed !== null && kind !== "sheets") drawTiesOf(pen, scene, pointed);
    if (channels.has("loans") && !isGrouped)
      drawTies(pen, scene, frame.newLoans, {
        colour: scene.colour.loan,
        strength: 0.7,
        heads: true,
      });

    for (const bank of scene.visible) {
      if (opacity(bank) < 1 && kind !== "sheets") drawBlank(pen, scene, bank);
      pen.globalAlpha = opacity(bank);
      drawBank(pen, scene, moment, bank, column);
    }
    pen.globalAlpha = 1;
    for (const card of scene.cards) drawCard(pen, scene, card, replay, moment);
    const parties = contracts.map((one) => Object.values(one.parties).map(placeOf));
    drawContracts(pen, scene, parties, (place) => hasFailed(replay, moment.failuresOf, place));

    // Over the banks, so that an arrow with no way round one is still never behind it.
    if (isChain)
      drawFlow(
        pen,
        scene,
        chain
          .slice(1)
          .flatMap((culprit, n) => (culprit === chain[n] ? [] : [[culprit, chain[n], 0.6]])),
        "loss",
        1,
      );
    else drawActs(pen, scene, moment, act);

    if (!isSorted && !isGrouped) {
      /** @type {Arrow[]} */
      const amounts = channels.has("loans")
        ? frame.debts.map((debt, n) => [loans.borrower[n], loans.lender[n], debt])
        : [];
      for (const [n, { amount }] of contracts.length <= 8 ? contracts.entries() : []) {
        if (amount !== null && parties[n][0] !== parties[n][1])
          amounts.push([parties[n][0], parties[n][1], amount]);
      }
      drawAmounts(pen, scene, amounts);
    }
    if (kind === "sheets") return;
    if (selected !== null) drawRing(pen, scene, selected, 3);
    if (hovered !== null && hovered < banks.name.length) drawRing(pen, scene, hovered, 1.5);
    const picked = [selected ?? [], chain].flat();
    if (named.scene !== scene || named.key !== String(picked))
      named = { scene, key: String(picked), names: placeNames(scene, banks.name, picked) };
    drawNames(pen, scene, named.names, (place) => (place < banks.name.length ? opacity(place) : 1));
  }

  /**
   * Many ties step back while there are flows to look at.
   * @param {Moment} moment
   */
  function backdropOpacity({ frame }) {
    const isBusy = frame.acts.some(({ flows }) =>
      flows.some(({ channel }) => channels.has(channel)),
    );
    return isBusy && kind !== "network" && holding.flat().length > MOST_ARROWS / 2 ? 0.45 : 1;
  }

  return { drawBackdrop, backdropOpacity, drawMoment };
}
