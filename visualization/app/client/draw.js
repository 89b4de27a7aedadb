// Draw a system. The drawing is one more change to the scenario, so every page and link has it.
import { fill, h } from "anwser/player/dom.js";
import { createPlayer } from "anwser/player/player.js";
import { createBankForm } from "anwser/client/bank-form.js";
import { createBoard } from "anwser/client/board.js";
import { createControls } from "anwser/client/controls.js";
import { EMPTY, MOST_DRAWN, NAME, withBank, withFigures, withLoan, X, Y } from "anwser/client/drawing.js";
import { asChanges, without } from "anwser/client/experiment.js";

const AFRESH = { scenario: "blank", changes: { title: "Your drawing", "shock.bonds": 0.05 } };

export function createDraw(ask, experiment, onBusy) {
  const [stage, problem] = [h("div.crisis"), h("p.problem", { role: "alert" })];
  const controls = createControls(experiment.adjust);
  const player = createPlayer(stage, { ofLoans: true });
  // A state is a request. The latest may be one that was refused, and that is being put right.
  let [state, chosen, accepted] = [null, null, null];
  let undrawn = { scenario: "default", changes: {} }; // what an empty board leaves on the other pages
  const [past, future] = [[], []];
  const drawing = () => state?.changes.drawing ?? EMPTY;
  const failing = () => [state?.changes.fail ?? []].flat();
  const form = createBankForm(() => [drawing(), chosen, failing()], edit);
  const board = createBoard({
    onLoan: (lender, borrower) => ((chosen = borrower), edit(withLoan(drawing(), lender, borrower))),
    onMove: (bank, [x, y]) => ((chosen = bank), edit(withFigures(drawing(), bank, { [X]: x, [Y]: y }))),
    onAdd: add,
    onPick: (bank) => ((chosen = bank), render()),
  });
  const banks = h("select", { "aria-label": "Bank to edit", onchange: () => ((chosen = banks.selectedIndex), render()) });
  const button = (label, onclick, title) => h("button", { onclick, title }, label);
  const [undo, redo] = [button("Undo", () => travel(past, future), "Ctrl+Z"), button("Redo", () => travel(future, past), "Ctrl+Shift+Z")];
  const copy = button("Copy the scenario", sketch, "Start from the banks on the Crisis page");
  const element = h("div.draw", {},
    h("div.editor", {},
      h("h2.unseen", {}, "Draw a system"),
      h("div.row", {}, h("button.primary", { onclick: () => add() }, "Add a bank"), undo, redo, button("Clear", () => commit(null)), copy),
      board.element,
      h("div.scrolling", {},
        h("div.row", {}, h("p.note", {}, "Drag a bank onto another to make it owe that one, or to a free place to move it."), banks),
        problem, form.element, controls.element)),
    stage,
  );
  document.addEventListener("keydown", (event) => {
    if (element.hidden || !(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.matches("[type=text], [type=number]")) return;
    event.preventDefault();
    (event.shiftKey ? redo : undo).click();
  });

  function add(place) {
    if (drawing().banks.length >= MOST_DRAWN) return (problem.textContent = `A drawing has up to ${MOST_DRAWN} banks.`);
    chosen = drawing().banks.length;
    edit(withBank(drawing(), place));
  }

  /** A bank's extra capital follows it to a new name, or goes with it. */
  function edit(next, fail = failing(), [old, name] = []) {
    const extra = (bank) => `behaviors.extra-capital.shares.${bank}`;
    const { scenario, changes: { [extra(old)]: share, ...changes } } = state ?? AFRESH;
    if (share && name) changes[extra(name)] = share;
    commit(next.banks.length ? { scenario, changes: { ...changes, fail, drawing: next } } : null);
  }

  async function sketch() {
    const { request, answer } = experiment;
    onBusy(true);
    try {
      const copied = (await ask("sketch", request)).drawing;
      const kept = without(request.changes, "system.", "network.", "portfolio.");
      chosen = 0;
      commit({ scenario: request.scenario, changes: { ...kept, ...asChanges(answer.shock), fail: answer.fail, drawing: copied } });
    } catch ({ message }) {
      problem.textContent = message;
    }
    onBusy(false);
  }

  function commit(next) {
    past.push(state);
    future.length = 0;
    run(next);
  }

  function travel(from, to) {
    if (!from.length) return;
    to.push(state);
    run(from.pop());
  }

  function run(next) {
    state = next;
    problem.textContent = "";
    experiment.open(state ?? undrawn, { key: "drawing", view: { round: state ? Infinity : -1 } });
    render();
  }

  function render() {
    const now = drawing();
    chosen = now.banks.length ? Math.min(chosen ?? 0, now.banks.length - 1) : null;
    board.show(now, chosen, failing());
    fill(banks, now.banks.map((bank) => h("option", {}, bank[NAME]))).selectedIndex = chosen;
    form.update();
    banks.hidden = controls.element.hidden = !state;
    element.classList.toggle("blank", !state);
    undo.setAttribute("aria-disabled", !past.length);
    redo.setAttribute("aria-disabled", !future.length);
  }

  /** With the banks where they were drawn. */
  function asDrawn(replay, { banks: drawn }) {
    const [x, y] = [X, Y].map((axis) => drawn.map((bank) => (bank[axis] - 50) / (axis === X ? 33 : 43)));
    return { ...replay, picture: { ...replay.picture, banks: { ...replay.picture.banks, x, y } } };
  }

  function showControls(news) {
    const { shock, rule } = experiment.answer.groups;
    controls.update([...shock, ...rule], news);
  }

  return {
    element, player,
    pause: player.pause,
    refuse(key, message) {
      showControls({ key, message });
      if (controls.has(key)) return;
      problem.textContent = message;
      problem.scrollIntoView({ block: "nearest" });
      stage.classList.add("stale");
    },
    update(view) {
      const { request, answer } = experiment;
      const [drawn, before] = [request.changes.drawing, accepted];
      const isOurs = [state, ...past, ...future].some((one) => one && one.changes.drawing === drawn);
      accepted = drawn;
      if (!drawn) undrawn = request;
      if (!isOurs && (drawn !== before || !view)) {
        if (state) past.push(state);
        state = drawn ? request : null; // from a link, or from another page
        problem.textContent = "";
        render();
      } else if (state) {
        const wasFailing = failing();
        state = drawn === drawing() ? request : state;
        if (String(failing()) !== String(wasFailing)) render();
      }
      copy.hidden = Boolean(drawn);
      if (!past.length && !state) render();
      if (!drawn) return;
      stage.classList.toggle("stale", drawn !== drawing() && Boolean(problem.textContent));
      player.load([asDrawn(answer.replay, drawn)], { ...view, round: Infinity });
      showControls();
    },
  };
}
