// The line at the foot of the page that says what was just done, and offers to undo it.
import { h } from "./dom.js";

const PLAIN_MS = 10_000;

let timer;
let latest = 0;

/** Whether nothing has been announced, or undone, since `announce` returned this. */
export const isLatest = (said) => said === latest;

const region = () => document.getElementById("announcement");
const dismiss = () => region().replaceChildren();

/** With an `undo` it stays until the next, since a slip is often noticed late. */
export function announce(text, undo, onUndone) {
  async function takeBack({ currentTarget: button }) {
    button.disabled = true;
    latest++;
    try {
      await undo();
    } catch (error) {
      return announce(`Not undone. ${error.message}`, undo, onUndone);
    }
    announce(`Undone: ${text}`);
    onUndone();
  }
  const buttons = undo && [
    h("button", { id: "undo", class: "button", onclick: takeBack }, "Undo"),
    h("button", { class: "button quiet", "aria-label": "Dismiss", onclick: dismiss }, "×"),
  ];
  region().replaceChildren(h("div", {}, h("p", {}, text), buttons));
  clearTimeout(timer);
  if (!undo) timer = setTimeout(dismiss, PLAIN_MS);
  return ++latest;
}
