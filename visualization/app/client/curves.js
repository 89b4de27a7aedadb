// Under each slider of the shock, the failures over its whole range, so that the cliff shows.
import { asChanges, without } from "anwser/client/experiment.js";
import { latestOnly } from "anwser/client/server.js";

const LULL = 200; // milliseconds, so that a drag asks for no curve until it rests

/** A curve is taken away as soon as anything that it depends on changes. */
export function createCurves(ask, experiment, sliders) {
  const queue = latestOnly();
  const shown = new Map(); // for each slider, the settings of its curve
  let [timer, awaiting] = [null, false];

  /** All that a slider's curve depends on, which its own value is not. */
  function settings(key, { scenario, changes }) {
    const { base, shock, groups } = experiment.answer;
    const { min, max } = groups.shock.find((slider) => slider.key === key) ?? {};
    const falls = awaiting ? changes : asChanges(shock);
    const others = Object.keys(asChanges(shock)).filter((other) => other !== key).map((other) => falls[other]);
    return JSON.stringify([scenario, base, without(changes, "shock."), others, min, max]);
  }

  function keepOnlyThoseOf(request) {
    for (const [key, drawnFor] of shown) {
      if (drawnFor === settings(key, request)) continue;
      shown.delete(key);
      sliders.showCurve(key, null);
    }
  }

  async function refresh() {
    const { request, answer } = experiment;
    if (awaiting || !sliders.element.offsetParent || answer.groups.shock.every(({ key }) => shown.has(key))) return;
    const { curves = {} } = await ask("curves", request).catch(() => ({})); // too slow: no curve
    if (awaiting || answer !== experiment.answer) return;
    for (const { key } of answer.groups.shock) {
      shown.set(key, settings(key, request));
      sliders.showCurve(key, curves[key.slice("shock.".length)], answer.replay.picture.banks.name.length);
    }
  }

  function refreshSoon() {
    clearTimeout(timer);
    timer = setTimeout(() => experiment.answer && queue(refresh), LULL);
  }

  new ResizeObserver(refreshSoon).observe(sliders.element); // hidden sliders catch up when they show
  return {
    /** The controls already show this request, which the server has yet to answer. */
    expect(request) {
      awaiting = true;
      keepOnlyThoseOf(request);
    },
    update() {
      awaiting = false;
      keepOnlyThoseOf(experiment.request);
      refreshSoon();
    },
  };
}
