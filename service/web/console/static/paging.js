// Long lists, a page at a time.
import { h } from "./dom.js";
import { replaceInPlace } from "./place.js";

const turnedTo = new Map(); // each list's page, which outlasts a new plan

/** For a new search or filter, and on leaving the page. */
export const turnBack = () => turnedTo.clear();
addEventListener("hashchange", turnBack);

/** `draw` gets the items of one page. `name` tells this list from the others, aloud too. */
export function paged(name, items, size, draw) {
  const frame = h("div", { class: "paged" });
  const last = Math.max(Math.ceil(items.length / size) - 1, 0);

  function turn(page) {
    turnedTo.set(name, page);
    replaceInPlace(frame, content());
    frame.scrollIntoView({ block: "nearest" });
  }

  function content() {
    const page = Math.min(turnedTo.get(name) ?? 0, last);
    const shown = items.slice(page * size, (page + 1) * size);
    const step = (label, to) => {
      const exists = to >= 0 && to <= last;
      const attributes = { "aria-label": `${label}: ${name}`, "aria-disabled": !exists, onclick: () => exists && turn(to) };
      return h("button", { type: "button", class: "button", ...attributes }, label);
    };
    const range = `${page * size + 1}–${page * size + shown.length} of ${items.length}`;
    return h("div", {}, draw(shown), last > 0 && h("p", { class: "pager" }, step("Previous", page - 1), range, step("Next", page + 1)));
  }

  frame.append(content());
  return frame;
}
