// Under each slider of the shock, the failures over its whole range, so that the cliff shows.
import { without } from "anwser/client/experiment.js";
import { latestOnly } from "anwser/client/server.js";

const LULL = 200; // milliseconds, so that a drag asks for no curve until it rests

export function createCurves(ask, experiment, sliders) {
  const queue = latestOnly();
  let [timer, shown] = [null, null];

  async function refresh(outdated) {
    const { request, answer } = experiment;
    const alone = Object.keys(answer.shock).length === 1; // then the shock has no say in its curve
    const key = JSON.stringify([answer.base, alone ? without(request.changes, "shock.") : request.changes, answer.groups.shock[0]?.max]);
    if (key === shown) return;
    const { curves = {} } = await ask("curves", request).catch(() => ({})); // too slow: no curve
    if (outdated()) return;
    shown = key;
    for (const asset of Object.keys(answer.shock)) {
      sliders.showCurve(`shock.${asset}`, curves[asset], answer.replay.picture.banks.name.length);
    }
  }

  return {
    update() {
      clearTimeout(timer);
      timer = setTimeout(() => sliders.element.offsetParent && queue(refresh), LULL);
    },
  };
}
