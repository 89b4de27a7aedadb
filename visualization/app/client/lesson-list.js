// The lessons on offer, with how far the learner has come.
import { fill, h } from "anwser/player/dom.js";
import { toAddress } from "anwser/client/address.js";
import { createOpener, save, saveAnswer } from "anwser/client/files.js";
import { answersAsText, answersTo, forgetAnswers, scoreOf } from "anwser/client/progress.js";

export function createLessonList(ask, menu, onMenu) {
  const [element, refusal] = [h("div.card-list"), h("p.problem", { role: "alert" })];
  const onRefusal = (message) => (refusal.textContent = message);
  const EXPORT = "Download as one web page";
  const exporter = h("button", { onclick: exportCourse, title: "It needs no Python, server or network" }, EXPORT);

  async function exportCourse() {
    if (exporter.textContent !== EXPORT) return;
    const steps = menu.lessons.flatMap(([lesson, own]) => own.steps.map((_, step) => ({ lesson, step })));
    try {
      for (const [n, step] of steps.entries()) {
        exporter.textContent = `Running step ${n + 1} of ${steps.length}…`;
        await ask("pack", step);
      }
      saveAnswer(await ask("course"));
    } catch ({ message }) {
      onRefusal(message);
    }
    exporter.textContent = EXPORT;
  }

  function card([key, lesson], n) {
    const { steps, answered, right } = scoreOf([lesson]);
    const next = answersTo(lesson).indexOf(undefined) + 1;
    const state = !answered ? `${steps} step${steps > 1 ? "s" : ""}`
      : next ? `Go on at step ${next} of ${steps}` : `✓ Done: ${right} of ${steps} right`;
    return h("a", { href: toAddress({ page: "lessons", lesson: key, step: next > 1 ? next : null }) },
      h("b", {}, String(n + 1)), h("h3", {}, lesson.title), h("p", {}, lesson.summary), h(answered ? "p.begun" : "p.quiet", {}, state));
  }

  function show(message = "") {
    const lessons = menu.lessons.map(([, lesson]) => lesson);
    const { steps, answered, right } = scoreOf(lessons);
    const forget = () => confirm("Forget your answers and your score?") && (forgetAnswers(), show());
    onRefusal(message);
    fill(element,
      h("h2", {}, "Lessons"),
      h("p.quiet", {}, "Each takes about ten minutes. You predict, you try, and then you see why."),
      h("div.cards", {}, menu.lessons.map(card)),
      answered && h("div.row", {},
        h("b.score", {}, `Your score: ${right} of ${answered} right, with ${steps - answered} to go.`),
        h("button", { onclick: () => save("answers.txt", answersAsText(lessons)) }, "Download my answers"),
        h("button", { onclick: forget }, "Forget my answers")),
      onMenu && h("div.row", {}, exporter, createOpener(ask, menu, "lesson", "lessons", { onMenu, onRefusal })),
      refusal,
    );
  }

  return { element, show };
}
