// Taking a crisis away, and bringing your own.
import { fill, h } from "../../player/dom.js";

const DOWNLOADS = {
  page: "Replay as one web page",
  figure: "Figure (PNG)",
  tables: "Tables (CSV, zipped)",
  scenario: "Scenario (TOML)",
};
const UPLOADS = {
  banks: ["Banks", "bank, capital, external_assets or total_assets"],
  loans: ["Loans", "lender, borrower, amount; or a matrix"],
  holdings: ["Holdings", "bank, then an amount for each asset"],
  scenario: ["Scenario", "a TOML file, alone or with its tables"],
};
const ESTIMATES = {
  "": "Leave the banks unlinked",
  "max-entropy": "Estimate from totals: most even",
  "min-density": "Estimate from totals: fewest loans",
  fitness: "Estimate from totals: random, by size",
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

function createDialog(title, ...content) {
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

export function createUpload(ask, menu, onUploaded) {
  const inputs = Object.fromEntries(Object.entries(UPLOADS).map(([role, [label]]) =>
    [role, h("input", { type: "file", "aria-label": `File of ${label.toLowerCase()}` })]));
  const problems = Object.fromEntries([...Object.keys(UPLOADS), "other"].map((role) => [role, h("p.problem", { role: "alert" })]));
  const columns = h("input", { type: "text", placeholder: "bank=Name, amount=Exposure" });
  const method = h("select", {}, Object.entries(ESTIMATES).map(([value, label]) => h("option", { value }, label)));
  const notes = h("div");

  async function submit(event) {
    event.preventDefault();
    for (const place of [notes, ...Object.values(problems)]) fill(place);
    dialog.setAttribute("aria-busy", true);
    try {
      const answer = await ask("upload", { files: await encodeFiles(inputs, menu.uploadBytes), columns: columns.value, method: method.value });
      await onUploaded(answer);
      if (!answer.notes.length) dialog.close();
      fill(notes, answer.notes.length && [h("h3", {}, "Opened, with these decisions"), answer.notes.map((note) => h("p", {}, note))]);
    } catch ({ message }) {
      for (const line of message.replace(/^\d+ problems:\n/, "").split("\n")) {
        const role = Object.keys(inputs).find((key) => line.trim().startsWith(inputs[key].files[0]?.name ?? "\n"));
        problems[role ?? "other"].append(`${line.trim()}\n`);
      }
    }
    dialog.setAttribute("aria-busy", false);
  }

  const dialog = createDialog("Bring your own", h("form", { onsubmit: submit },
    Object.entries(UPLOADS).map(([role, [label, hint]]) =>
      h("div.upload", {}, h("b", {}, label), inputs[role], h("p.note", {}, hint), problems[role])),
    h("label.upload", {}, h("b", {}, "Without loans"), method),
    h("label.upload", {}, h("b", {}, "Other headers"), columns),
    problems.other, notes,
    h("div.buttons", {}, h("button", { type: "reset" }, "Clear"), h("button.primary", {}, "Open")),
  ));
  return [h("button", { onclick: () => dialog.showModal() }, "Upload"), dialog];
}
