const SVG_TAGS = new Set(["svg", "g", "rect", "path", "circle", "text", "line"]);

/** Make an element. Children become text nodes, so a bank's name can never be markup. */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = SVG_TAGS.has(name)
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value !== undefined) element.setAttribute(key, value);
  }
  return fill(element, ...children);
}

/** Replace an element's children. Lists are flattened, and false or empty ones are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const whole = (number) => number.toLocaleString("en");

/** Money, with the decimals that show `scale` to four figures, as the explanations have it. */
export function money(value, scale) {
  let digits = scale ? Math.min(12, Math.max(0, 3 - Math.floor(Math.log10(Math.abs(scale))))) : 0;
  if (digits === 3) digits = 2; // to a reader of decimal commas, 8.000 is eight thousand
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString("en", { ...options, signDisplay: "negative" }).replace("-", "−");
}

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export const percent = (share) => `${Number(Number((100 * share).toPrecision(3)).toFixed(2))}%`.replace("-", "−");

export const tally = (value, label) => h("div", {}, h("b", {}, value), h("span", {}, label));

/** Buttons of which one is pressed. `options` maps values to labels. */
export function createSwitch(label, options, onChoose) {
  const buttons = Object.entries(options).map(([value, text]) =>
    h("button", { value, onclick: () => onChoose(press(value)) }, text),
  );
  function press(value) {
    for (const button of buttons) button.setAttribute("aria-pressed", button.value === value);
    return value;
  }
  press(buttons[0].value);
  return { element: h("div.switch", { role: "group", "aria-label": label }, buttons), press };
}

/** A tie goes to the even digit, as in the sentences that the server writes. */
export const twoDecimals = (number) =>
  number.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2, roundingMode: "halfEven" });

/** An amount as one would type it: 10, 66.7 or 1,250. */
export const plain = (value) =>
  value.toLocaleString("en", Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 }).replace("-", "−");

export const paragraphs = (text) => text.trim().split(/\n\s*\n/).map((part) => part && h("p", {}, part));
