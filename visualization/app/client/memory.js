// What the browser keeps between visits. Where it may keep nothing, this visit still remembers.

const thisVisit = new Map();

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(`anwser ${key}`)) ?? thisVisit.get(key);
  } catch {
    return thisVisit.get(key);
  }
}

export function remember(key, value) {
  thisVisit.set(key, value);
  try {
    localStorage.setItem(`anwser ${key}`, JSON.stringify(value));
  } catch {}
  return value;
}
