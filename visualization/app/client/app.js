// The frame of the app: its pages, and the address that holds their state.
import { h } from "anwser/player/dom.js";
import { fromText, readAddress, toAddress } from "anwser/client/address.js";
import { createCrisis } from "anwser/client/crisis.js";
import { createDraw } from "anwser/client/draw.js";
import { asChanges, createExperiment, without } from "anwser/client/experiment.js";
import { createGame } from "anwser/client/game.js";
import { createLandscape } from "anwser/client/landscape.js";
import { createLessons } from "anwser/client/lessons.js";
import { createSharing } from "anwser/client/sharing.js";
import { createSidebar } from "anwser/client/sidebar.js";
import { createStress } from "anwser/client/stress.js";
import { createUpload } from "anwser/client/upload.js";

const PAGES = { crisis: "Crisis", stress: "Who matters", landscape: "Landscape", draw: "Draw", game: "Regulator", lessons: "Lessons" };
const APART = ["game", "lessons"]; // these have runs and addresses of their own

export async function startApp(parent, ask) {
  const menu = await ask("menu");
  let [page, view, draws, writing] = ["crisis", {}, 0, null];

  const waitingFor = new Set();
  const busyWith = (task) => (busy) => {
    waitingFor[busy ? "add" : "delete"](task);
    root.setAttribute("aria-busy", waitingFor.size > 0);
  };
  const experiment = createExperiment(ask, {
    onBusy: busyWith("crisis"),
    onAnswer(wanted, outdated) {
      sidebar.update({ outdated });
      pages.crisis.update(wanted);
      if (page !== "crisis") pages[page].update?.(wanted);
    },
    onRefusal(key, message) {
      if (!experiment.answer) fallBack(message);
      else if (page === "draw") pages.draw.refuse(key, message);
      else sidebar.update({ key, message });
    },
  });
  const sidebar = createSidebar(ask, experiment, { onScenario, onShock: setShock, onDraw: draw });
  const pages = {
    crisis: createCrisis(ask, experiment, (seen) => {
      view = seen;
      writeAddress();
    }),
    stress: createStress(ask, experiment, play),
    landscape: createLandscape(ask, experiment, { onScenario, onWatch: watch }),
    draw: createDraw(ask, experiment, busyWith("sketch")),
    game: createGame(ask, menu, { onBusy: busyWith("game"), onMenu: refreshMenu }),
    lessons: createLessons(ask, menu, { onBusy: busyWith("lesson"), onMenu: refreshMenu }),
  };
  for (const { element } of Object.values(pages)) element.setAttribute("role", "main");
  const tabs = Object.entries(PAGES).map(([value, label]) => h("button", { value, onclick: () => go(value) }, label));
  const root = h("div.anwser.anwser-app", { "aria-busy": true },
    h("header", {},
      h("h1", {}, "ANWSER"),
      h("nav", {}, tabs),
      createUpload(ask, menu, async ({ scenario, changes }) => {
        await refreshMenu();
        await experiment.open({ scenario, changes }, { view: { round: -1, bank: null } });
        if (APART.includes(page)) go("crisis");
      }),
      h("div.sharing", {}, createSharing(ask, () => ({ request: experiment.request, ...pages[page] }))),
    ),
    sidebar.element,
    Object.values(pages).map(({ element }) => element),
  );

  async function refreshMenu() {
    sidebar.offer(Object.assign(menu, await ask("menu")).scenarios);
  }

  function onScenario(scenario) {
    if (experiment.answer) history.pushState(history.state, "", address()); // so that Back undoes it
    return experiment.open({ scenario, changes: {} }, { view: { round: -1, bank: null } });
  }

  function setShock(shock, changes = experiment.request.changes, wanted = undefined) {
    const request = { ...experiment.request, changes: { ...without(changes, "shock."), ...asChanges(shock) } };
    return experiment.open(request, { key: "shock", view: wanted });
  }

  async function draw(kind) {
    const onBusy = busyWith(`draw ${draws}`);
    try {
      onBusy(true);
      await setShock((await ask("draw", { ...experiment.request, kind, number: ++draws })).shock);
      pages.crisis.player.focus(); // so that Space plays it, and does not draw again
    } catch ({ message }) {
      sidebar.update({ key: "shock", message });
    }
    onBusy(false);
  }

  async function play(shock, changes, bank = null) {
    if (await setShock(shock, changes, { round: -1, bank })) go("crisis");
  }

  async function watch(kind, portfolio) {
    const own = Object.entries(portfolio).map(([key, value]) => [`portfolio.${key}`, value]);
    const changes = { ...experiment.request.changes, ...Object.fromEntries(own), fail: [] };
    try {
      const { shock } = await ask("draw", { ...experiment.request, changes, kind, number: ++draws });
      await play(shock, changes);
      const calm = experiment.answer.replay.banks.failureRound.every((round) => round === null);
      if (calm) sidebar.update({ key: "shock", message: "In this system, even a 1-in-1,000 shock breaks no bank." });
    } catch ({ message }) {
      pages.landscape.refuse(message);
    }
  }

  function address() {
    const seen = page === "crisis" ? { round: view.round < 0 ? null : view.round, bank: view.bank } : {};
    const pinned = JSON.stringify(pages.crisis.pinned());
    return toAddress(APART.includes(page) ? { page } : { page, ...experiment.request, ...seen, pinned });
  }

  /** A moment later, since browsers limit how often a page may do this. */
  function writeAddress() {
    clearTimeout(writing);
    writing = setTimeout(() => !APART.includes(page) && history.replaceState(history.state, "", address()), 100);
  }

  function show(state) {
    pages[page].pause();
    page = Object.hasOwn(pages, state.page) ? state.page : "crisis";
    root.dataset.page = page;
    document.title = `${PAGES[page]} · ANWSER`;
    for (const [name, { element }] of Object.entries(pages)) element.hidden = name !== page;
    for (const tab of tabs) tab.setAttribute("aria-current", tab.value === page);
    if (APART.includes(page)) pages[page].show(state);
  }

  function go(to) {
    history.pushState(history.state, "", location.href); // so that Back returns here
    show({ page: to });
    history.replaceState(history.state, "", address());
    if (to !== "crisis" && experiment.answer) pages[to].update?.();
  }

  async function follow() {
    const state = readAddress();
    const { scenario = menu.first, changes, round = -1, bank = null, pinned } = state;
    clearTimeout(writing);
    show(state);
    if (APART.includes(page) && experiment.answer) return;
    const onBusy = busyWith(Symbol());
    onBusy(true);
    const unpinned = await pages.crisis.restorePin(pinned && fromText(pinned)).catch(({ message }) => message);
    await experiment.open({ scenario, changes }, { view: { round: APART.includes(page) ? -1 : Number(round), bank } });
    if (unpinned && experiment.answer) sidebar.update({ message: `The pinned run did not open. ${unpinned}` });
    onBusy(false);
  }

  async function fallBack(message) {
    if (await onScenario(menu.first)) sidebar.update({ message: `The link did not open. ${message}` });
  }

  sidebar.offer(menu.scenarios);
  parent.append(root);
  addEventListener("hashchange", follow);
  await follow();
  return {
    /** The server may have come back with other scenarios. */
    async refresh() {
      await refreshMenu();
      await experiment.again();
    },
  };
}
