// A round in sentences, one for each act. The one that is playing stands out.
import { fill, h } from "anwser/player/dom.js";
import { TONES } from "anwser/player/links.js";

/** @param {(act: Act | null) => void} onPoint Told of the sentence under the pointer */
export function createCaption(onPoint) {
  const [title, story, longest] = [h("h2"), h("p"), h("div.longest", { "aria-hidden": true })];
  const element = h("div.stories", {}, h("div.story", {}, title, story), longest);
  /** @type {Map<Act, Element>} */
  let sentences = new Map();

  /** Each begins with a dot in the colour of its arrows. */
  const sentence = (/** @type {Act} */ act) =>
    h(
      act.flows.length ? "span.act" : "span",
      {
        style: act.flows.length
          ? `--tone: var(--anwser-${TONES[act.flows[0].tone].colour})`
          : undefined,
        onpointerenter: () => onPoint(act.flows.length ? act : null),
        onpointerleave: () => onPoint(null),
      },
      `${act.text} `,
    );
  const told = (/** @type {Frame} */ frame) => frame.acts.filter(({ text }) => text);

  return {
    element,
    /**
     * Keeps room for the longest of these, so that the picture stays still.
     * @param {Frame[]} frames
     */
    reserve(frames) {
      const length = (/** @type {Frame} */ frame) =>
        told(frame).reduce((sum, { text }) => sum + text.length + 3, frame.title.length);
      const frame = frames.reduce((a, b) => (length(b) > length(a) ? b : a));
      fill(longest, h("b", {}, frame.title), h("div", {}, told(frame).map(sentence)));
      element.classList.toggle("long", length(frame) > 170);
    },
    /** @type {(heading: string, what: Frame | string) => void} */
    show(heading, what) {
      title.textContent = heading;
      sentences = new Map(
        typeof what === "string" ? [] : told(what).map((act) => [act, sentence(act)]),
      );
      fill(story, typeof what === "string" ? what : [...sentences.values()]);
    },
    /** @param {Act | null} playing */
    mark(playing) {
      for (const [act, own] of sentences)
        own.classList.toggle("idle", Boolean(playing?.text) && act !== playing);
    },
  };
}
