// The list of lessons, and one lesson: ask, let the learner try, then explain.
import { fill, h } from "../../player/dom.js";
import { createPlayer } from "../../player/player.js";
import { toAddress } from "./address.js";
import { createControls } from "./controls.js";
import { createExperiment } from "./experiment.js";
import { encodeFiles } from "./files.js";

const paragraphs = (text) => text.trim().split(/\n\s*\n/).map((part) => part && h("p", {}, part));

export function createLessons(ask, menu, { onBusy, onMenu }) {
  const [list, panel, stage] = [h("div.lesson-list"), h("div.lesson-panel"), h("div.crisis")];
  const room = h("div.lesson", {}, panel, stage);
  const element = h("div.lessons", {}, list, room);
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
  const controls = createControls(experiment.change);
  let name, lesson, number, guess, explained;

  function update(news) {
    problem.textContent = controls.has(news.key) ? "" : news.message ?? "";
    if (!experiment.answer) return;
    controls.update(experiment.answer.controls, news);
    fill(explanation, paragraphs(experiment.answer.explanation));
  }

  const link = (tag, label, state) => h(tag, { href: toAddress(state) }, label);
  const toStep = (tag, label, n) => link(tag, label, { page: "lessons", lesson: name, step: n + 1 });

  function render() {
    const step = lesson.steps[number];
    const [predicted, right] = [guess !== null, guess === step.answer - 1];
    const choice = (text, n) => h("button", {
      onclick() {
        guess = n;
        render();
        player.play();
      },
    }, text);
    const explain = async () => {
      const untried = experiment.request?.changes === step.changes;
      const changes = untried ? { ...step.changes, ...step.reveal } : experiment.request?.changes;
      if (!(await experiment.open({ ...experiment.request, changes }, { view: { round: Infinity } }))) return;
      explained = true;
      render();
      explanation.scrollIntoView({ block: "nearest" });
    };
    const sandbox = h("button.primary", {
      onclick: () => (location.hash = toAddress({ page: "crisis", scenario: experiment.request.scenario, changes: experiment.request.changes })),
    }, "Explore it freely");
    player.lock(!predicted);
    fill(panel,
      h("div.steps", {}, link("a", lesson.title, { page: "lessons" }), h("div", {}, lesson.steps.map((_, n) =>
        toStep(n === number ? "a.dot.now" : "a.dot", String(n + 1), n)))),
      h("div.scrolling", {},
        h("h2", {}, step.title),
        paragraphs(step.text),
        h("h3", {}, "Predict"),
        h("p.question", {}, step.question),
        predicted ? h("p.quiet", {}, `You said: ${step.choices[guess]}`) : h("div.choices", {}, step.choices.map(choice)),
        predicted && [h("h3", {}, "Try it"), paragraphs(step.task), controls.element],
        problem,
        explained && [
          h("p.verdict", {}, `${right ? "✓ Right" : "✗ The answer is"}: ${step.choices[step.answer - 1]}`),
          explanation,
        ],
      ),
      predicted && h("div.buttons", {},
        !explained ? h("button.primary", { onclick: explain }, "Explain")
          : number + 1 < lesson.steps.length ? toStep("a.primary", "Next step", number + 1)
            : [link("a", "All lessons", { page: "lessons" }), sandbox],
      ),
    );
  }

  function renderList(message = "") {
    const refusal = h("p.problem", { role: "alert" }, message);
    const file = h("input", {
      type: "file", accept: ".toml,.txt", "aria-label": "Open a lesson of your own",
      async onchange() {
        try {
          const { lesson } = await ask("lesson", { files: await encodeFiles({ lesson: file }, menu.uploadBytes) });
          await onMenu();
          location.hash = toAddress({ page: "lessons", lesson });
        } catch (error) {
          refusal.textContent = error.message;
          file.value = "";
        }
      },
    });
    fill(list,
      h("h2", {}, "Lessons"),
      h("p.quiet", {}, "Each takes about ten minutes. You predict, you try, and then you see why."),
      h("div.cards", {}, menu.lessons.map(([key, { title, summary, steps }], n) =>
        h("a", { href: toAddress({ page: "lessons", lesson: key }) },
          h("b", {}, String(n + 1)), h("h2", {}, title), h("p", {}, summary), h("p.quiet", {}, `${steps.length} step${steps.length > 1 ? "s" : ""}`)))),
      h("label", {}, "Open a lesson of your own: ", file),
      refusal,
    );
  }

  return {
    element,
    pause: player.pause,
    show(state) {
      [name, lesson] = menu.lessons.find(([key]) => key === state.lesson) ?? [];
      [list.hidden, room.hidden] = [Boolean(lesson), !lesson];
      if (!lesson) return renderList(state.lesson ? "That lesson is not here; open its file." : "");
      number = lesson.steps[state.step - 1] ? state.step - 1 : 0;
      [guess, explained] = [null, false];
      render();
      const { changes, select } = lesson.steps[number];
      experiment.open({ scenario: `lesson/${name}`, step: number, changes }, { view: { round: -1, bank: select || null } });
    },
  };
}
