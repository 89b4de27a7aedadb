// Files to and from the visitor, and what the dialogs for them share.
import { h } from "anwser/player/dom.js";
import { toAddress } from "anwser/client/address.js";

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

export function save(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const fromBase64 = (data) => Uint8Array.from(atob(data), (c) => c.charCodeAt(0));

export const saveAnswer = ({ name, data }) => save(name, fromBase64(data));

/** A teacher's own lesson or level, which then opens on `page`. */
export function createOpener(ask, menu, noun, page, { onMenu, onRefusal }) {
  const file = h("input", {
    type: "file", accept: ".toml,.txt", "aria-label": `Open a ${noun} of your own`,
    async onchange() {
      try {
        const { name } = await ask(noun, { files: await encodeFiles({ [noun]: file }, menu.uploadBytes) });
        await onMenu();
        location.hash = toAddress({ page, [noun]: name });
      } catch (error) {
        onRefusal(error.message);
      }
      file.value = "";
    },
  });
  return h("label", {}, `Open a ${noun} of your own: `, file);
}
