// Bringing your own tables: how they were read, and menus to correct that.
import { fill, h, whole } from "anwser/player/dom.js";
import { createDialog, encodeFiles } from "anwser/client/files.js";

const UPLOADS = {
  banks: ["Banks", "bank, capital, external_assets or total_assets"],
  loans: ["Loans", "lender, borrower, amount; or a matrix"],
  holdings: ["Holdings", "bank, then an amount for each asset"],
  returns: ["Returns", "past returns or prices, a column for each asset"],
  scenario: ["Scenario", "a TOML file, alone or with its tables"],
};
const ESTIMATES = {
  "": "Leave unlinked",
  "max-entropy": "Estimate from totals: most even",
  "min-density": "Estimate from totals: fewest loans",
  fitness: "Estimate from totals: random, by size",
};
const FIELDS = { // each with those that can take its place
  banks: [["bank"], ["capital", "equity", "external_liabilities"], ["total_assets", "external_assets"], ["cash"]],
  totals: [["interbank_assets"], ["interbank_liabilities"]],
  loans: [["lender"], ["borrower"], ["amount"]],
};

const menuOf = (options, attributes) =>
  h("select", attributes, Object.entries(options).map(([value, label]) => h("option", { value }, label)));
const labelled = (label, control) => h("label.choice", {}, h("span", {}, label), control);
const list = ([heading, lines]) => lines.length && h("div", {}, h("h3", {}, heading), h("ul", {}, lines.map((x) => h("li", {}, x))));

export function createUpload(ask, menu, onUploaded) {
  const inputs = Object.fromEntries(Object.entries(UPLOADS).map(([role, [label]]) =>
    [role, h("input", { type: "file", "aria-label": `File of ${label.toLowerCase()}`, onchange: forget })]));
  const problems = Object.fromEntries([...Object.keys(UPLOADS), "other"].map((role) => [role, h("p.problem", { role: "alert" })]));
  const columns = h("input", { type: "text", placeholder: "bank=Name" });
  const where = h("input", { type: "text", placeholder: "period=2022-Q4" });
  const skip = h("input", { type: "checkbox", onchange: submit });
  const method = menuOf(ESTIMATES, { onchange: () => reading.hidden || submit() });
  const [tables, decisions, findings] = [h("div"), h("div"), h("div.findings")];
  const done = h("button", { type: "button", hidden: "", onclick: () => dialog.close() }, "Done");
  const reading = h("section.reading", { hidden: "", "aria-label": "How it was read" }, tables,
    h("div.menus", {}, Object.entries({ where, columns, skip_bad_rows: skip }).map(([key, control]) => labelled(menu.waysToRead[key][1], control))),
    decisions);
  let [chosen, headers] = [{}, {}];

  function forget() {
    [chosen, headers, reading.hidden, done.hidden] = [{}, {}, true, true];
    [columns.value, where.value, skip.checked] = ["", "", false];
    for (const place of [findings, ...Object.values(problems)]) fill(place);
  }

  function choose(label, options, value, onChoice) {
    const select = menuOf(options, { "aria-label": label, onchange: () => (onChoice(select.value), submit()) });
    select.value = value ?? "";
    return labelled(label, select);
  }

  function fieldMenu(table, alike) {
    const field = alike.find((name) => name in table.fields) ?? alike[0];
    const options = { "": table.fields[field] === "" ? "the first column" : "–", ...Object.fromEntries(table.headers.map((x) => [x, x])) };
    return choose(field, options, table.fields[field], (header) => (header ? (headers[field] = header) : delete headers[field]));
  }

  function describe([role, table]) {
    const isMatrix = role === "loans" && !table.headers.length;
    const fields = isMatrix ? [] : [...FIELDS[role] ?? [], ...role === "banks" && method.value ? FIELDS.totals : []];
    const ways = Object.entries(menu.waysToRead).filter(([, [own]]) => own === (isMatrix ? "matrix" : role));
    const assets = Object.keys(table.fields).filter((name) => name !== "bank");
    return [
      h("h3", {}, `${UPLOADS[role][0]}: ${table.title}${table.rows ? ` (${whole(table.rows)} ${isMatrix ? "loans" : "rows"})` : ""}`),
      h("div.menus", {}, fields.map((alike) => fieldMenu(table, alike)), ways.map(([key, [, label, ...values]]) =>
        choose(label, { "": "automatic", ...Object.fromEntries(values.map((x) => [x, x])) }, chosen[key], (x) => (chosen[key] = x || undefined)))),
      !FIELDS[role] && assets.length && h("p.note", {}, `Assets: ${assets.slice(0, 20).join(", ")}${assets[20] ? ", …" : ""}`),
      table.kept.length && h("p.note", {}, `Kept as data: ${table.kept.join(", ")}`),
    ];
  }

  function show(answer) {
    const focused = document.activeElement?.getAttribute("aria-label");
    fill(tables, Object.entries(answer.tables ?? {}).map(describe));
    fill(decisions, list(["Decisions, and what was left out", answer.notes ?? []]));
    fill(findings, Object.entries(answer.findings ?? {}).map(list));
    [reading.hidden, done.hidden] = [!tables.children.length, !answer.findings];
    [...tables.querySelectorAll("select")].find((select) => select.getAttribute("aria-label") === focused)?.focus();
  }

  async function submit(event) {
    event?.preventDefault();
    for (const place of Object.values(problems)) fill(place);
    dialog.setAttribute("aria-busy", true);
    try {
      const [files, choices] = [await encodeFiles(inputs, menu.uploadBytes), { ...chosen, columns: headers }];
      if (skip.checked) choices.skip_bad_rows = true;
      const answer = await ask("upload", { files, choices, columns: columns.value, where: where.value, method: method.value });
      await onUploaded(answer);
      show(answer);
      if (reading.hidden && !answer.notes.length) dialog.close();
      else reading.hidden = false;
    } catch ({ message, answer }) {
      show(answer ?? {});
      for (const line of message.replace(/^\d+ problems:\n/, "").split("\n")) {
        const role = Object.keys(inputs).find((key) => line.trim().startsWith(inputs[key].files[0]?.name ?? "\n"));
        problems[role ?? "other"].append(`${line.trim()}\n`);
      }
    }
    dialog.setAttribute("aria-busy", false);
  }

  const dialog = createDialog("Bring your own", h("form.bringing", { onsubmit: submit, onreset: forget },
    h("div", {},
      Object.entries(UPLOADS).map(([role, [label, hint]]) =>
        h("div.upload", {}, h("b", {}, label), inputs[role], h("p.note", {}, hint), problems[role])),
      h("label.upload", {}, h("b", {}, "Without loans"), method),
      problems.other,
      h("div.buttons", {}, h("button", { type: "reset" }, "Clear"), h("button.primary", {}, "Open"), done),
      findings),
    reading,
  ));
  return [h("button", { onclick: () => dialog.showModal() }, "Upload"), dialog];
}
