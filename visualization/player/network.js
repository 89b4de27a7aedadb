// One crisis on a canvas. It knows nothing of the page around it.
import { asNetwork, asSheets, byRound } from "anwser/player/arrange.js";
import { createCamera } from "anwser/player/camera.js";
import { clamp, h } from "anwser/player/dom.js";
import {
  drawAbsorbed, drawAmounts, drawBadges, drawBlank, drawDrops, drawFailed, drawFlows, drawHeadings, drawLive, drawLoans,
  drawNames, drawRing, hueOf, placeNames,
} from "anwser/player/marks.js";
import { capitalAtStake, capitalLeft, hasFailed, heirOf, stateInWords } from "anwser/player/replay.js";
import { drawSheet, edgeAt, isTaken } from "anwser/player/sheets.js";

const COLOURS = ["ink", "muted", "paper", "wash", "sound", "sound-pale", "failing", "failed", "loan", "call", "help", "hidden", "line"];
const MOST_LOANS = 900; // the rest show only at a bank in focus
const MOST_NAMES = 45;
const ARRANGEMENTS = { network: asNetwork, round: byRound, sheets: asSheets };
const TRAVEL = 900; // milliseconds for a round's losses to travel and land
const LANDING = 0.7; // the share of that time at which they arrive

/** `onPick(name)` gets a bank's name, or null for a click on nothing. */
export function createNetwork(onPick) {
  const canvas = h("canvas", { role: "img", "aria-label": "The banks and their loans" });
  const tip = h("div.tip", { hidden: "" });
  const screen = canvas.getContext("2d");
  const backdrop = document.createElement("canvas"); // the quiet loans, which are slow to draw
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  let replay, view, size, places, scene, names, largestLoans, request, column;
  let [hovered, arrangement, steppedAt] = [null, asNetwork, -Infinity];

  const camera = createCamera(canvas, {
    onMove: invalidate,
    onHover: (x, y) => hover(bankAt(x, y)),
    onClick: (x, y) => onPick(replay.banks.name[bankAt(x, y)] ?? null),
  });

  function fit() {
    const { clientWidth: width, clientHeight: height } = canvas;
    [size, scene] = [null, null]; // a hidden canvas has neither, and must not keep another crisis's
    if (!replay || !width || !height) return;
    const style = getComputedStyle(canvas);
    const colour = Object.fromEntries(COLOURS.map((c) => [c, style.getPropertyValue(`--anwser-${c}`)]));
    const font = clamp(Math.min(height / 36, width / 48), 12, 19);
    size = { width, height, font, colour, family: style.fontFamily };
    const pixels = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    for (const layer of [canvas, backdrop]) {
      // Setting a size makes a new canvas, even if it is the old size.
      if (layer.width !== pixels.width || layer.height !== pixels.height) Object.assign(layer, pixels);
      layer.getContext("2d").setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    }
    places = arrangement(replay.banks, size, replay.loans);
    draw();
  }

  function invalidate() {
    scene = null;
    hover(null);
    request ??= requestAnimationFrame(draw);
  }

  /** Banks grow more slowly than the gaps between them, so that zooming makes room for names. */
  function setScene() {
    const { zoom, x, y } = camera;
    scene = {
      ...size,
      top: places.headings.length ? 2 * size.font : 0,
      x: places.x.map((value) => value * zoom + x),
      y: places.y.map((value) => value * zoom + y),
      r: places.r.map((value) => value * zoom ** 0.7),
    };
    const inside = (at, r, length) => at + r > 0 && at - r < length;
    scene.visible = replay.banks.largestFirst.filter((b) =>
      inside(scene.x[b], scene.r[b], size.width) && inside(scene.y[b], scene.r[b], size.height));
    const back = backdrop.getContext("2d");
    back.clearRect(0, 0, size.width, size.height);
    drawBackdrop(back);
    names = null;
  }

  function drawBackdrop(back) {
    const { zoom, x } = camera;
    drawHeadings(back, scene, places.headings.map(({ text, from, to }) => (
      { text, from: from * zoom + x, to: to * zoom + x }
    )));
    drawLoans(back, scene, replay.loans, largestLoans, size.colour.loan, places.headings.length ? 0.2 : 0.4);
  }

  function draw() {
    cancelAnimationFrame(request);
    request = null;
    if (!size || !view) return;
    if (!scene) setScene();
    const time = Math.min(1, (performance.now() - steppedAt) / TRAVEL);
    screen.clearRect(0, 0, size.width, size.height);
    screen.drawImage(backdrop, 0, 0, size.width, size.height);
    drawRound(screen, view, time);
    if (time < 1) request = requestAnimationFrame(draw);
  }

  /** `time` runs from 0 to 1 while the round's losses travel and land. */
  function drawRound(pen, { frame, before, selected, chain }, time) {
    const { loans } = replay;
    const landed = frame.losses.length ? clamp((time - LANDING) / (1 - LANDING), 0, 1) : time;
    const dimmed = (bank) => (chain.length > 1 && !chain.includes(bank) ? 0.3 : 1);

    const focus = hovered ?? (chain.length > 1 ? null : selected);
    if (focus !== null) {
      const own = [...loans.width.keys()].filter((n) => loans.lender[n] === focus || loans.borrower[n] === focus);
      drawLoans(pen, scene, loans, own, size.colour.ink, 0.4);
    }
    drawFlows(pen, scene, frame.newLoans, size.colour.loan);
    if (chain.length < 2) {
      drawFlows(pen, scene, frame.payments, size.colour.help);
      drawFlows(pen, scene, frame.calls, size.colour.call, true);
      drawFlows(pen, scene, frame.losses, size.colour.failing);
    }
    const links = chain.slice(1).map((culprit, n) => [culprit, chain[n], 0.8]);
    drawFlows(pen, scene, links.filter(([from, to]) => from !== to), size.colour.ink);
    if (!places.headings.length) drawAmounts(pen, scene, loans, frame.debts, places.sheets && isTaken);
    for (const bank of scene.visible) {
      if (dimmed(bank) < 1 && !places.sheets) drawBlank(pen, scene, bank);
      pen.globalAlpha = dimmed(bank);
      const groups = replay.banks.groups[column];
      const hue = groups && hueOf(groups, groups.group[bank]);
      const [shown, failsNow] = [landed > 0.6 ? frame : before, replay.banks.failureRound[bank] === frame.round];
      if (places.sheets) {
        const fate = hasFailed(replay, shown, bank) ? (failsNow ? "now" : "earlier") : heirOf(replay, frame, bank) && "absorbed";
        drawSheet(pen, scene, bank, replay.banks.name[bank], [replay.frames[0].sheets, shown.sheets], fate);
      } else if (hasFailed(replay, shown, bank)) {
        drawFailed(pen, scene, bank, failsNow, hue);
      } else if (heirOf(replay, frame, bank)) {
        drawAbsorbed(pen, scene, bank, hue);
      } else {
        const [was, is] = [before, frame].map((at) => capitalLeft(replay, at, bank));
        drawLive(pen, scene, bank, was + landed * (is - was), capitalAtStake(replay, frame, bank), hue);
      }
    }
    pen.globalAlpha = 1;
    if (time < LANDING) {
      drawDrops(pen, scene, frame.losses, size.colour.failing, time / LANDING);
      drawDrops(pen, scene, frame.calls, size.colour.call, time / LANDING);
      drawDrops(pen, scene, frame.payments, size.colour.help, time / LANDING);
    }
    if (!places.sheets) {
      if (selected !== null) drawRing(pen, scene, selected, 3);
      if (hovered !== null) drawRing(pen, scene, hovered, 1.5);
      drawNames(pen, scene, (names ??= chooseNames()), dimmed);
    }
    if (chain.length < 2) drawBadges(pen, scene, frame.badges, places.sheets && edgeAt);
  }

  /** A small system keeps its names in place from round to round. A crowd names what matters. */
  function chooseNames() {
    const focus = [view.selected ?? [], view.chain].flat().filter((b) => scene.visible.includes(b));
    if (scene.visible.length <= 3 * MOST_NAMES) {
      const few = scene.visible.length <= MOST_NAMES && size.width > 600 && !places.headings.length;
      return placeNames(screen, scene, replay.banks.name, few ? scene.visible : focus, scene.visible, scene.visible);
    }
    const large = scene.visible.slice(0, 30);
    return placeNames(screen, scene, replay.banks.name, focus, large.slice(0, 6), large);
  }

  function bankAt(atX, atY) {
    let [best, nearest] = [null, 8]; // a small bank can be picked from a few pixels away
    for (const bank of scene?.visible ?? []) {
      const gap = Math.hypot(atX - scene.x[bank], atY - scene.y[bank]) - scene.r[bank];
      if (gap < nearest) [best, nearest] = [bank, gap];
    }
    return best;
  }

  function hover(bank) {
    if (bank === hovered) return;
    hovered = bank;
    canvas.style.cursor = bank === null ? "" : "pointer";
    tip.hidden = bank === null;
    if (bank !== null) {
      tip.replaceChildren(h("b", {}, replay.banks.name[bank]), stateInWords(replay, view.frame, bank));
      const above = scene.y[bank] - scene.r[bank] - tip.offsetHeight - 10;
      tip.style.left = `${clamp(scene.x[bank] - tip.offsetWidth / 2, 0, size.width - tip.offsetWidth)}px`;
      tip.style.top = `${above > 0 ? above : scene.y[bank] + scene.r[bank] + 10}px`;
    }
    request ??= requestAnimationFrame(draw);
  }

  const observer = new ResizeObserver(fit);
  observer.observe(canvas);
  document.fonts.addEventListener("loadingdone", fit);

  return {
    element: h("div.picture", {}, canvas, tip),
    zoomBy: camera.zoomBy,
    load(data) {
      [replay, view] = [data, null];
      const { width } = replay.loans;
      largestLoans = [...width.keys()].sort((a, b) => width[b] - width[a]).slice(0, MOST_LOANS);
      hover(null);
      fit();
    },
    /** With `travel`, the losses are seen to move before they land. */
    show(frame, selected, travel) {
      const failed = selected !== null && hasFailed(replay, frame, selected);
      const chain = failed ? replay.banks.explanation[selected]?.chain.map(([bank]) => bank) ?? [] : [];
      const moves = travel && view && view.frame !== frame && !calm.matches;
      steppedAt = moves ? performance.now() : -Infinity;
      if (view?.selected !== selected || view.chain.length !== chain.length) names = null;
      view = { frame, before: moves ? view.frame : frame, selected, chain };
      hover(null);
      draw();
    },
    colourBy(title) {
      column = title;
      draw();
    },
    /** Not `now` if another replay is about to be loaded. */
    arrange(kind, now) {
      if (arrangement === ARRANGEMENTS[kind]) return;
      arrangement = ARRANGEMENTS[kind];
      if (now) fit();
    },
    /** The picture as it would be on the screen in that frame, for another pen to draw. */
    still(frame) {
      const chain = frame === view.frame ? view.chain : [];
      return {
        ...size,
        draw(pen) {
          if (!scene) setScene();
          drawBackdrop(pen);
          drawRound(pen, { frame, before: frame, selected: view.selected, chain }, 1);
        },
      };
    },
    /** Bring a bank to the middle, close enough to be seen. */
    find(bank) {
      if (!size) return;
      const wanted = clamp((9 / places.r[bank]) ** (1 / 0.7), 1, 8);
      camera.zoomBy(Math.max(1, wanted / camera.zoom));
      const [x, y] = [places.x[bank] * camera.zoom + camera.x, places.y[bank] * camera.zoom + camera.y];
      camera.panBy(size.width / 2 - x, size.height / 2 - y);
    },
    destroy() {
      observer.disconnect();
      document.fonts.removeEventListener("loadingdone", fit);
      cancelAnimationFrame(request);
    },
  };
}
