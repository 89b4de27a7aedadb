// A learner's first answer to each question. It is kept by its words, so a changed lesson is asked anew.
import { recall, remember } from "anwser/client/memory.js";

const questionKey = (lesson, step) => JSON.stringify([lesson.title, step.title, step.question, step.choices]);

export function keepAnswer(lesson, number, choice) {
  remember("answers", { [questionKey(lesson, lesson.steps[number])]: choice, ...recall("answers") });
}

export const forgetAnswers = () => remember("answers", {});

/** For each step, the choice that was made, or undefined. */
export const answersTo = (lesson) => lesson.steps.map((step) => recall("answers")?.[questionKey(lesson, step)]);

export function scoreOf(lessons) {
  const pairs = lessons.flatMap((lesson) => answersTo(lesson).map((choice, n) => [choice, lesson.steps[n].answer - 1]));
  const answered = pairs.filter(([choice]) => choice !== undefined);
  return { steps: pairs.length, answered: answered.length, right: answered.filter(([a, b]) => a === b).length };
}

export function answersAsText(lessons) {
  const { steps, answered, right } = scoreOf(lessons);
  const lines = lessons.flatMap((lesson) => ["", lesson.title, ...answersTo(lesson).flatMap((choice, n) => {
    const { question, choices, answer } = lesson.steps[n];
    const said = choice === undefined ? "Not answered" : `${choices[choice]} (${choice === answer - 1 ? "right" : "wrong"})`;
    return [`  ${n + 1}. ${question}`, `     ${said}`];
  })]);
  return [`First predictions: ${right} right, of ${answered} made, of ${steps} in all.`, ...lines, ""].join("\n");
}
