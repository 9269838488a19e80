// Every change that the console makes is a deed: `news` to announce, and the way to `undo` it.
// One that may move a booking also has a `sequel`, which says what the next plan made of it.
import { isLatest } from "./announcement.js";
import { cloudEvent, get, send } from "./api.js";
import { h } from "./dom.js";

const ANSWER_POLL_MS = 250;
const ANSWER_PATIENCE_MS = 60_000;

export const retraction = ({ source, id }) => cloudEvent("event.retracted", { event_source: source, event_id: id });

/** Store events, and resolve to the deed. */
export async function record(news, ...events) {
  await send(...events);
  const retractions = events.map(retraction); // made once, so that a retry is a duplicate
  return { news, undo: () => send(...retractions) };
}

/** The first plan that reflects what is stored now, or null if it is slow to come. */
async function nextPlan() {
  const deadline = performance.now() + ANSWER_PATIENCE_MS;
  let status = await get("/v1/status");
  // On a busy day something is always pending, but only one solve can have begun too soon.
  const surely = status.version + 2;
  while (status.pending && status.version < surely) {
    if (performance.now() > deadline) return null;
    await new Promise((resolve) => setTimeout(resolve, ANSWER_POLL_MS));
    status = await get("/v1/status");
  }
  return get("/v1/plan");
}

/** Announce a deed, and show what it changed. */
export async function report(context, { news, undo, sequel }) {
  const said = context.announce(news, undo);
  await context.refresh();
  if (!sequel) return;
  const plan = await nextPlan().catch(() => null);
  // Undo must not change its meaning under the hand of someone who has since done something else.
  if (!isLatest(said)) return;
  context.announce(sequel(plan), undo);
  await context.catchUp();
}

/** A button that does a deed with no question asked. `run` resolves to the deed. */
export function deedButton(context, label, run, attributes = {}) {
  async function press({ currentTarget: button, detail: clicks }) {
    // By a double click's second half, another patient's row may have moved under the pointer.
    if (clicks > 1 || button.ariaDisabled) return;
    button.ariaDisabled = "true";
    const deed = await run().catch((error) => ({ news: notSaved(error) }));
    button.closest("dialog")?.close();
    await report(context, deed);
    button.ariaDisabled = null;
  }
  return h("button", { type: "button", class: "button", onclick: press, ...attributes }, label);
}

export function notSaved(error) {
  const faults = error.problem?.errors?.map(({ cause }) => cause).join("; ");
  const cause = error.problem?.since ? "Someone else has just changed this request." : faults || error.message;
  return `Nothing was saved. ${cause}`;
}
