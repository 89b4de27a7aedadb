// Controls as controls.py describes them.
import { fill, h, percent, whole } from "anwser/player/dom.js";

const TYPES = { slider: "range", switch: "checkbox", number: "number", text: "text" };

export function valueInWords(control, value = control.value) {
  if (control.kind === "switch") return value ? "on" : "off";
  if (typeof value !== "number") return value;
  return control.percent ? percent(value) : String(Number(value.toPrecision(value < 1 ? 3 : 7)));
}

/** One control. It outlives the server's answers, so that a drag or the focus is never cut off. */
function createControl(control, onChange) {
  const { kind, key } = control;
  const [output, note, problem] = [h("b"), h("p.note"), h("p.problem", { role: "alert" })];
  const input = TYPES[kind] ? h("input", { type: TYPES[kind], step: "any" }) : h("select");
  const read = {
    slider: () => input.valueAsNumber,
    number: () => (input.value === "" ? "" : input.valueAsNumber),
    switch: () => input.checked,
    text: () => input.value,
    menu: () => control.options[input.selectedIndex],
    bank: () => (input.selectedIndex ? [input.value] : []),
  }[kind];
  let [dragging, keyHeld, gesture] = [false, false, Symbol()];
  input.setAttribute("aria-label", control.label);
  input.addEventListener(kind === "slider" ? "input" : "change", () => {
    output.textContent = valueInWords(control, read());
    onChange(key, read(), gesture);
  });
  // A slider reports many values in one drag, or while a key is held.
  input.addEventListener("change", () => keyHeld || (gesture = Symbol()));
  input.addEventListener("keydown", () => (keyHeld = kind === "slider"));
  for (const release of ["keyup", "blur"]) input.addEventListener(release, () => ([keyHeld, gesture] = [false, Symbol()]));
  input.addEventListener("pointerdown", () => ([dragging, gesture] = [kind === "slider", Symbol()]));
  for (const release of ["pointerup", "pointercancel"]) {
    input.addEventListener(release, () => {
      dragging = false;
      if (problem.textContent) show();
    });
  }
  const name = h("span", {}, control.label, control.symbol && h("i", {}, control.symbol));
  const curve = h("div.curve");
  const element = h(`div.control.${kind}-control${control.inner ? ".inner" : ""}`, { title: control.help ?? undefined, "data-key": key },
    h("label", {}, name, kind === "slider" && output, input), curve, note, problem);

  function show() {
    if (control.options) fill(input, control.options.map((option) => h("option", {}, String(option))));
    if (kind === "slider") Object.assign(input, { min: control.min, max: control.max, step: control.step });
    Object.assign(input, kind === "switch" ? { checked: control.value } : { value: control.value });
    output.textContent = valueInWords(control);
  }

  show();
  return {
    element,
    /** Failures at even steps over the slider's range. */
    showCurve(failures, banks) {
      const steps = failures?.map((count, n) => `V${20 * (1 - count / banks)}H${(100 * (n + 0.5)) / (failures.length - 1)}`);
      fill(curve, failures && [
        h("svg", { viewBox: "0 0 100 20", preserveAspectRatio: "none", role: "img", "aria-label": "Failures at each fall" },
          h("path", { d: `M0 20${steps.join("")}V20` })),
        h("span", {}, Math.max(...failures) ? `up to ${whole(Math.max(...failures))} fail` : "none fail"),
      ]);
    },
    update(next, message, outdated) {
      control = next;
      note.textContent = next.note ?? "";
      problem.textContent = message;
      if (message) problem.scrollIntoView({ block: "nearest" });
      if (!dragging && !outdated) show();
    },
  };
}

/** A list of controls that changes with the scenario. Each calls `onChange(key, value, gesture)`. */
export function createControls(onChange) {
  const element = h("div");
  let made = new Map();
  return {
    element,
    has: (key) => made.has(key),
    showCurve: (key, failures, banks) => made.get(key)?.showCurve(failures, banks),
    update(controls, { key, message, outdated } = {}) {
      const before = made;
      made = new Map(controls.map((c) => [c.key, before.get(c.key) ?? createControl(c, onChange)]));
      for (const [old, control] of before) if (!made.has(old)) control.element.remove();
      // Only what is new is put in, since moving an element would take its focus.
      for (const [n, control] of [...made.values()].entries()) {
        if (element.children[n] !== control.element) element.insertBefore(control.element, element.children[n]);
      }
      for (const c of controls) made.get(c.key).update(c, c.key === key ? message : "", outdated);
    },
  };
}
