// The form in which the regulator puts a move together.
import { createSwitch, fill, h } from "anwser/player/dom.js";

const TOOLS = {
  capital: ["Capital", "The bank gets cash that it need not repay. The public pays for it."],
  loan: ["Loan", "The bank gets cash, and as much new debt. The public pays only if it fails."],
  "bail-in": ["Bail-in", "Part of the bank's debt to another bank is cancelled. That lender pays."],
  merger: ["Merger", "Another bank takes over all that it owns and owes."],
};

/** `onMove(event)` gets the keys of an event of the timeline. */
export function createMoveForm(onMove) {
  const field = (label, input) => h("label", {}, h("span", {}, label), input);
  const [bank, other] = [h("select", { "aria-label": "Bank to help", onchange: show }), h("select", { "aria-label": "Other bank", required: "" })];
  const amount = h("input", { type: "number", required: "", "aria-label": "Amount" });
  const [tools, fields, about] = [h("div"), h("div.fields"), h("p.note")];
  const element = h("form.move", {
    onsubmit(event) {
      event.preventDefault();
      const given = { bank: bank.value, amount: amount.valueAsNumber };
      onMove({
        capital: { verb: "receive_capital", ...given },
        loan: { verb: "borrow", ...given },
        "bail-in": { verb: "write_down", ...given, lender: other.value },
        merger: { verb: "absorb", bank: other.value, other: bank.value },
      }[tool]);
    },
  }, tools, about, fields);
  let [tool, level, banks] = [null, null, []];

  function offer(menu, names) {
    const before = menu.value;
    fill(menu, names.map((value) => h("option", { value }, value)));
    if (names.includes(before)) menu.value = before;
  }

  function show() {
    const names = banks.map(({ name }) => name);
    const hadFocus = document.activeElement === bank;
    offer(other, tool === "merger" ? names.filter((name) => name !== bank.value) : banks[names.indexOf(bank.value)]?.lenders ?? []);
    const noLender = tool === "bail-in" && !other.length;
    about.textContent = noLender ? "This bank owes nothing to a bank that still stands." : TOOLS[tool][1];
    fill(fields,
      field("Bank", bank),
      !noLender && [
        tool === "bail-in" && field("Its lender", other),
        tool === "merger" ? field("Taken over by", other) : field("Amount", amount),
        h("button", {}, "Make the move"),
      ]);
    if (hadFocus) bank.focus();
  }

  return {
    element,
    choose(name) {
      if (!banks.some((one) => one.name === name)) return;
      bank.value = name;
      show();
    },
    update(nextLevel, game) {
      if (level !== nextLevel) {
        [level, tool, amount.value] = [nextLevel, nextLevel.tools[0], ""];
        Object.assign(amount, { min: level.unit, step: level.unit });
        const choice = createSwitch("Move", Object.fromEntries(level.tools.map((key) => [key, TOOLS[key][0]])), (key) => ((tool = key), show()));
        for (const button of choice.element.children) button.type = "button";
        fill(tools, choice.element);
      }
      ({ banks } = game);
      offer(bank, banks.map(({ name }) => name));
      show();
    },
  };
}
