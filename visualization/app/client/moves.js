// The form in which the regulator puts a move together.
import { fill, h } from "anwser/player/dom.js";

const TOOLS = {
  capital: ["Capital", "The bank gets cash that it need not repay. The public pays for it."],
  loan: ["Loan", "The bank gets cash, and as much new debt. The public pays only if it fails."],
  "bail-in": ["Bail-in", "Part of the bank's debt to another bank is cancelled. That lender pays."],
  merger: ["Merger", "A sound bank takes over one that is about to fail, and fills its hole."],
};

/** `onEdit` is called when the player may have begun a move, or given it up. */
export function createMoveForm({ onSubmit, onEdit }) {
  const field = (label, input) => h("label", {}, h("span", {}, label), input);
  const [bank, other] = [h("select", { "aria-label": "Bank to help", onchange: edit }), h("select", { "aria-label": "Other bank", required: "" })];
  const amount = h("input", { type: "number", required: "", "aria-label": "Amount" });
  const [tools, fields, about] = [h("div"), h("div.fields"), h("p.note")];
  const make = h("button.make", {}, "Make the move");
  const element = h("form.move", {
    oninput: onEdit,
    onsubmit(event) {
      event.preventDefault();
      onSubmit();
    },
  }, tools, about, fields);
  let [tool, level, banks, selected] = [null, null, [], null];

  function offer(menu, names) {
    const before = menu.value;
    fill(menu, names.map((value) => h("option", { value }, value || "Choose a buyer")));
    if (names.includes(before)) menu.value = before;
  }

  function show() {
    const names = banks.map(({ name }) => name);
    const hadFocus = document.activeElement === bank;
    // No buyer is chosen at first, so that a merger is begun only on purpose.
    offer(other, tool === "merger" ? ["", ...names.filter((name) => name !== bank.value)] : banks[names.indexOf(bank.value)]?.lenders ?? []);
    const noLender = tool === "bail-in" && !other.length;
    about.textContent = noLender ? "This bank owes nothing to a bank that still stands." : TOOLS[tool][1];
    fill(fields,
      field("Bank", bank),
      !noLender && [
        tool === "bail-in" && field("Its lender", other),
        tool === "merger" ? field("Taken over by", other) : field("Amount", amount),
        make,
      ]);
    if (hadFocus) bank.focus();
  }

  function edit() {
    show();
    onEdit();
  }

  function offerTools() {
    if (level.tools.length === 1) return fill(tools, h("p.tool", {}, `Your move: ${TOOLS[tool][0].toLowerCase()}`));
    function pick(key) {
      [tool, other.value] = [key, ""]; // a lender is no buyer
      edit();
    }
    fill(tools, h("div.tools", { role: "radiogroup", "aria-label": "Your move" }, h("span.tool", {}, "Your move:"), level.tools.map((key) =>
      h("label", {}, h("input", { type: "radio", name: "tool", checked: key === tool ? "" : undefined, onchange: () => pick(key) }), TOOLS[key][0]))));
  }

  return {
    element,
    begun: () => element.contains(make) && (tool === "merger" ? other.value !== "" : amount.value !== "" || amount.validity.badInput),
    /** The keys of an event of the timeline. */
    move() {
      const given = { bank: bank.value, amount: amount.valueAsNumber };
      return {
        capital: { verb: "receive_capital", ...given },
        loan: { verb: "borrow", ...given },
        "bail-in": { verb: "write_down", ...given, lender: other.value },
        merger: { verb: "absorb", bank: other.value, other: bank.value },
      }[tool];
    },
    clear() {
      [amount.value, other.value] = ["", ""];
    },
    lead: (leads) => make.classList.toggle("primary", leads),
    /** Only a new click on a bank counts, so that stepping through rounds leaves the form alone. */
    choose(name) {
      if (name === selected) return;
      selected = name;
      if (!banks.some((one) => one.name === name)) return;
      bank.value = name;
      edit();
    },
    update(nextLevel, game) {
      if (level !== nextLevel) {
        [level, tool, amount.value] = [nextLevel, nextLevel.tools[0], ""];
        Object.assign(amount, { min: level.unit, step: level.unit });
        offerTools();
      }
      ({ banks } = game);
      offer(bank, banks.map(({ name }) => name));
      show();
    },
  };
}
