// The form beside the player. controls.py says what is in it.
import { fill, h } from "../player/dom.js";

const FOLDED = "More settings";

function shown({ percent }, value) {
  const number = Number((percent ? 100 * value : value).toPrecision(percent || value < 1 ? 3 : 7));
  return `${number}${percent ? "%" : ""}`.replace("-", "−");
}

/** One control. It outlives the server's answers, so that a drag or the focus is never cut off. */
function createControl(first, ask) {
  let control = first;
  const output = h("b");
  const note = h("p.note");
  const problem = h("p.problem", { role: "alert" });
  const input = first.options
    ? h("select", {}, first.options.map((option) => h("option", {}, option)))
    : h("input", { type: first.step ? "range" : "number" });
  input.setAttribute("aria-label", first.label);
  input.addEventListener(first.step ? "input" : "change", () => {
    if (first.step) output.textContent = shown(control, input.valueAsNumber);
    ask({ key: first.key, value: first.step ? input.valueAsNumber : input.value });
  });
  const name = h("span", {}, first.label, first.symbol && h("i", {}, first.symbol));
  const element = h("div.control", { title: first.help },
    h(first.step ? "label.slider" : "label", {}, name, first.step && output, input), note, problem);

  function update(next, message, inUse) {
    control = next;
    note.textContent = next.note ?? "";
    problem.textContent = message ?? "";
    if (inUse) return;
    if (next.step) Object.assign(input, { min: next.min, max: next.max, step: next.step });
    input.value = next.value;
    if (next.step) output.textContent = shown(next, next.value);
  }
  return { element, input, update };
}

export default {
  render({ model, el }) {
    const controls = new Map();
    const waiting = new Map(); // the latest wish for each control, while the server is busy
    const root = h("div.anwser-controls");
    const problem = h("p.problem", { role: "alert" });
    const draw = h("button", { onclick: () => ask({ action: "draw" }) }, "Draw another shock");
    const reset = h("button", { onclick: () => ask({ action: "reset" }) }, "Start over");
    const folded = h("details");
    let sent = model.get("form").answers;
    let layout, dragged;
    const busy = () => sent !== model.get("form").answers;

    function ask(wish) {
      waiting.set(wish.key ?? wish.action, wish);
      send();
    }

    function send() {
      const [next] = waiting;
      if (next && !busy()) {
        waiting.delete(next[0]);
        model.set("request", { ...next[1], number: ++sent });
        model.save_changes();
      }
      root.setAttribute("aria-busy", busy());
    }

    function arrange(groups) {
      const element = (control) => {
        if (!controls.has(control.key)) controls.set(control.key, createControl(control, ask));
        return controls.get(control.key).element;
      };
      const focused = document.activeElement;
      fill(root, groups.map(([title, group], n) =>
        title === FOLDED
          ? fill(folded, h("summary", {}, title), group.map(element))
          : h("section", {}, h("h3", {}, title), group.map(element), n === 0 && [draw, problem]),
      ), reset);
      if (root.contains(focused)) focused.focus();
    }

    function update() {
      const { groups, error } = model.get("form");
      const all = groups.flatMap(([, group]) => group);
      const keys = JSON.stringify(all.map(({ key }) => key));
      if (keys !== layout) arrange(groups);
      layout = keys;
      for (const control of all) {
        const { input, update } = controls.get(control.key);
        const inUse = input === dragged || waiting.has(control.key);
        update(control, error.key === control.key ? error.message : "", inUse);
      }
      problem.textContent = all.some(({ key }) => key === error.key) ? "" : error.message;
      send();
    }

    root.addEventListener("pointerdown", ({ target }) => {
      if (target.type === "range") dragged = target;
    });
    for (const release of ["pointerup", "pointercancel"]) {
      root.addEventListener(release, () => {
        const wasDragging = dragged;
        dragged = null;
        if (wasDragging && !busy()) update();
      });
    }
    model.on("change:form", update);
    update();
    el.append(root);
  },
};
