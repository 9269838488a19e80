// One call: what to say, how it went, and what to do if the date does not suit.
import { get, put, remove } from "./api.js";
import { openAbsence, openTimes } from "./availability.js";
import { addDays, nightsOf } from "./calendar.js";
import { openChooser } from "./choose.js";
import { courseChange, courseChangeText, isOfCourse, partsOf } from "./courses.js";
import { h, problem } from "./dom.js";
import { count, dateOf, moment } from "./format.js";
import { button, field, openForm, requestButton, textArea } from "./forms.js";
import { learnNames, nameOf, phoneOf, recordOf } from "./people.js";
import { canBeGivenDate, isAhead } from "./requests.js";
import { deedButton } from "./undo.js";
import { buttonName, stamp, whenAndWhere } from "./wording.js";

export const OUTCOMES = { confirmed: "Confirmed", message: "Left message", "no-answer": "No answer" };

/** The calls ticked off since this page was opened. They stay listed, so that rows hold still. */
export const tickedHere = new Set();
addEventListener("hashchange", () => tickedHere.clear());

/** A call, or any change, in words to read out. */
export function callText(context, change) {
  if (isOfCourse(change)) return courseChangeText(context, change);
  const { kind, before, after } = change;
  if (!after) return `No longer booked for ${moment(before.start)}`;
  if (kind === "moved") return `Moved from ${moment(before.start)} to ${whenAndWhere(context.site, after)}`;
  const nights = (after.place || after.theatre) && nightsOf(after) ? `, ${count(nightsOf(after), "night")}` : "";
  return `${kind === "adjusted" ? "Changed to" : "Booked for"} ${whenAndWhere(context.site, after)}${nights}`;
}

export async function tick(context, { sequence, patient }, told) {
  const save = (state) => put(`/v1/calls/${sequence}`, { told: state });
  const answer = await save(told);
  tickedHere.add(sequence);
  return { told: answer.told, news: `${nameOf(context, patient)}: ${told ? "told" : "not told yet"}.`, undo: () => save(!told) };
}

async function logAttempt(context, { sequence, patient }, outcome, note) {
  if (!outcome && !note) throw new Error("Type a note, or say how the call went.");
  const { attempt, told } = await put(`/v1/calls/${sequence}`, { outcome, note });
  if (told) tickedHere.add(sequence);
  const news = `${nameOf(context, patient)}: ${OUTCOMES[outcome]?.toLowerCase() ?? "note saved"}.`;
  return { news, undo: () => remove(`/v1/calls/${sequence}/attempts/${attempt}`) };
}

/** The attempts so far, and the latest note. */
export function progress({ attempts, outcome, note, log }) {
  const last = log.findLast((each) => each.outcome);
  return [
    attempts > 0 && h("small", {}, h("strong", {}, count(attempts, "attempt")), `: ${OUTCOMES[outcome].toLowerCase()}, ${moment(last.at)}`),
    note && h("small", { class: "typed note" }, note),
  ];
}

/** Each leaves the call's dialog for another, so a note that was typed is saved first. */
function alternatives(context, call, note) {
  const entry = context.requests.get(call.request);
  if (entry?.patient !== call.patient || !canBeGivenDate(entry, call.after, context.site.now)) return null;
  const failure = h("div");
  const leaveFor = (label, open) =>
    button(label, async ({ target }) => {
      try {
        if (note.value.trim()) await logAttempt(context, call, null, note.value);
      } catch (error) {
        return failure.replaceChildren(problem(error));
      }
      target.closest("dialog").close();
      open();
    });
  const buttons = [
    leaveFor("Choose date", () => openChooser(context, call.request, courseChange(context, call).came[0]?.number)),
    isAhead(entry) && leaveFor("Can't do some days", () => openTimes(context, entry)),
    leaveFor("Away", () => openAbsence(context, call.patient)),
  ];
  const legend = h("legend", {}, "If it does not suit");
  return h("fieldset", { class: "form-field form-wide" }, legend, h("div", { class: "actions" }, buttons), failure);
}

function openCall(context, call) {
  const phone = phoneOf(context, call.patient);
  const note = textArea("note", "");
  const about = h("p", { class: "typed" });
  const logged = (each) =>
    h("li", { class: "typed" }, `${stamp(each)}: `, [OUTCOMES[each.outcome], each.note].filter(Boolean).join(". "));
  const action = ([outcome, label]) => ({ label, run: () => logAttempt(context, call, outcome, note.value.trim() || null) });
  openForm(context, {
    title: `Call ${nameOf(context, call.patient)}`,
    body: [
      h(
        "div",
        { class: "form-wide" },
        h("p", { class: "dial" }, phone || "No phone number is on record"),
        about,
        h("p", {}, h("strong", {}, `${callText(context, call)}.`), call.before && ` ${call.reason}.`),
        !call.before && call.after?.later && h("p", {}, partsOf(call.after).map(({ start }) => moment(start)).join("; ")),
        call.log.length > 0 && h("ul", { class: "muted" }, call.log.map(logged)),
      ),
      h("div", { class: "form-wide" }, field("Note", note)),
      alternatives(context, call, note),
    ],
    actions: [[null, "Save note"], ...Object.entries(OUTCOMES).reverse()].map(action),
  });
  note.focus();
  recordOf(call.patient).then(
    (patient) => about.append(patient?.notes ?? ""),
    () => about.append("The patient's notes could not be fetched."),
  );
}

/** One press for how it went, or the dialog for anything more. */
export function callActions(context, call) {
  if (!context.canWrite) return null;
  const outcomeButton = ([outcome, label]) =>
    deedButton(context, label, () => logAttempt(context, call, outcome), { "aria-label": buttonName(context, label, call) });
  const more = requestButton(context, "Note or change", call, () => openCall(context, call));
  return h("div", { class: "row-actions call-actions no-print" }, Object.entries(OUTCOMES).map(outcomeButton), more);
}

/** Soonest first. The names that come with them are taken in. */
export async function fetchCalls(context, { told = false } = {}) {
  const answer = await get(`/v1/calls?all=${told}`);
  learnNames(context, answer);
  return answer.calls;
}

/** The last day of the calls that should not wait. It reaches over a weekend. */
export const dueBy = ({ now }) => addDays(dateOf(now), 3);
export const isDue = (site, call) => dateOf(call.due_at) <= dueBy(site);
