/** Make an element. Children become text nodes, so a bank's name can never be markup. */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.className = classes.join(" ");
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
