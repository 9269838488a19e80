// Dialogs and fields. The daemon judges what is typed, so the console and the API cannot disagree.
import { conflict } from "./conflict.js";
import { h, problem } from "./dom.js";
import { dateOf, endsDay, time } from "./format.js";
import { report } from "./undo.js";
import { buttonName } from "./wording.js";

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", class: "button", onclick, ...attributes }, label);
}

/** A button that says which request, and which `part` of it, it acts on. */
export function requestButton(context, label, about, onclick, part) {
  return button(label, onclick, { "aria-label": buttonName(context, label, about, part) });
}

function hinted(name, hint) {
  return hint ? h("small", { id: `${name}-hint`, class: "muted" }, hint) : null;
}

export function field(label, control, hint) {
  control.id = `field-${control.name}`;
  if (hint) control.setAttribute("aria-describedby", `${control.name}-hint`);
  const caption = h("label", { for: control.id }, label);
  return h("div", { class: "form-field" }, caption, control, hinted(control.name, hint));
}

export function input(name, value, attributes = {}) {
  const control = h("input", { name, type: "text", autocomplete: "off", ...attributes });
  control.value = value ?? "";
  return control;
}

export function textArea(name, value) {
  return h("textarea", { name, rows: 3 }, value);
}

/** `onSearch` gets the text at each keystroke. */
export function searchField(text, placeholder, onSearch) {
  const oninput = ({ target }) => onSearch(target.value);
  return field("Search", input("search", text, { type: "search", placeholder, oninput }));
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Whether each word of a search is somewhere in the facts, whatever the case and accents. */
export function mentions(facts, search) {
  const text = folded(facts.join(" "));
  return folded(search).split(/\s+/).every((word) => text.includes(word));
}

/** `choices` are [value, label] pairs. Unless there is only one, none is assumed. */
export function offer(control, choices, chosen) {
  const options = choices.map(([value, label]) => h("option", { value }, label));
  if (choices.length !== 1) options.unshift(h("option", { value: "" }, "Choose…"));
  control.replaceChildren(...options);
  if (choices.some(([value]) => value === chosen)) control.value = chosen;
  return control;
}

/** As `offer`, but the first choice is to leave it open. */
export function offerOrNone(control, none, choices, chosen) {
  control.replaceChildren(...[["", none], ...choices].map(([value, label]) => h("option", { value, selected: value === chosen }, label)));
  return control;
}

export function select(name, choices, chosen) {
  return offer(h("select", { name, required: true }), choices, chosen);
}

/**
 * A date with an optional time, in the site's zone whatever the browser's is.
 * With no time it is that day's start, or its end if it `isDeadline`.
 */
export function instantField(label, name, iso, { hint, required = false, isDeadline = false } = {}) {
  const isBare = !iso || (isDeadline ? endsDay(iso) : time(iso) === "00:00");
  const [firstDate, firstTime] = [iso ? dateOf(iso) : "", isBare ? "" : time(iso)];
  const date = input(name, firstDate, { type: "date", required, "aria-label": `${label}: date` });
  const clock = input(`${name}-time`, firstTime, { type: "time", "aria-label": `${label}: time` });
  clock.addEventListener("input", () => (date.required = required || clock.value !== ""));
  if (hint) date.setAttribute("aria-describedby", `${name}-hint`);
  return {
    node: h(
      "fieldset",
      { class: "form-field" },
      h("legend", {}, label),
      h("div", { class: "form-instant" }, date, clock),
      hinted(name, hint),
    ),
    value() {
      // An untouched value keeps its seconds and offset, which the controls cannot hold.
      if (date.value === firstDate && clock.value === firstTime) return iso ?? null;
      return clock.value ? `${date.value}T${clock.value}` : date.value || null;
    },
  };
}

/** Show a modal dialog. It lies outside the page, and leaves the document when it closes. */
export function openDialog(title, ...children) {
  const heading = h("h2", { id: "form-dialog-title" }, title);
  const attributes = { class: "form-dialog", "aria-labelledby": heading.id };
  const dialog = h("dialog", attributes, heading, children);
  const close = () => dialog.close();
  window.addEventListener("hashchange", close);
  dialog.addEventListener("close", () => {
    window.removeEventListener("hashchange", close);
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function closeButton(label) {
  return button(label, (event) => event.target.closest("dialog").close());
}

export function working(text) {
  return h("p", { class: "muted", role: "status" }, text);
}

/** A dialog for a question that takes the planner a while. `answer` resolves to its content. */
export async function openAnswer(title, waitingText, answer) {
  const body = h("div", { "aria-live": "polite" }, working(waitingText));
  openDialog(title, body, h("div", { class: "form-actions" }, closeButton("Close")));
  body.replaceChildren(await answer().catch(problem));
}

/** Name each refused field as the form does, and mark it. */
function refusal(form, error) {
  const faults = error.problem?.errors;
  if (!faults?.length) return problem(error);
  const lines = faults.map(({ field: path, cause }) => {
    const name = /^(?:data\.)?(\w+)/.exec(path)?.[1];
    const control = name && form.querySelector(`[name="${name}"]`);
    control?.setAttribute("aria-invalid", "true");
    const label = control?.closest(".form-field").querySelector("legend, label").textContent;
    return h("li", {}, [label || path, cause].filter(Boolean).join(": "));
  });
  const heading = h("strong", {}, "Nothing was saved.");
  return h("div", { class: "problem", role: "alert" }, heading, h("ul", {}, lines));
}

/**
 * A form in a dialog; its last action is the main one, and Enter takes the first.
 * An action is {label, run, waitingText}. `run` resolves to a deed, which is reported as the dialog
 * closes, or to a node, which is shown until the form is edited. A refusal keeps what was typed.
 */
export function openForm(context, { title, body, actions, dismiss = "Close", conflictAdvice }) {
  const outcome = h("div", { class: "form-outcome", "aria-live": "polite" });
  const buttons = actions.map(({ label }, index) => {
    const style = index === actions.length - 1 ? "button primary" : "button";
    return h("button", { type: "submit", class: style }, label);
  });
  const footer = h("div", { class: "form-actions" }, closeButton(dismiss), buttons);
  const form = h("form", {}, h("div", { class: "form-grid" }, body), outcome, footer);
  const dialog = openDialog(title, form);
  let edits = 0;
  let running = false;

  form.addEventListener("input", () => {
    edits += 1;
    outcome.replaceChildren();
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (running) return;
    running = true;
    const editsBefore = edits;
    for (const each of buttons) each.setAttribute("aria-disabled", "true");
    for (const each of form.querySelectorAll("[aria-invalid]")) each.removeAttribute("aria-invalid");
    const { run, waitingText = "Working…" } = actions[buttons.indexOf(event.submitter)];
    outcome.replaceChildren(working(waitingText));
    try {
      const result = await run();
      if (!(result instanceof Node)) {
        dialog.close();
        report(context, result);
      } else if (edits === editsBefore) {
        outcome.replaceChildren(result);
      }
    } catch (error) {
      const isStale = Boolean(error.problem?.since);
      outcome.replaceChildren(isStale ? conflict(context.site, error.problem, conflictAdvice) : refusal(form, error));
      if (isStale) context.refresh();
    } finally {
      outcome.scrollIntoView({ block: "nearest" });
      running = false;
      for (const each of buttons) each.removeAttribute("aria-disabled");
    }
  });
}

/** Ask before doing something that may move patients. */
export function openConfirmation(context, { title, text, label, run }) {
  const body = h("p", { class: "form-wide" }, text);
  openForm(context, { title, body, actions: [{ label, run }], dismiss: "Go back" });
}
