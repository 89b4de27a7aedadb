// The figures and debts of one drawn bank.
import { h, plain } from "../../player/dom.js";
import { CAPITAL, CASH, HOLDINGS, NAME, OTHER, sheetOf, withAsset, withFigures, withLoan, withoutBank } from "./drawing.js";

/** `edit(drawing, fail)` gets each change. Every input has a label of its own, by which it is found again. */
export function bankForm(drawing, n, fail, edit) {
  const [bank, sheet] = [drawing.banks[n], sheetOf(drawing, n)];
  const others = fail.filter((name) => name !== bank[NAME]);
  const line = (label, ...rest) => h("div.line", {}, h("span", {}, label), rest);
  const number = (label, value, change) => h("input", {
    type: "number", min: 0, step: "any", value, "aria-label": label, onchange: ({ target }) => edit(change(target.valueAsNumber || 0)),
  });
  const figure = (label, place) => line(label, number(label, bank[place], (value) => withFigures(drawing, n, { [place]: value })));
  const holding = (asset, k) => line(asset, number(`Holds in ${asset}`, bank[HOLDINGS][k], (value) => withFigures(drawing, n, { [HOLDINGS]: bank[HOLDINGS].with(k, value) })));
  const debt = ([lender, borrower, amount], k) => {
    const label = `Owes ${drawing.banks[lender][NAME]}`;
    return borrower === n && line(label,
      h("button", { "aria-label": `Remove: ${label}`, onclick: () => edit({ ...drawing, loans: drawing.loans.toSpliced(k, 1) }) }, "✕"),
      number(label, amount, (value) => ({ ...drawing, loans: drawing.loans.with(k, [lender, borrower, value]) })));
  };
  function rename({ target }) {
    const name = target.value.trim();
    edit(withFigures(drawing, n, { [NAME]: name }), fail.map((one) => (one === bank[NAME] ? name : one)));
  }
  const addAsset = ({ target }) => target.value.trim() && !drawing.assets.includes(target.value.trim()) && edit(withAsset(drawing, target.value.trim()));
  const fails = h("input", { type: "checkbox", "aria-label": "Fails first", onchange: () => edit(drawing, fails.checked ? [...others, bank[NAME]] : others) });
  fails.checked = others.length < fail.length;
  return [
    h("div.row", {},
      h("input", { type: "text", value: bank[NAME], maxlength: 60, "aria-label": "Name", onchange: rename }),
      h("label", {}, fails, " Fails first"),
      h("button", { onclick: () => edit(withoutBank(drawing, n), others) }, "Remove")),
    h("div.columns", {},
      h("div", {}, h("h3", {}, `Owns ${plain(sheet.assets)}`),
        drawing.assets.map(holding), figure("Cash", CASH), figure("Other assets", OTHER), line("Lent to banks", h("b", {}, plain(sheet.lent))),
        drawing.assets.length < 6 && h("input", { type: "text", placeholder: "Name another asset…", maxlength: 30, "aria-label": "Another asset", onchange: addAsset })),
      h("div", {}, h("h3", {}, "Capital and debts"),
        figure("Capital", CAPITAL), drawing.loans.map(debt), line("Deposits, the rest", h("b", {}, plain(sheet.deposits))),
        drawing.banks.length > 1 && h("select", { "aria-label": "Borrow from", onchange: ({ target }) => edit(withLoan(drawing, Number(target.value), n)) },
          h("option", { value: "" }, "Borrow from…"), drawing.banks.map((one, value) => value !== n && h("option", { value }, one[NAME]))))),
  ];
}
