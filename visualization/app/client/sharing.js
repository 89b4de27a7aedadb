// Taking away what is on the page.
import { fill, h } from "anwser/player/dom.js";
import { createDialog, save, saveAnswer } from "anwser/client/files.js";
import { roundAsPng, roundAsSvg, roundsAsFrames } from "anwser/client/snapshots.js";

const OF_A_CRISIS = { page: "Replay as one web page", figure: "Figure (PNG)", tables: "Tables (CSV, zipped)" };
const OF_A_RESULT = { png: "Figure (PNG)", svg: "Figure (SVG)", csv: "Table (CSV)" };

/** `current()` gives the page's `request`, and its `player` or else its `result()`. */
export function createSharing(ask, current) {
  const link = h("input", { type: "text", readonly: "", "aria-label": "Link", onfocus: () => link.select() });
  const [about, offers, problem] = [h("p.note"), h("div"), h("p.problem", { role: "alert" })];
  // Browsers keep the newer clipboard from plain http, which is what a classroom has.
  const copy = h("button", { onclick: () => (link.select(), (copy.textContent = document.execCommand("copy") ? "Copied" : "Copy")) });
  const dialog = createDialog("Take it away", h("h3", {}, "Link"), h("div.buttons.link", {}, link, copy), about, offers, problem);

  const offer = (label, make) => h("button", {
    async onclick() {
      problem.textContent = "";
      try {
        await make();
      } catch (error) {
        problem.textContent = error.message;
      }
    },
  }, label);

  function open() {
    const { request: asked, player, result } = current();
    const request = { ...(typeof asked === "function" ? asked() : asked), ...result?.() };
    const downloads = Object.entries({ ...(result ? OF_A_RESULT : OF_A_CRISIS), scenario: "Scenario (TOML)" }).map(([kind, label]) =>
      offer(label, async () => saveAnswer(await ask("download", { ...request, kind, of: kind === "scenario" ? null : request.of }))));
    [link.value, copy.textContent, problem.textContent] = [location.href, "Copy", ""];
    about.textContent = request.scenario.endsWith("upload")
      ? "A link cannot hold an uploaded file. The scenario below has all of it."
      : "It reopens this page as it is, for anyone who can reach this app.";
    fill(offers,
      player && [h("h3", {}, "Pictures"), h("div.choices", {},
        offer("This round (SVG)", () => save("round.svg", roundAsSvg(player.stills()))),
        offer("This round (PNG)", async () => save("round.png", await roundAsPng(player.stills()))),
        offer("The whole crisis (animated GIF)", async () => saveAnswer(await ask("animation", { frames: roundsAsFrames(player.stills(true)) }))))],
      h("h3", {}, "Download"), h("div.choices", {}, downloads),
    );
    dialog.showModal();
  }
  return [h("button", { onclick: open }, "Share"), dialog];
}
