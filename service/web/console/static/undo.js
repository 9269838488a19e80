// Every change that the console makes is a deed: `news` to announce, and the way to `undo` it.
import { cloudEvent, send } from "./api.js";
import { h } from "./dom.js";

export const retraction = ({ source, id }) => cloudEvent("event.retracted", { event_source: source, event_id: id });

/** Store events, and resolve to the deed. */
export async function record(news, ...events) {
  await send(...events);
  const retractions = events.map(retraction); // made once, so that a retry is a duplicate
  return { news, undo: () => send(...retractions) };
}

/** Announce a deed, and show what it changed. */
export function report(context, { news, undo }) {
  context.announce(news, undo);
  return context.refresh();
}

/** A button that does a deed with no question asked. `run` resolves to the deed. */
export function deedButton(context, label, run, attributes = {}) {
  async function press({ currentTarget: button, detail: clicks }) {
    // By a double click's second half, another patient's row may have moved under the pointer.
    if (clicks > 1 || button.ariaDisabled) return;
    button.ariaDisabled = "true";
    try {
      const deed = await run();
      button.closest("dialog")?.close();
      await report(context, deed);
    } catch (error) {
      button.closest("dialog")?.close();
      await report(context, { news: notSaved(error) });
    }
    button.ariaDisabled = null;
  }
  return h("button", { type: "button", class: "button", onclick: press, ...attributes }, label);
}

export function notSaved(error) {
  const cause = error.problem?.since ? "Someone else has just changed this request." : error.message;
  return `Nothing was saved. ${cause}`;
}
