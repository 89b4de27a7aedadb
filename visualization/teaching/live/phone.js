// A student's page. The browser keeps a token, which is all that makes the seat theirs.
import { fill, h, paragraphs } from "anwser/player/dom.js";
import { recall, remember } from "anwser/client/memory.js";
import { latestOnly } from "anwser/client/server.js";
import { ask, pause } from "anwser/live/line.js";

const token =
  recall("seat") ?? remember("seat", crypto.getRandomValues(new Uint32Array(5)).join("-"));
const [name, body, status] = [
  h("header", {}, "ANWSER"),
  h("main"),
  h("p.saved", { role: "status" }),
];
document.body.append(h("div.anwser.anwser-phone", {}, name, body, status));
const queue = latestOnly();
let step = -1;

/** @type {(text: string, isRefusal?: boolean) => void} */
function say(text, isRefusal = false) {
  status.textContent = text;
  status.classList.toggle("refused", isRefusal);
}

/** Each change goes at once, so that none is lost if the lecturer goes on. @param {unknown} choice */
function send(choice) {
  const message = { token, step, choice: structuredClone(choice) };
  say("Sending…");
  queue(async (/** @type {() => boolean} */ outdated) => {
    const { error } = await ask(message);
    if (!outdated() && (error || message.step === step))
      say(error ?? "✓ Saved. You can still change it.", Boolean(error));
  });
}

/** @type {(field: Field, choice: any) => Element} */
function control({ key, label, hint, range, options = [] }, choice) {
  const [min, max, by] = range ?? [];
  const shown = h("b", {}, range && String(choice[key]));
  /** @param {{target: HTMLInputElement}} event */
  const slide = ({ target }) => (shown.textContent = String((choice[key] = target.valueAsNumber)));
  /** @type {(value: number) => (event: {target: HTMLInputElement}) => void} */
  const tick =
    (value) =>
    ({ target }) => {
      const others = choice[key].filter((/** @type {number} */ other) => other !== value);
      target.checked ||= !others.length; // one must stay
      choice[key] = target.checked ? [...others, value] : others;
      send(choice);
    };
  return h(
    "fieldset",
    {},
    h("legend", {}, h("span", {}, label), shown),
    range &&
      h("input", {
        type: "range",
        min,
        max,
        step: by,
        value: choice[key],
        "aria-label": label,
        oninput: slide,
        onchange: () => send(choice),
      }),
    options.map(([value, text]) =>
      h(
        "label",
        {},
        h("input", {
          type: "checkbox",
          checked: choice[key].includes(value) ? "" : undefined,
          onchange: tick(value),
        }),
        text,
      ),
    ),
    h("p.quiet", {}, hint),
  );
}

/** @type {(answers: [unknown, string][], choice: unknown) => Element} */
function buttons(answers, choice) {
  const all = answers.map(([value, text]) =>
    h(
      "button",
      {
        "aria-pressed": value === choice,
        onclick() {
          for (const [n, button] of all.entries())
            button.setAttribute("aria-pressed", String(answers[n][0] === value));
          send(value);
        },
      },
      text,
    ),
  );
  return h("div.answers", {}, all);
}

/** @param {PhoneView} view */
function show({
  title,
  figure,
  isBad,
  lines = [],
  table,
  notes = [],
  fields,
  answers,
  choice,
  ...view
}) {
  fill(name, "You are ", h("b", {}, view.name));
  fill(
    body,
    h("h1", {}, title),
    figure && h(isBad ? "p.figure.bad" : "p.figure", {}, figure),
    lines.map(paragraphs),
    table &&
      h(
        "table",
        {},
        table.map(([label, value]) => h("tr", {}, h("th", {}, label), h("td", {}, value))),
      ),
    fields && [
      fields.map((field) => control(field, choice)),
      h(
        "div.answers",
        {},
        h("button.primary", { onclick: () => send(choice) }, "That is my choice"),
      ),
    ],
    answers && buttons(answers, choice),
    h("div.quiet", {}, notes.map(paragraphs)),
  );
  say(view.hasAnswered ? "✓ Saved. You can still change it." : "");
  scrollTo(0, 0);
}

for (;;) {
  const { error, ...view } = await ask({ token, step });
  if (error) {
    say(error, true);
    await pause(3000);
  } else if (view.step !== step) {
    step = view.step;
    show(view);
  }
}
