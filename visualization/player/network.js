// One crisis on a canvas: its size, the camera, the pointer and the clock. It knows nothing of the page around it.
import { asNetwork, byRound } from "anwser/player/arrange.js";
import { createCamera } from "anwser/player/camera.js";
import { underCards } from "anwser/player/cards.js";
import { cardsOf, groupsOf } from "anwser/player/channels.js";
import { clamp, h, percent } from "anwser/player/dom.js";
import { asSheets } from "anwser/player/grid.js";
import { arrowKey } from "anwser/player/legend.js";
import { endOf, momentOf } from "anwser/player/moments.js";
import { createPainter } from "anwser/player/painter.js";
import { hasFailed, stateInWords } from "anwser/player/replay.js";
import { asRing } from "anwser/player/ring.js";
import { createRouter, gapTo } from "anwser/player/routes.js";

const COLOURS = ["ink", "muted", "paper", "wash", "sound", "sound-pale", "failing", "failed", "loan", "call", "call-pale", "cash", "help", "hidden", "line"];
const ARRANGEMENTS = {
  network: (replay, cards, size) => underCards(cards, size, (room) => asNetwork(replay.banks, room)),
  round: (replay, _, size) => byRound(replay.banks, size),
  sheets: (replay, cards, size) => underCards(cards, size, (room) => asSheets(replay, cards, room)),
  ring: asRing,
};

/** `onPick(name)` gets a bank's name, or null for a click on nothing. `onAct(act)` gets the act that is playing, and then null. */
export function createNetwork(onPick, onAct) {
  const canvas = h("canvas", { role: "img", "aria-label": "The banks, and how losses travel between them" });
  const tip = h("div.tip", { hidden: "" });
  const screen = canvas.getContext("2d");
  const backdrop = document.createElement("canvas"); // the quiet ties, which are slow to draw
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  const focus = { selected: null, hovered: null, chain: [], act: null, column: "" };
  let replay, view, size, cards, layout, router, routed, painter, scene, request, arrangement, channels;
  let steppedAt = -Infinity;

  const camera = createCamera(canvas, {
    onMove: invalidate,
    onHover: (x, y) => hover(placeAt(x, y)),
    onClick: (x, y) => onPick(replay.banks.name[placeAt(x, y)] ?? null),
  });

  function fit() {
    const { clientWidth: width, clientHeight: height } = canvas;
    [size, scene] = [null, null]; // a hidden canvas has neither, and must not keep another crisis's
    if (!replay || !width || !height) return;
    const style = getComputedStyle(canvas);
    const colour = Object.fromEntries(COLOURS.map((c) => [c, style.getPropertyValue(`--anwser-${c}`)]));
    const font = clamp(Math.min(height / 36, width / 48), width < 450 ? 11 : 12, 19);
    const measure = (text) => Object.assign(screen, { font: `500 ${font}px ${style.fontFamily}` }).measureText(text).width;
    size = { width, height, font, colour, family: style.fontFamily, measure };
    const pixels = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    for (const layer of [canvas, backdrop]) {
      // Setting a size makes a new canvas, even if it is the old size.
      if (layer.width !== pixels.width || layer.height !== pixels.height) Object.assign(layer, pixels);
      layer.getContext("2d").setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    }
    cards = cardsOf(replay, channels);
    layout = ARRANGEMENTS[arrangement](replay, cards, size);
    // A crowd has too many banks to steer round, and too many arrows for it to help.
    const [groups, places] = [groupsOf(replay), (list) => list.map(({ place }) => place)];
    const banks = !groups.length ? replay.banks.largestFirst : layout.kind === "groups" ? places(groups) : null;
    const seats = String([width, height, layout.kind, layout.x, layout.y, layout.r]); // most controls move nothing
    if (seats !== routed) [routed, router] = [seats, createRouter(layout, banks ? [...banks, ...places(cards)] : [], size)];
    painter = createPainter(replay, channels, layout.kind);
    draw();
  }

  function invalidate() {
    scene = null;
    hover(null);
    request ??= requestAnimationFrame(draw);
  }

  /** Banks grow more slowly than the gaps between them, so that zooming makes room for names. */
  function setScene() {
    const [{ zoom, x, y }, banks] = [camera, replay.banks.name.length];
    const headings = layout.headings?.map(({ text, from, to }) => ({ text, from: from * zoom + x, to: to * zoom + x }));
    scene = {
      ...size, ...layout, cards, headings,
      top: headings ? 2 * size.font : 0,
      x: layout.x.map((value) => value * zoom + x),
      y: layout.y.map((value) => value * zoom + y),
      r: layout.r.map((value, place) => value * zoom ** (place < banks ? 0.7 : 1)),
      box: layout.box.map((box, place) => box.map((half) => half * zoom ** (place < banks ? 0.7 : 0))),
    };
    scene.path = router(scene);
    const inside = (at, r, length) => at + r > 0 && at - r < length;
    scene.visible = replay.banks.largestFirst.filter((b) =>
      inside(scene.x[b], scene.r[b], size.width) && inside(scene.y[b], scene.r[b], size.height));
    const back = backdrop.getContext("2d");
    back.clearRect(0, 0, size.width, size.height);
    painter.drawBackdrop(back, scene, 1);
  }

  function draw() {
    cancelAnimationFrame(request);
    request = null;
    if (!size || !view) return;
    if (!scene) setScene();
    const moment = momentOf(view.before, view.frame, channels, performance.now() - steppedAt);
    screen.clearRect(0, 0, size.width, size.height);
    Object.assign(screen, { globalAlpha: painter.backdropOpacity(view.frame) }).drawImage(backdrop, 0, 0, size.width, size.height);
    screen.globalAlpha = 1;
    painter.drawMoment(screen, scene, view.isOver ? { ...moment, acts: [] } : moment, focus);
    onAct(moment.isOver ? null : moment.acts.at(-1));
    if (!moment.isOver) request = requestAnimationFrame(draw);
  }

  function placeAt(atX, atY) {
    let [best, nearest] = [null, 8]; // a small bank can be picked from a few pixels away
    for (const place of scene ? [...scene.visible, ...cards.map((card) => card.place)] : []) {
      const gap = gapTo(scene, place, [atX, atY]);
      if (gap < nearest) [best, nearest] = [place, gap];
    }
    return best;
  }

  function inWords(place) {
    const card = cards.find((one) => one.place === place);
    if (!card) return [replay.banks.name[place], stateInWords(replay, view.frame, place)];
    if (card.asset === undefined) return [card.name, "Outside the system"];
    return [card.name, `At ${percent(view.frame.prices[card.asset])} of its first price`];
  }

  function hover(place) {
    if (place === focus.hovered) return;
    focus.hovered = place;
    canvas.style.cursor = replay.banks.name[place] === undefined ? "" : "pointer";
    tip.hidden = place === null;
    if (place !== null) {
      const [[name, state], half] = [inWords(place), scene.box[place]?.[1] ?? scene.r[place]];
      tip.replaceChildren(h("b", {}, name), state);
      const above = scene.y[place] - half - tip.offsetHeight - 10;
      tip.style.left = `${clamp(scene.x[place] - tip.offsetWidth / 2, 0, size.width - tip.offsetWidth)}px`;
      tip.style.top = `${above > 0 ? above : scene.y[place] + half + 10}px`;
    }
    request ??= requestAnimationFrame(draw);
  }

  const observer = new ResizeObserver(fit);
  observer.observe(canvas);
  document.fonts.addEventListener("loadingdone", fit);

  return {
    element: h("div.picture", {}, canvas, tip),
    zoomBy: camera.zoomBy,
    /** In this arrangement, and with this set of channels. */
    load(...given) {
      if (given[0] !== replay) view = null;
      [replay, arrangement, channels] = given;
      hover(null);
      fit();
    },
    /** With `travel`, the round's acts are played one by one. Once it `isOver`, they are not shown. */
    show(frame, selected, travel, isOver) {
      const failed = selected !== null && hasFailed(replay, frame, selected);
      const chain = failed ? replay.banks.explanation[selected]?.chain.map(([bank]) => bank) ?? [] : [];
      const moves = travel && view && view.frame !== frame && !calm.matches;
      steppedAt = moves ? performance.now() : -Infinity;
      view = { frame, before: moves ? view.frame : frame, isOver };
      Object.assign(focus, { selected, chain, act: null });
      hover(null);
      draw();
    },
    /** Colour by a `column` of data, or let one `act` stand out. */
    point(what) {
      Object.assign(focus, what);
      draw();
    },
    /** The picture as it would be on the screen in that frame, for another pen to draw. */
    still(frame) {
      const chain = frame === view.frame ? focus.chain : [];
      return {
        ...size,
        key: arrowKey([replay], channels),
        draw(pen) {
          if (!scene) setScene();
          painter.drawBackdrop(pen, scene, painter.backdropOpacity(frame));
          painter.drawMoment(pen, scene, endOf(frame), { ...focus, chain, hovered: null, act: null });
        },
      };
    },
    /** Bring a bank to the middle, close enough to be seen. */
    find(bank) {
      if (!size) return;
      const wanted = clamp((9 / layout.r[bank]) ** (1 / 0.7), 1, 8);
      camera.zoomBy(Math.max(1, wanted / camera.zoom));
      const [x, y] = [layout.x[bank] * camera.zoom + camera.x, layout.y[bank] * camera.zoom + camera.y];
      camera.panBy(size.width / 2 - x, size.height / 2 - y);
    },
    destroy() {
      observer.disconnect();
      document.fonts.removeEventListener("loadingdone", fit);
      cancelAnimationFrame(request);
    },
  };
}
