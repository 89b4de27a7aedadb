// The controls beside the crisis and the landscape: a few up front, and the rest folded away.
import { createSwitch, fill, h } from "anwser/player/dom.js";
import { createControls } from "anwser/client/controls.js";
import { createCurves } from "anwser/client/curves.js";
import { recall, remember } from "anwser/client/memory.js";
import { createPlane } from "anwser/client/plane.js";

export function createSidebar(ask, experiment, { onScenario, onShock, onDraw }) {
  const groups = Object.fromEntries(
    ["shock", "banks", "rule", "behaviors", "more"].map((name) => [name, createControls(experiment.adjust)]),
  );
  const scenarios = h("select", { "aria-label": "Scenario", onchange: () => onScenario(scenarios.value) });
  const [about, single, count] = [h("p.note"), h("div.single"), h("span")];
  const [problem, shockProblem] = [0, 1].map(() => h("p.problem", { role: "alert" }));
  const plane = createPlane(ask, experiment, onShock);
  const curves = createCurves(ask, experiment, groups.shock);
  const how = createSwitch("How to set the shock", { sliders: "Sliders", plane: "Price plane" }, showHow);
  const draw = (kind, label, title) => h("button", { title, onclick: () => onDraw(kind) }, label);
  const draws = h("div.buttons", {},
    draw("random", "Random crisis", "Draw among the shocks that break at least one bank"),
    draw("worst", "1 in 1,000", "A shock that only one in a thousand is worse than"));
  const banks = h("section", {}, h("h2", {}, "Banks"), groups.banks.element);
  const behaviors = h("details", {}, h("summary", {}, "Behaviors", count), groups.behaviors.element);
  const greeting = h("p.greeting", { hidden: recall("greeted") ? "" : undefined },
    h("span", {}, "Press Play to see one failure spread. New to this? ", h("a", { href: "#lessons" }, "Start with the lessons.")),
    h("button", { "aria-label": "Hide the greeting", onclick: () => (greeting.hidden = remember("greeted", true)) }, "✕"));
  const element = h("div.sidebar", { role: "region", "aria-label": "Settings" },
    greeting,
    h("section", {}, scenarios, about, problem),
    h("section.shock", {},
      h("div.heading", {}, h("h2", {}, "Shock"), how.element),
      groups.shock.element, plane.element,
      draws, shockProblem, single,
    ),
    banks,
    h("section", {}, h("h2", {}, "When a bank fails"), groups.rule.element),
    behaviors,
    h("details", {}, h("summary", {}, "More settings"), groups.more.element),
    h("button", { onclick: () => onScenario(experiment.request.scenario) }, "Start over"),
  );
  let [menu, wasActive] = [[], 0];
  showHow("sliders");

  function showHow(way) {
    groups.shock.element.hidden = way !== "sliders";
    plane.element.hidden = way !== "plane";
    plane.update();
  }

  /** `news` may have a refusal's `key` and `message`, or say that a newer answer is coming. */
  function update(news = {}) {
    const { request, answer } = experiment;
    const listed = menu.some(([name]) => name === request.scenario);
    const options = listed ? menu : [[request.scenario, answer.title || "Your scenario"], ...menu];
    fill(scenarios, options.map(([value, title]) => h("option", { value }, title)));
    scenarios.value = request.scenario;
    const changed = Object.keys(request.changes).length > 0 && request.scenario !== "blank";
    about.textContent = answer.description;
    about.classList.toggle("changed", changed);
    for (const [name, group] of Object.entries(groups)) group.update(answer.groups[name], news);
    draws.hidden = !answer.pricesFall;
    banks.hidden = !answer.groups.banks.length;

    const active = answer.groups.behaviors.filter((c) => !c.inner && c.value).length;
    count.textContent = active ? ` · ${active} on` : "";
    if (active > wasActive) behaviors.open = true;
    wasActive = active;
    fill(single, answer.groups.single.map(({ key, label, undo }) =>
      h("p", {}, label, h("button", { "aria-label": `Undo: ${label}`, onclick: () => experiment.change(key, undo) }, "✕"))));

    const hasControl = Object.values(groups).some((group) => group.has(news.key));
    shockProblem.textContent = news.key === "shock" ? news.message : "";
    problem.textContent = hasControl || news.key === "shock" ? "" : news.message ?? "";
    how.element.hidden = Object.keys(answer.shock).length !== 2;
    if (how.element.hidden) showHow(how.press("sliders"));
    plane.update();
    if (!news.outdated) curves.update();
  }

  return { element, update, expect: curves.expect, offer: (scenarios) => (menu = scenarios) };
}
