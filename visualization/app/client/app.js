// The frame of the app: its pages, and the address that holds their state.
import { h } from "../../player/dom.js";
import { readAddress, toAddress } from "./address.js";
import { createCrisis } from "./crisis.js";
import { asChanges, createExperiment, without } from "./experiment.js";
import { createSharing } from "./files.js";
import { createLandscape } from "./landscape.js";
import { createLessons } from "./lessons.js";
import { createSidebar } from "./sidebar.js";
import { createStress } from "./stress.js";
import { createUpload } from "./upload.js";

const PAGES = { crisis: "Crisis", stress: "Who matters", landscape: "Landscape", lessons: "Lessons" };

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
      if (page !== "crisis") pages[page].update?.();
    },
    onRefusal: (key, message) => (experiment.answer ? sidebar.update({ key, message }) : fallBack(message)),
  });
  const sidebar = createSidebar(ask, experiment, { onScenario, onShock: setShock, onDraw: draw });
  const pages = {
    crisis: createCrisis(experiment, (seen) => {
      view = seen;
      writeAddress();
    }),
    stress: createStress(ask, experiment, play),
    landscape: createLandscape(ask, experiment, { onScenario, onWatch: watch }),
    lessons: createLessons(ask, menu, { onBusy: busyWith("lesson"), onMenu: refreshMenu }),
  };
  const tabs = Object.entries(PAGES).map(([value, label]) => h("button", { value, onclick: () => go(value) }, label));
  const root = h("div.anwser.anwser-app", { "aria-busy": true },
    h("header", {},
      h("b", {}, "ANWSER"),
      h("nav", {}, tabs),
      createUpload(ask, menu, async ({ scenario, changes }) => {
        await refreshMenu();
        await experiment.open({ scenario, changes }, { view: { round: -1, bank: null } });
        if (page === "lessons") go("crisis");
      }),
      h("div.sharing", {}, createSharing(ask, experiment)),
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
      pages.crisis.focus(); // so that Space plays it, and does not draw again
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
    return toAddress(page === "lessons" ? { page } : { page, ...experiment.request, ...seen });
  }

  /** A moment later, since browsers limit how often a page may do this. */
  function writeAddress() {
    clearTimeout(writing);
    writing = setTimeout(() => page !== "lessons" && history.replaceState(history.state, "", address()), 100);
  }

  function show(state) {
    pages[page].pause();
    page = Object.hasOwn(pages, state.page) ? state.page : "crisis";
    root.dataset.page = page;
    document.title = `${PAGES[page]} · ANWSER`;
    for (const [name, { element }] of Object.entries(pages)) element.hidden = name !== page;
    for (const tab of tabs) tab.setAttribute("aria-current", tab.value === page);
    if (page === "lessons") pages.lessons.show(state);
  }

  function go(to) {
    show({ page: to });
    history.pushState(history.state, "", address());
    if (to !== "crisis" && experiment.answer) pages[to].update?.();
  }

  async function follow() {
    const { scenario = menu.first, changes, round = -1, bank = null, ...rest } = readAddress();
    clearTimeout(writing);
    show(rest);
    if (page === "lessons" && experiment.answer) return;
    await experiment.open({ scenario, changes }, { view: { round: Number(round), bank } });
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
