// The banks of "A run": what each has left to pay with, and a token for each of its depositors.
import { h, whole } from "anwser/player/dom.js";

const DEPOSIT = 100;

/** @type {(kind: string, paid: number | null) => Element} */
const token = (kind, paid) =>
  h(
    `span.token.${kind}${paid !== null && Math.round(paid) < DEPOSIT ? ".short" : ""}`,
    {},
    paid === null ? "" : whole(Math.round(paid)),
  );

/** @param {Queue} queue */
const bank = ({ name, hasFailed, means, first, loan, left, stayed }) =>
  h(
    hasFailed ? "section.failed" : "section",
    {},
    h("h3", {}, name, h("b", {}, hasFailed ? "failed" : `has ${whole(Math.round(means))} left`)),
    h("div.gauge", {}, h("i", { style: `width: ${Math.min(100, (100 * means) / first)}%` })),
    h(
      "div.tokens",
      {},
      left.map((paid) => token("left", paid)),
      stayed.map((paid) => token("stayed", paid)),
    ),
    loan && h("p.quiet", {}, loan),
  );

/** The more banks, the smaller each. @param {Queue[]} queues */
export function queuesOf(queues) {
  const columns = Math.ceil(Math.sqrt(0.75 * queues.length));
  const style = `--columns: ${columns}; --rows: ${Math.ceil(queues.length / columns)}`;
  return h(
    "div.run",
    {},
    h("div.queues", { style }, queues.map(bank)),
    h(
      "p.key",
      {},
      token("stayed", null),
      "Stays",
      token("left", null),
      "Withdrew",
      token("left.short", null),
      "Withdrew, and got less",
      token("stayed.short", null),
      "Stayed, and got nothing",
    ),
    h("p.quiet", {}, "A number is what the bank paid."),
  );
}
