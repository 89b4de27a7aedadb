// The list of lessons, and one lesson: ask, let the learner try, then explain.
import { fill, h, paragraphs } from "anwser/player/dom.js";
import { createPlayer } from "anwser/player/player.js";
import { toAddress } from "anwser/client/address.js";
import { createControls } from "anwser/client/controls.js";
import { asChanges, createExperiment } from "anwser/client/experiment.js";
import { createLessonList } from "anwser/client/lesson-list.js";
import { keepAnswer } from "anwser/client/progress.js";

/** A course in one file has no `onMenu`, and so nothing that needs the app. */
export function createLessons(ask, menu, { onBusy, onMenu }) {
  const [panel, stage] = [h("div.lesson-panel"), h("div.crisis")];
  const list = createLessonList(ask, menu, onMenu);
  const room = h("div.lesson", {}, panel, stage);
  const element = h("div.lessons", {}, list.element, room);
  const [explanation, problem] = [h("div.explanation", { "aria-live": "polite" }), h("p.problem", { role: "alert" })];
  const player = createPlayer(stage);
  const experiment = createExperiment(ask, {
    onBusy,
    onAnswer(view, outdated) {
      player.load([experiment.answer.replay], view);
      update({ outdated });
    },
    onRefusal: (key, message) => update({ key, message }),
  });
  // A behavior that is switched on again gets the step's parameters back.
  const ownKeys = (key) => Object.fromEntries(Object.entries(lesson.steps[number].changes).filter(([own]) => own.startsWith(`${key}.`)));
  const controls = createControls((key, value) => experiment.change(key, value, ownKeys(key)));
  let name, lesson, number, guess, explained, opened;

  function update(news) {
    problem.textContent = controls.has(news.key) ? "" : news.message ?? "";
    if (!experiment.answer) return;
    controls.update(experiment.answer.controls, news);
    fill(explanation, paragraphs(experiment.answer.explanation));
  }

  const request = (changes) => ({ scenario: `lesson/${name}`, step: number, changes });
  const link = (tag, label, state) => h(tag, { href: toAddress(state) }, label);
  const toStep = (tag, label, n) => link(tag, label, { page: "lessons", lesson: name, step: n + 1 });

  /** The run that the question asks about, and that the explanation speaks of. */
  async function openAsked(round) {
    const { changes, reveal } = lesson.steps[number];
    const mine = opened;
    const shock = "seed" in reveal || !(await opened) ? {} : asChanges(await opened);
    return mine === opened && experiment.open(request({ ...shock, ...changes, ...reveal }), { view: { round } });
  }

  async function predict(choice) {
    if (!(await openAsked(-1))) return;
    keepAnswer(lesson, number, (guess = choice));
    render();
    panel.querySelector(".said").focus();
    player.play();
  }

  async function explain() {
    if (!(await openAsked(Infinity))) return;
    explained = true;
    render();
    panel.querySelector(".verdict").focus({ preventScroll: true });
    panel.querySelector(".told").scrollIntoView({ block: "nearest" });
  }

  /** Why a wrong choice tempts: the learner's own at once, and the others for whoever opens them. */
  function temptations(step) {
    const lines = Object.entries(step.tempting).filter(([, why]) => why.trim());
    const isOwn = ([choice]) => choice === step.choices[guess];
    const [own, others] = [lines.filter(isOwn), lines.filter((line) => !isOwn(line))];
    const show = ([choice, why]) => h("p.tempting", {}, h("b", {}, `Why “${choice}” is tempting. `), why);
    return [own.map(show), others.length > 0 && h("details.others", {}, h("summary", {}, own.length ? "Other wrong answers" : "The wrong answers"), others.map(show))];
  }

  function ways() {
    if (!explained) return h("button.primary", { onclick: explain }, "Explain");
    if (number + 1 < lesson.steps.length) return toStep("a.primary", "Next step", number + 1);
    const [next] = menu.lessons[menu.lessons.findIndex(([key]) => key === name) + 1] ?? [];
    const explore = () => (location.hash = toAddress({ page: "crisis", scenario: `lesson/${name}`, changes: experiment.request.changes }));
    return [
      onMenu && h("button", { onclick: explore }, "Explore it freely"),
      link("a.primary", next ? "Next lesson" : "See your score", { page: "lessons", lesson: next }),
    ];
  }

  function render() {
    const step = lesson.steps[number];
    const [predicted, right] = [guess !== null, guess === step.answer - 1];
    const [ownLine, otherLines] = temptations(step);
    player.lock(!predicted);
    fill(panel,
      h("div.steps", {}, link("a", lesson.title, { page: "lessons" }), h("div", {}, lesson.steps.map((_, n) =>
        toStep(n === number ? "a.dot.now" : "a.dot", String(n + 1), n)))),
      h("div.scrolling", { tabindex: 0 },
        h("h2", { tabindex: -1 }, step.title),
        paragraphs(step.text),
        h("h3", {}, "Predict"),
        h("p.question", {}, step.question),
        predicted ? h("p.quiet.said", { tabindex: -1 }, `You said: ${step.choices[guess]}`)
          : h("div.choices", {}, step.choices.map((text, n) => h("button", { onclick: () => predict(n) }, text))),
        predicted && [step.task && h("h3", {}, "Try it"), paragraphs(step.task), controls.element],
        problem,
        explained && h("div.told", {},
          h("p.verdict", { tabindex: -1 }, `${right ? "✓ Right" : "✗ The answer is"}: ${step.choices[step.answer - 1]}`),
          ownLine,
          explanation,
          otherLines,
        ),
      ),
      predicted && h("div.buttons", {}, ways()),
    );
  }

  return {
    element,
    pause: player.pause,
    show(state) {
      [name, lesson] = menu.lessons.find(([key]) => key === state.lesson) ?? [];
      [list.element.hidden, room.hidden, opened] = [Boolean(lesson), !lesson, null];
      if (!lesson) return list.show(state.lesson ? "That lesson is not here." : "");
      number = lesson.steps[state.step - 1] ? state.step - 1 : 0;
      [guess, explained] = [null, false];
      render();
      panel.querySelector("h2").focus({ preventScroll: true });
      const { changes, select } = lesson.steps[number];
      opened = experiment.open(request(changes), { view: { round: -1, bank: select || null } }).then((ok) => ok && experiment.answer.shock);
    },
  };
}
