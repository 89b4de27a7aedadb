// How to join: a QR code, and its address to type.
import { h } from "anwser/player/dom.js";

const QUIET_ZONE = 3; // squares round the code

/**
 * A machine can have several addresses, of which the phones reach one.
 * @type {(ways: WayIn[], n?: number) => Element}
 */
export function invitationOf(ways, n = 0) {
  const { link, code } = ways[n % ways.length];
  const squares = code
    .flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : "")))
    .join("");
  const side = code.length + 2 * QUIET_ZONE;
  const viewBox = `-${QUIET_ZONE} -${QUIET_ZONE} ${side} ${side}`;
  const tryAnother = () => element.replaceWith(invitationOf(ways, n + 1));
  const element = h(
    "div.invitation",
    {},
    h(
      "svg",
      { viewBox, role: "img", "aria-label": "A QR code of the link" },
      h("path", { d: squares }),
    ),
    h("p.link", {}, link),
    ways.length > 1 && h("button", { onclick: tryAnother }, "Try another address"),
  );
  return element;
}
