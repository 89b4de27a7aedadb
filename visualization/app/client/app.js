// The frame of the app: its pages, and the address that holds their state.
import { h } from "anwser/player/dom.js";
import { fromText, readAddress, toAddress } from "anwser/client/address.js";
import { createCrisis } from "anwser/client/crisis.js";
import { createDraw } from "anwser/client/draw.js";
import { asChanges, createExperiment, without } from "anwser/client/experiment.js";
import { createGame } from "anwser/client/game.js";
import { createHistory } from "anwser/client/history.js";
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
  let [page, view, draws] = ["crisis", {}, 0];
  const steps = createHistory(current);

  const waitingFor = new Set();
  const busyWith = (task) => (busy) => {
    waitingFor[busy ? "add" : "delete"](task);
    root.setAttribute("aria-busy", waitingFor.size > 0);
  };
  const experiment = createExperiment(ask, {
    onBusy: busyWith("crisis"),
    onRequest: (request) => sidebar.expect(request),
    onAnswer(wanted, outdated, gesture) {
      steps.record(gesture);
      sidebar.update({ outdated });
      pages.crisis.update(wanted);
      if (page !== "crisis") pages[page].update?.(wanted);
    },
    onRefusal(key, message) {
      if (!experiment.answer) steps.follow(() => fallBack(message));
      else if (page !== "draw") sidebar.update({ key, message });
      else {
        sidebar.update();
        pages.draw.refuse(key, message);
      }
    },
  });
  const sidebar = createSidebar(ask, experiment, { onScenario, onShock: setShock, onDraw: draw });
  const pages = {
    crisis: createCrisis(ask, experiment, (seen) => {
      view = seen;
      steps.record();
    }),
    stress: createStress(ask, experiment, { onWatch: play, onChoice: steps.record }),
    landscape: createLandscape(ask, experiment, { onScenario, onWatch: watch, onChoice: steps.record }),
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
    return experiment.open({ scenario, changes: {} }, { view: { round: -1, bank: null } });
  }

  function setShock(shock, changes = experiment.request.changes, options = {}) {
    const request = { ...experiment.request, changes: { ...without(changes, "shock."), ...asChanges(shock) } };
    return experiment.open(request, { key: "shock", ...options });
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
    const gesture = Symbol();
    if (await setShock(shock, changes, { view: { round: -1, bank }, gesture })) go("crisis", gesture);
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

  function current() {
    if (APART.includes(page) || !experiment.answer) return null;
    const settings = { page, ...experiment.request, ...pages[page].choices?.(), pinned: JSON.stringify(pages.crisis.pinned()) };
    const seen = page === "crisis" ? { ...view, round: view.round < 0 ? null : view.round } : {};
    return { settings: toAddress(settings), address: toAddress({ ...settings, ...seen }) };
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

  function go(to, gesture) {
    if (APART.includes(to)) steps.push(toAddress({ page: to }));
    show({ page: to });
    steps.record(gesture);
    if (to !== "crisis" && experiment.answer) pages[to].update?.();
  }

  async function follow() {
    const state = readAddress();
    const { scenario = menu.first, changes, round = -1, bank = null, pinned } = state;
    show(state);
    pages[page].restore?.(state);
    if (APART.includes(page) && experiment.answer) return;
    const onBusy = busyWith(Symbol());
    onBusy(true);
    const unpinned = await pages.crisis.restorePin(pinned && fromText(pinned)).catch(({ message }) => message);
    await experiment.open({ scenario, changes }, { view: { round: APART.includes(page) ? -1 : Number(round), bank, layout: state.layout ?? null, channels: state.channels ?? null } });
    if (unpinned && experiment.answer) sidebar.update({ message: `The pinned run did not open. ${unpinned}` });
    onBusy(false);
  }

  async function fallBack(message) {
    if (await onScenario(menu.first)) sidebar.update({ message: `The link did not open. ${message}` });
  }

  sidebar.offer(menu.scenarios);
  parent.append(root);
  addEventListener("hashchange", () => steps.follow(follow));
  await steps.follow(follow);
  return {
    /** The server may have come back with other scenarios. */
    async refresh() {
      await refreshMenu();
      await experiment.again();
    },
  };
}
