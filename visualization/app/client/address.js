// The visitor's state lives in the address, as in #crisis?scenario=default&seed=3&round=2.

// Any other key changes the scenario.
const VIEW = ["scenario", "round", "bank", "layout", "channels", "lesson", "step", "level", "moves", "pinned", "prices", "failures", "target", "quantity", "case"];

export function readAddress() {
  const [page, query] = location.hash.slice(1).split(/\?(.*)/s);
  const state = { page: page || "crisis", changes: {} };
  for (const [key, text] of new URLSearchParams(query)) {
    if (VIEW.includes(key)) state[key] = text;
    else state.changes[key] = fromText(text);
  }
  return state;
}

export function toAddress({ page, changes = {}, ...view }) {
  const plain = (value) => typeof value === "string" && fromText(value) === value;
  const query = new URLSearchParams([
    ...Object.entries(view).filter(([, value]) => value !== null && value !== undefined),
    ...Object.entries(changes).map(([key, value]) => [key, plain(value) ? value : JSON.stringify(value)]),
  ]);
  return `#${page}${query.size ? "?" : ""}${query}`;
}

export function fromText(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
