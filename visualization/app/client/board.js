// The board on which banks are placed and loans are dragged.
import { clamp, fill, h, plain } from "anwser/player/dom.js";
import { NAME, sheetOf, X, Y } from "anwser/client/drawing.js";

/** `onLoan(lender, borrower)`, `onMove(bank, place)`, `onAdd(place)` and `onPick(bank)` say what was done. */
export function createBoard({ onLoan, onMove, onAdd, onPick }) {
  const svg = h("svg", { role: "group", "aria-label": "The drawing", onpointerdown: press, onpointermove: drag, onpointerup: release, onpointercancel: () => ((held = null), render()) });
  const element = h("div.board", { ondblclick: (event) => bankAt(pointAt(event)) === undefined && onAdd(toPlace(pointAt(event))) }, svg);
  let [drawing, chosen, failing, held] = [null, null, [], null];

  const radius = () => clamp(Math.sqrt((svg.clientWidth * svg.clientHeight) / Math.max(drawing.banks.length, 4)) / 7, 9, 22);
  const centre = (n) => [(drawing.banks[n][X] * svg.clientWidth) / 100, (drawing.banks[n][Y] * svg.clientHeight) / 100];
  const toPlace = ([x, y]) => [clamp(Math.round((100 * x) / svg.clientWidth), 5, 95), clamp(Math.round((100 * y) / svg.clientHeight), 7, 88)];
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  function pointAt({ clientX, clientY }) {
    const { left, top } = svg.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  const bankAt = (point) => [...drawing.banks.keys()].filter((n) => apart(centre(n), point) < radius() + 8)
    .sort((a, b) => apart(centre(a), point) - apart(centre(b), point))[0];

  function press(event) {
    const bank = bankAt(pointAt(event));
    if (bank === undefined) return;
    held = { bank, at: pointAt(event) };
    svg.setPointerCapture(event.pointerId);
  }

  function drag(event) {
    if (!held) return;
    held.at = pointAt(event);
    render();
  }

  function release(event) {
    if (!held) return;
    const [{ bank }, point] = [held, pointAt(event)];
    const target = bankAt(point);
    held = null;
    if (target === undefined) onMove(bank, toPlace(point));
    else if (target === bank) onPick(bank);
    else onLoan(target, bank);
  }

  /** It bends to one side, which keeps the two loans of a pair apart. */
  function arrow(from, to, gap, label, tag = "g.loan") {
    const [dx, dy, length] = [to[0] - from[0], to[1] - from[1], apart(from, to) || 1];
    const bend = [from[0] + dx / 2 + 0.12 * dy, from[1] + dy / 2 - 0.12 * dx];
    const angle = Math.atan2(to[1] - bend[1], to[0] - bend[0]);
    const back = (by, turn = 0, [x, y] = to) => [x - by * Math.cos(angle + turn), y - by * Math.sin(angle + turn)];
    const tip = back(Math.min(gap, length / 2));
    return h(tag, {},
      h("path", { d: `M${from}Q${bend} ${back(6, 0, tip)}` }),
      h("path.head", { d: `M${tip}L${back(11, 0.4, tip)}L${back(11, -0.4, tip)}z` }),
      label && h("text", { x: from[0] + dx / 2 + 0.06 * dy, y: from[1] + dy / 2 - 0.06 * dx + 4 }, label));
  }

  function render() {
    if (!drawing || !svg.clientWidth) return;
    const [r, few] = [radius(), drawing.loans.length <= 24];
    const owned = drawing.loans.filter((loan) => loan.slice(0, 2).includes(chosen)).length;
    const over = held && bankAt(held.at);
    const loan = ([lender, borrower, amount]) => {
      const own = lender === chosen || borrower === chosen;
      return arrow(centre(borrower), centre(lender), r + 3, (few || (own && owned <= 8)) && plain(amount), own ? "g.loan.own" : few ? "g.loan" : "g.loan.faint");
    };
    const bank = (figures, n) => {
      const [x, y] = centre(n);
      const { deposits, assets } = sheetOf(drawing, n);
      const marks = [n === chosen && "chosen", deposits < -1e-6 * assets && "unbalanced", failing.includes(figures[NAME]) && "fails"];
      return h(["g.bank", ...marks.filter(Boolean)].join("."), { "data-bank": figures[NAME] },
        h("circle", { cx: x, cy: y, r }), (drawing.banks.length <= 16 || n === chosen) && h("text", { x, y: y + r + 15 }, figures[NAME].slice(0, 24)));
    };
    fill(svg, drawing.loans.map(loan), drawing.banks.map(bank),
      !drawing.banks.length && h("text.invitation", { x: "50%", y: "50%" }, "Double-click here, or press Add a bank."),
      held && over !== held.bank && (over === undefined
        ? h("circle.ghost", { cx: held.at[0], cy: held.at[1], r })
        : arrow(centre(held.bank), centre(over), r + 3, "owes", "g.loan.own")));
  }

  new ResizeObserver(render).observe(element);
  return {
    element,
    show(...state) {
      [drawing, chosen, failing] = state;
      render();
    },
  };
}
