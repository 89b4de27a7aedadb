// Play the regulator. The address holds the level, the moves and the round, so Back undoes a move.
import { fill, h, paragraphs, plain } from "anwser/player/dom.js";
import { createPlayer } from "anwser/player/player.js";
import { fromText, toAddress } from "anwser/client/address.js";
import { createOpener } from "anwser/client/files.js";
import { recall, remember } from "anwser/client/memory.js";
import { createMoveForm } from "anwser/client/moves.js";
import { latestOnly } from "anwser/client/server.js";

const TO_THE_END = 1000; // a round that no level reaches

export function createGame(ask, menu, { onBusy, onMenu }) {
  const [list, panel, stage] = [h("div.card-list"), h("div.lesson-panel"), h("div.crisis")];
  const room = h("div.lesson", {}, panel, stage);
  const element = h("div.lessons.game", {}, list, room);
  const problem = h("p.problem", { role: "alert" });
  const queue = latestOnly(onBusy);
  const player = createPlayer(stage, { onView: ({ bank }) => form.choose(bank), ofLoans: true });
  const form = createMoveForm({ onSubmit: () => goOn(game.round), onEdit: () => game && showWays() });
  const ways = h("div.buttons");
  let name, level, moves, game;

  /** Nothing changes unless the server accepts it. */
  function open(wanted, round, { byLink = false, drafted = false } = {}) {
    const asked = name;
    queue(async (outdated) => {
      const { answer, refusal } = await ask("game", { level: asked, moves: wanted, round }).then((answer) => ({ answer }), (refusal) => ({ refusal }));
      if (outdated() || asked !== name) return;
      if (refusal && !game) return showList(`That game did not open. ${refusal.message}`);
      problem.textContent = refusal?.message ?? "";
      if (refusal) return problem.scrollIntoView({ block: "nearest" });
      const view = { round: Infinity, travel: answer.round === game?.round + 1, bank: game ? undefined : null };
      if (drafted) form.clear();
      [moves, game, room.hidden] = [wanted, answer, false];
      const state = { page: "game", level: name, round: game.round, moves: moves.length ? JSON.stringify(moves) : null };
      if (!element.hidden) history[byLink ? "replaceState" : "pushState"](history.state, "", toAddress(state));
      player.load([game.replay], view);
      render();
    });
  }

  const hasDraft = () => moves.length < level.moves && form.begun();

  /** A move that is filled in goes along. If it cannot be made, the game stays where it is. */
  function goOn(round) {
    if (!hasDraft()) return open(moves, round);
    if (form.element.reportValidity()) open([...moves, { round: game.round + 1, ...form.move() }], round, { drafted: true });
  }

  const button = (tag, label, onclick) => h(tag, { onclick }, label);
  const backTo = (round) => open(moves.filter((move) => move.round <= round), round);
  const cell = (value) => h("td", {}, Math.abs(value) > 1e-9 ? plain(value) : "–");

  function outlook() {
    const inDanger = (bank) => bank.coming > bank.capital || bank.short > 0;
    const urgent = game.banks.toSorted((a, b) => inDanger(b) - inDanger(a) || b.coming - a.coming);
    return h("table.outlook", {},
      h("tr", {}, ["Bank", "Capital", "Loss coming", "Short of cash"].map((title) => h("th", {}, title))),
      urgent.filter((bank, n) => n < 4 || inDanger(bank)).map((bank) =>
        h(inDanger(bank) ? "tr.danger" : "tr", {}, h("th", {}, bank.name), [bank.capital, bank.coming, bank.short].map(cell))));
  }

  function turn() {
    const left = level.moves - moves.length;
    const planned = (move, n) => h("p.planned", {}, `Round ${move.round}: ${game.moves[n]}`,
      move.round > game.round && h("button", { "aria-label": `Take back: ${game.moves[n]}`, onclick: () => open(moves.toSpliced(n, 1), game.round) }, "✕"));
    form.update(level, game);
    return [
      h("h3", { tabindex: -1 }, `Before round ${game.round + 1}`),
      outlook(),
      h("h3", {}, `${left} move${left === 1 ? "" : "s"} left${level.budget ? `, and a budget of ${plain(game.left)}` : ""}`),
      moves.map(planned),
      left > 0 && form.element,
    ];
  }

  function results() {
    const [you, , best] = game.results;
    if (game.solved) remember("levels", { ...recall("levels"), [level.title]: true });
    const banksPay = level.tools.some((tool) => tool === "bail-in" || tool === "merger");
    const columns = Object.entries({ failures: "Failures", cost: "Public cost", ...(banksPay && { borne: "Charged to banks" }) });
    const plan = (own) => own.moves.map((move) => h("p", {}, move));
    return [
      h("p.verdict", { tabindex: -1 }, game.verdict),
      h("table.outlook", {},
        h("tr", {}, h("th", {}, "Plan"), columns.map(([, title]) => h("th", {}, title))),
        game.results.map((own) => h("tr", {}, h("th", {}, own.name), columns.map(([key]) => h("td", {}, plain(own[key])))))),
      you.moves.length && [h("h3", {}, "Your plan"), plan(you)],
      h("details", { open: game.solved ? "" : undefined }, h("summary", {}, "The best plan found, and why"),
        plan(best), paragraphs(game.insight), button("button", "Watch that plan", () => (location.hash = toAddress({ page: "crisis", scenario: `level/${name}`, changes: best.changes })))),
    ];
  }

  /** One button at a time is dark: the form's own until a move is made, and then the next round. */
  function showWays() {
    const [next] = menu.levels[menu.levels.findIndex(([key]) => key === name) + 1] ?? [];
    const planned = moves.some((move) => move.round > game.round);
    const onward = hasDraft() ? "Move and play" : planned ? "Play the round" : "Wait a round";
    const leads = !hasDraft() && (planned || moves.length === level.moves);
    form.lead(!leads);
    fill(ways, game.results ? [
      button("button", "Try again", () => open([], null)),
      h("a.primary", { href: toAddress({ page: "game", level: next }) }, next ? "Next level" : "All levels"),
    ] : [
      button("button", hasDraft() ? "Move and run to the end" : "Run to the end", () => goOn(TO_THE_END)),
      button(leads ? "button.primary" : "button", onward, () => goOn(game.round + 1)),
    ]);
  }

  function render() {
    const over = Boolean(game.results);
    const pauses = game.replay.frames.map(({ round }) => round).filter((round) => round >= level.first_round - 1 && round < game.round);
    const hadFocus = panel.contains(document.activeElement);
    fill(panel,
      h("div.steps", {}, h("a", { href: "#game" }, "All levels"),
        pauses.length && h("div", {}, "Go back to round", pauses.map((round) =>
          h("button.dot", { "aria-label": `Go back to round ${round}`, onclick: () => backTo(round) }, round < 0 ? "–" : String(round))))),
      h("div.scrolling", { tabindex: 0 }, h("h2", {}, level.title), !over && paragraphs(level.text), over ? results() : turn(), problem),
      ways,
    );
    showWays();
    if (hadFocus) (over ? panel.querySelector(".verdict") : ways.lastChild).focus({ preventScroll: true });
  }

  function showList(message) {
    const refusal = h("p.problem", { role: "alert" }, message);
    [list.hidden, room.hidden] = [false, true];
    fill(list,
      h("h2", {}, "Play the regulator"),
      h("p.quiet", {}, "The crisis pauses after each round. Save as many banks as you can, at the least cost to the public and to other banks."),
      h("div.cards", {}, menu.levels.map(([key, { title, summary }], n) =>
        h("a", { href: toAddress({ page: "game", level: key }) }, h("b", {}, String(n + 1)), h("h3", {}, title), h("p", {}, summary),
          recall("levels")?.[title] && h("p.begun", {}, "✓ Solved")))),
      h("div.row", {}, createOpener(ask, menu, "level", "game", { onMenu, onRefusal: (text) => (refusal.textContent = text) })),
      refusal,
    );
  }

  return {
    element, player,
    pause: player.pause,
    request: () => ({ scenario: `level/${name}`, changes: game.changes }),
    show(state) {
      [name, level] = menu.levels.find(([key]) => key === state.level) ?? [];
      [game, list.hidden, room.hidden] = [null, true, true];
      form.clear();
      if (!level) return showList(state.level ? "That level is not here; open its file." : "");
      open(fromText(state.moves ?? "[]"), Number.isInteger(Number(state.round ?? NaN)) ? Number(state.round) : null, { byLink: true });
    },
  };
}
