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
const LONG = { banks: "item", holdings: "asset" };
const MOST_TICKS = 60;

const same = (values) => Object.fromEntries(values.filter(Boolean).map((x) => [x, x]));
const setter = (choices, key) => (value) => (value ? (choices[key] = value) : delete choices[key]);
const menuOf = (options, attributes) =>
  h("select", attributes, Object.entries(options).map(([value, label]) => h("option", { value }, label)));
const labelled = (label, control) => h("label.choice", {}, h("span", {}, label), control);
const list = ([heading, lines]) => lines.length && h("div", {}, h("h3", {}, heading), h("ul", {}, lines.map((x) => h("li", {}, x))));

export function createUpload(ask, menu, onUploaded) {
  const labelOf = (key) => menu.waysToRead[key][1];
  const inputs = Object.fromEntries(Object.entries(UPLOADS).map(([role, [label]]) =>
    [role, h("input", { type: "file", "aria-label": `File of ${label.toLowerCase()}`, onchange: forget })]));
  const problems = Object.fromEntries([...Object.keys(UPLOADS), "other"].map((role) => [role, h("p.problem", { role: "alert" })]));
  const columns = h("input", { type: "text", placeholder: "bank=Name" });
  const where = h("input", { type: "text", placeholder: "period=2022-Q4" });
  const rates = h("input", { type: "text", placeholder: "JPY=0.006" });
  const skip = h("input", { type: "checkbox", onchange: submit });
  const method = menuOf(ESTIMATES, { onchange: () => reading.hidden || submit() });
  const [doubts, tables, general, decisions, findings] = [h("div.doubts"), h("div"), h("div.general"), h("div"), h("div.findings")];
  const done = h("button", { type: "button", hidden: "", onclick: () => dialog.close() }, "Done");
  const reading = h("section.reading", { hidden: "", "aria-label": "How it was read" }, doubts, tables,
    h("div.menus", {}, Object.entries({ where, columns, rates }).map(([key, control]) => labelled(labelOf(key), control)), general,
      labelled(labelOf("skip_bad_rows"), skip)),
    decisions);
  let [chosen, headers, sheets, atCost] = [{}, {}, {}, {}];

  function forget() {
    [chosen, headers, sheets, atCost, reading.hidden, done.hidden] = [{}, {}, {}, {}, true, true];
    [columns.value, where.value, rates.value, skip.checked] = ["", "", "", false];
    for (const place of [findings, ...Object.values(problems)]) fill(place);
  }

  function choose(label, options, value, onChoice) {
    const select = menuOf(options, { "aria-label": label, onchange: () => (onChoice(select.value), submit()) });
    select.value = value ?? "";
    return labelled(label, select);
  }

  function fieldMenu(table, alike) {
    const field = alike.find((name) => name in table.fields) ?? alike[0];
    const options = { "": table.fields[field] === "" ? "the first column" : "–", ...same([...table.headers, table.fields[field]]) };
    return choose(field, options, table.fields[field], setter(headers, field));
  }

  // The columns of a table with a row for each bank and item, or for each bank and asset.
  function longMenus(role, table) {
    const [label, all] = [LONG[role], table.long_headers.length ? table.long_headers : table.headers];
    const isLong = table.long_headers.length || (role === "banks" ? !table.rows : table.headers.length);
    return (label && isLong ? [label, "amount"] : []).map((field) =>
      choose(field === label ? `${label}s named in` : `${label} amounts in`, { "": "–", ...same(all) }, table.long[field], setter(headers, `${role}.${field}`)));
  }

  function wayMenu([key, [, label, ...values]]) {
    return choose(label, { "": "automatic", ...same(values) }, chosen[key], (x) => (chosen[key] = x || undefined));
  }

  // A box for each name that can be in one of the lists of choices.
  function ticks(key, names, ticked = chosen[key] ?? []) {
    const box = (name) => h("label", {}, h("input", { type: "checkbox", "aria-label": `${labelOf(key)} ${name}`, checked: ticked.includes(name) ? "" : undefined,
      onchange: ({ target }) => {
        chosen[key] = target.checked ? [...ticked, name] : ticked.filter((other) => other !== name);
        submit();
      } }), name);
    const all = [...new Set([...names, ...ticked])].slice(0, MOST_TICKS);
    return all.length && h("fieldset.ticks", {}, h("legend", {}, labelOf(key)), all.map(box));
  }

  function describe([role, table], _, all) {
    const { banks, holdings } = Object.fromEntries(all);
    const isMatrix = role === "loans" && !table.headers.length;
    const fields = isMatrix ? [] : [...FIELDS[role] ?? [], ...role === "banks" && method.value ? FIELDS.totals : []];
    const ways = Object.entries(menu.waysToRead).filter(([, [own]]) => own === (isMatrix ? "matrix" : role));
    const assets = Object.keys(table.fields).filter((name) => name !== "bank");
    const isWide = role === "holdings" && table.headers.length && !table.long_headers.length;
    const values = { "": "market prices", ...Object.fromEntries(banks?.figures.map((x) => [x, `cost, and is worth ${x}`]) ?? []) };
    return [
      h("h3", {}, `${UPLOADS[role][0]}: ${table.title}${table.rows ? ` (${whole(table.rows)} ${isMatrix ? "loans" : "rows"})` : ""}`),
      h("div.menus", {},
        table.sheets.length && choose(`${labelOf("sheets")} of ${role}`, { "": "–", ...same(table.sheets) }, sheets[role] ?? table.sheet, setter(sheets, role)),
        role === "banks" && table.sheets.length && ["loans", "holdings"].filter((other) => !all.some(([own]) => own === other)).map((other) =>
          choose(`${labelOf("sheets")} of ${other}`, { "": "–", ...same(table.sheets) }, sheets[other], setter(sheets, other))),
        longMenus(role, table), fields.map((alike) => fieldMenu(table, alike)), ways.map(wayMenu)),
      role === "holdings" && !table.headers.length && assets.map((asset) => choose(`${asset} is held at`, values, atCost[asset], setter(atCost, asset))),
      role === "banks" && ticks("keep_rows", table.left_out),
      role === "banks" && !holdings?.headers.length && ticks("holdings_from", table.figures),
      isWide ? ticks("holdings_from", table.headers.slice(1), chosen.holdings_from ?? assets)
        : !FIELDS[role] && assets.length && h("p.note", {}, `Assets: ${assets.slice(0, 20).join(", ")}${assets[20] ? ", …" : ""}`),
      table.kept.length && h("p.note", {}, `Kept as data: ${table.kept.join(", ")}`),
      table.unused.length && h("p.note", {}, `Not used, as the other figures give them: ${table.unused.join(", ")}`),
    ];
  }

  function show(answer) {
    const focused = document.activeElement?.getAttribute("aria-label");
    const routine = (answer.notes ?? []).filter((note) => !answer.doubts.includes(note));
    fill(doubts, list(["Doubts", answer.doubts ?? []]));
    fill(tables, Object.entries(answer.tables ?? {}).map(describe));
    fill(general, wayMenu(["blanks", menu.waysToRead.blanks]));
    fill(decisions, list(["Decisions, and what was left out", routine]));
    fill(findings, Object.entries(answer.findings ?? {}).map(list));
    [reading.hidden, done.hidden] = [!tables.children.length, !answer.findings];
    [...reading.querySelectorAll("[aria-label]")].find((control) => control.getAttribute("aria-label") === focused)?.focus();
  }

  async function submit(event) {
    event?.preventDefault();
    for (const place of Object.values(problems)) fill(place);
    dialog.setAttribute("aria-busy", true);
    try {
      const [files, choices] = [await encodeFiles(inputs, menu.uploadBytes), { ...chosen, columns: headers, sheets }];
      if (skip.checked) choices.skip_bad_rows = true;
      const typed = { columns: columns.value, where: where.value, rates: rates.value };
      const held = Object.entries(atCost).filter(([asset]) => chosen.holdings_from?.includes(asset));
      const answer = await ask("upload", { files, choices, ...typed, method: method.value, at_cost: Object.fromEntries(held) });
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
