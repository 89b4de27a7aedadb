// The figures and debts of one drawn bank.
import { fill, h, plain } from "anwser/player/dom.js";
import { CAPITAL, CASH, HOLDINGS, NAME, OTHER, sheetOf, withAsset, withFigures, withLoan, withoutBank } from "anwser/client/drawing.js";

/**
 * `current()` gives the drawing, the bank's position and the names of the banks that fail first.
 * `edit(drawing, fail, [name, newName])` gets each change.
 */
export function createBankForm(current, edit) {
  const element = h("div.bank-form");
  const change = (make) => edit(make(...current()));
  const line = (label, ...rest) => h("div.line", {}, h("span", {}, label), rest);
  const number = (label, value, make) => h("input", {
    type: "number", min: 0, step: "any", value, "aria-label": label, onchange: ({ target }) => change((...now) => make(target.valueAsNumber || 0, ...now)),
  });
  let shape = null;

  function rename(name) {
    const [drawing, n, fail] = current();
    const old = drawing.banks[n][NAME];
    const next = name === null ? withoutBank(drawing, n) : withFigures(drawing, n, { [NAME]: name });
    edit(next, fail.flatMap((one) => (one === old ? name ?? [] : one)), [old, name]);
  }

  function setFailing({ target }) {
    const [drawing, n, fail] = current();
    const name = drawing.banks[n][NAME];
    edit(drawing, target.checked ? [...fail, name] : fail.filter((one) => one !== name));
  }

  function addAsset({ target }) {
    const name = target.value.trim();
    if (name && !current()[0].assets.includes(name)) change((drawing) => withAsset(drawing, name));
  }

  function build({ assets, banks, loans }, n, fail, sheet) {
    const figure = (label, place) => line(label, number(label, banks[n][place], (value, now) => withFigures(now, n, { [place]: value })));
    const holding = (asset, k) => line(asset, number(`Holds in ${asset}`, banks[n][HOLDINGS][k], (value, now) =>
      withFigures(now, n, { [HOLDINGS]: now.banks[n][HOLDINGS].with(k, value) })));
    const debt = ([lender, borrower, amount], k) => {
      const label = `Owes ${banks[lender][NAME]}`;
      return borrower === n && line(label,
        h("button", { "aria-label": `Remove: ${label}`, onclick: () => change((now) => ({ ...now, loans: now.loans.toSpliced(k, 1) })) }, "✕"),
        number(label, amount, (value, now) => ({ ...now, loans: now.loans.with(k, now.loans[k].with(2, value)) })));
    };
    return h("div", {},
      h("div.row", {},
        h("input", { type: "text", value: banks[n][NAME], maxlength: 60, "aria-label": "Name", onchange: ({ target }) => rename(target.value.trim()) }),
        h("label", {}, h("input", { type: "checkbox", checked: fail.includes(banks[n][NAME]) ? "" : undefined, onchange: setFailing }), " Fails first"),
        h("button", { onclick: () => rename(null) }, "Remove")),
      h("div.columns", {},
        h("div", {}, h("h3", {}, `Owns ${plain(sheet.assets)}`),
          assets.map(holding), figure("Cash", CASH), figure("Other assets", OTHER), line("Lent to banks", h("b", {}, plain(sheet.lent))),
          assets.length < 6 && h("input", { type: "text", placeholder: "Name another asset…", maxlength: 30, "aria-label": "Another asset", onchange: addAsset })),
        h("div", {}, h("h3", {}, "Capital and debts"),
          figure("Capital", CAPITAL), loans.map(debt), line("Deposits, the rest", h("b", {}, plain(sheet.deposits))),
          banks.length > 1 && h("select", { "aria-label": "Borrow from", onchange: ({ target }) => change((now) => withLoan(now, Number(target.value), n)) },
            h("option", { value: "" }, "Borrow from…"), banks.map((one, value) => value !== n && h("option", { value }, one[NAME]))))));
  }

  /** While its lines stay the same it keeps its elements, or the click that follows typing would be lost. */
  function update() {
    const [drawing, n, fail] = current();
    const [before, fresh] = [shape, n !== null && build(drawing, n, fail, sheetOf(drawing, n))];
    shape = JSON.stringify([n, drawing.assets, drawing.banks.map((bank, k) => k !== n && bank[NAME]), drawing.loans.map((loan) => loan.slice(0, 2))]);
    if (!fresh || shape !== before) return fill(element, fresh);
    const [parts, wanted] = [element, fresh].map((form) => form.querySelectorAll("input, select, h3, b"));
    for (const [k, part] of parts.entries()) {
      if (part.matches("h3, b")) part.textContent = wanted[k].textContent;
      else Object.assign(part, { value: wanted[k].value, checked: wanted[k].checked });
    }
  }

  return { element, update };
}
