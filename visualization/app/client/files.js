// Taking a crisis away, and what the dialogs for files share.
import { h } from "../../player/dom.js";

const DOWNLOADS = {
  page: "Replay as one web page",
  figure: "Figure (PNG)",
  tables: "Tables (CSV, zipped)",
  scenario: "Scenario (TOML)",
};

/** The chosen file of each input, in base 64. */
export async function encodeFiles(inputs, mostBytes) {
  const chosen = Object.entries(inputs).flatMap(([role, { files }]) => [...files].map((file) => [role, file]));
  if (chosen.reduce((sum, [, file]) => sum + file.size, 0) > mostBytes) {
    throw new Error(`Uploads may total ${mostBytes / 1e6} MB; give larger tables to anwser app --banks FILE.`);
  }
  const encode = (file) => new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, data: reader.result.split("base64,")[1] ?? "" });
    reader.onerror = () => reject(new Error(`${file.name} has changed or cannot be read; choose it again.`));
    reader.readAsDataURL(file);
  });
  return Object.fromEntries(await Promise.all(chosen.map(async ([role, file]) => [role, await encode(file)])));
}

export function createDialog(title, ...content) {
  const close = h("button", { "aria-label": "Close", onclick: () => dialog.close() }, "✕");
  const dialog = h("dialog", { "aria-label": title }, h("div.heading", {}, h("h2", {}, title), close), content);
  return dialog;
}

export function createSharing(ask, experiment) {
  const link = h("input", { type: "text", readonly: "", "aria-label": "Link", onfocus: () => link.select() });
  const [about, problem] = [h("p.note"), h("p.problem", { role: "alert" })];
  // Browsers keep the newer clipboard from plain http, which is what a classroom has.
  const copy = h("button", { onclick: () => (link.select(), (copy.textContent = document.execCommand("copy") ? "Copied" : "Copy")) });

  async function download(kind) {
    try {
      const { name, data } = await ask("download", { ...experiment.request, kind });
      const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))]));
      h("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      problem.textContent = error.message;
    }
  }

  const dialog = createDialog("Take it away",
    h("h3", {}, "Link"), h("div.buttons.link", {}, link, copy), about,
    h("h3", {}, "Download"),
    h("div.choices", {}, Object.entries(DOWNLOADS).map(([kind, label]) => h("button", { onclick: () => download(kind) }, label))),
    problem,
  );
  function open() {
    [link.value, copy.textContent, problem.textContent] = [location.href, "Copy", ""];
    about.textContent = experiment.request.scenario.endsWith("upload")
      ? "A link cannot hold uploaded tables. The scenario below does."
      : "It reopens this crisis, though not a pinned one, for anyone who can reach this app.";
    dialog.showModal();
  }
  return [h("button", { onclick: open }, "Share"), dialog];
}
