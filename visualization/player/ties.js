// Which ties are drawn, and how strongly: loans, holdings and contracts.
import { assetHue, groupsOf, holdingTies, loanTies } from "anwser/player/channels.js";
import { clamp } from "anwser/player/dom.js";
import { drawContracts, drawTies } from "anwser/player/links.js";
import { drawHeadings } from "anwser/player/marks.js";
import { hasFailed, heirOf } from "anwser/player/replay.js";

const MOST_TIES = 900; // the rest show only at a place in focus
const FEW = 60;
const MOST_SIZED = 8; // contracts

/** @type {(replay: Replay, channels: Set<Channel>, kind: Layout["kind"]) => Ties} */
export function createTies(replay, channels, kind) {
  const { banks, cast, loans } = replay;
  const isGrouped = kind === "groups";
  const placeOf = (/** @type {Place} */ bank) => (isGrouped ? cast.group[bank] : bank);
  const groups = isGrouped ? groupsOf(replay) : [];
  const holders = isGrouped ? groups : banks.name.map((_, place) => ({ place, banks: [place] }));
  const holding = channels.has("assets") ? holdingTies(replay, holders) : [];
  const lending = channels.has("loans") ? loanTies(replay, isGrouped ? placeOf : undefined) : [];
  const passesOn = (/** @type {Arrow} */ [from, to]) =>
    from in banks.absorbed || to in banks.absorbed;
  const [fixed, passing] = [lending.filter((tie) => !passesOn(tie)), lending.filter(passesOn)];
  const contracts = channels.has("contracts") ? cast.contracts : [];
  const parties = contracts.map((one) => Object.values(one.parties).map(placeOf));

  const isRing = kind === "ring" || isGrouped;
  const isBusy =
    kind === "round" || isGrouped || (isRing && lending.length > FEW && holding.length > 0);
  const heads = lending.length <= FEW && !isBusy;
  const strength = heads ? 0.7 : isBusy ? 0.16 : 0.4;

  return {
    areMany: kind !== "network" && holding.flat().length > 18,

    drawFixed(pen, scene, opacity) {
      const { colour } = scene;
      drawHeadings(pen, scene, scene.headings ?? []);
      drawTies(pen, scene, fixed.slice(0, MOST_TIES), {
        colour: colour.loan,
        strength: opacity * strength,
        heads,
      });
      for (const [asset, ties] of holding.entries()) {
        const own = clamp((isRing ? 8 : 1.8) / ties.length, 0.08, 0.5);
        if (ties.length <= FEW)
          drawTies(pen, scene, ties, { colour: assetHue(asset), strength: opacity * own });
      }
      for (const { place } of groups) {
        pen.beginPath();
        pen.arc(scene.x[place], scene.y[place], scene.r[place], 0, 2 * Math.PI);
        Object.assign(pen, {
          fillStyle: colour.wash,
          strokeStyle: colour.line,
          lineWidth: 1,
        }).fill();
        pen.stroke();
      }
    },

    drawChanging(pen, scene, { frame, failuresOf }) {
      /** @type {(bank: Place) => Place} */
      const owner = (bank) =>
        heirOf(replay, frame, bank) ? owner(banks.name.indexOf(heirOf(replay, frame, bank))) : bank;
      /** @type {Arrow[]} */
      const passed = passing
        .slice(0, MOST_TIES)
        .map(([from, to, weight]) => [owner(from), owner(to), weight]);
      const made = channels.has("loans") && !isGrouped ? frame.newLoans : [];
      drawTies(pen, scene, [...passed, ...made], { colour: scene.colour.loan, strength, heads });
      drawContracts(pen, scene, parties, (place) => hasFailed(replay, failuresOf, place));
    },

    drawOf(pen, scene, place) {
      const own = (/** @type {Arrow[]} */ ties) =>
        ties.filter(([from, to]) => from === place || to === place).slice(0, MOST_TIES);
      const all = isGrouped && lending.length ? loanTies(replay) : lending;
      drawTies(pen, scene, own(all), { colour: scene.colour.ink, strength: 0.4 });
      for (const [asset, ties] of holding.entries())
        drawTies(pen, scene, own(ties), { colour: assetHue(asset), strength: 0.9 });
    },

    sizes({ debts }) {
      const owed = (channels.has("loans") ? debts : []).map((amount, n) => ({
        from: loans.borrower[n],
        to: loans.lender[n],
        amount,
      }));
      const agreed = contracts.map(({ amount }, n) => ({
        from: parties[n][0],
        to: parties[n][1],
        amount: amount ?? 0,
      }));
      return [...owed, ...(agreed.length <= MOST_SIZED ? agreed : [])];
    },
  };
}
