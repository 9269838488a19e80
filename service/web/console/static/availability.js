// What a patient says on the phone: "not on Tuesdays", and "I am away until the 12th".
import { cloudEvent } from "./api.js";
import { addDays } from "./calendar.js";
import { bookingText, partsOf } from "./courses.js";
import { h } from "./dom.js";
import { dateOf, day, words } from "./format.js";
import { button, field, input, openForm } from "./forms.js";
import { nameOf } from "./people.js";
import { amendment, isAhead, requestsOf } from "./requests.js";
import { record } from "./undo.js";
import { bookingOf, timesText, WEEKDAYS } from "./wording.js";

const ANY_TIME = { days: WEEKDAYS, start: "00:00", end: "24:00" };

/** The deed, with a sequel that gives the dates to read out while the patient is still on the line. */
function withNewDates(context, entries, deed) {
  function fate(plan, { request }) {
    const [before, after] = [bookingOf(context.plan, request), bookingOf(plan, request)];
    if (!after) return "There is no date yet.";
    const starts = (booking) => partsOf(booking).map(({ start }) => start).join();
    return `${starts(before) === starts(after) ? "Still" : "Now"} booked for ${bookingText(context.site, after)}.`;
  }
  const sequel = (plan) => [deed.news, ...(plan ? entries.map((entry) => fate(plan, entry)) : [])].join(" ");
  return { ...deed, sequel };
}

function windowFields({ days, start, end }, index) {
  const boxes = WEEKDAYS.map((name) => input("times", name, { type: "checkbox", checked: days.includes(name) }));
  const from = input(`from-${index}`, start === ANY_TIME.start ? "" : start, { type: "time" });
  const before = input(`before-${index}`, end === ANY_TIME.end ? "" : end, { type: "time" });
  const node = h(
    "div",
    { class: "form-grid form-wide" },
    h(
      "fieldset",
      { class: "form-field form-wide" },
      h("legend", {}, index ? "Or on these days" : "Untick the days that they cannot do"),
      h("div", { class: "weekdays" }, boxes.map((box) => h("label", {}, box, words(box.value)))),
    ),
    field("Starting from", from, "Optional."),
    field("Starting before", before, "Optional."),
  );
  function value() {
    const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
    const stated = { days: ticked, start: from.value || ANY_TIME.start, end: before.value || ANY_TIME.end };
    if (ticked.length && stated.end <= stated.start) throw new Error("“Starting before” must be later than “Starting from”.");
    return stated;
  }
  return { node, value };
}

const isAnyTime = ({ days, start, end }) => days.length === WEEKDAYS.length && start === ANY_TIME.start && end === ANY_TIME.end;

export function openTimes(context, entry) {
  const name = nameOf(context, entry.patient);
  const others = requestsOf(context, entry.patient).filter((each) => each.request !== entry.request && isAhead(each));
  const windows = (entry.times.length ? entry.times : [ANY_TIME]).map(windowFields);
  const more = h("div", { class: "form-wide" }, button("Add other days and hours", addWindow));
  // Ticked unless that would overwrite what the patient said about another request.
  const isAlike = others.every((each) => timesText(each.times) === timesText(entry.times));
  const forAll = input("all", "", { type: "checkbox", checked: isAlike });

  function addWindow() {
    windows.push(windowFields({ ...ANY_TIME, days: [] }, windows.length));
    more.before(windows.at(-1).node);
  }

  async function save() {
    const stated = windows.map(({ value }) => value()).filter(({ days }) => days.length);
    if (!stated.length) throw new Error("Tick at least one day.");
    const times = stated.some(isAnyTime) ? [] : stated;
    const entries = forAll.checked ? [entry, ...others] : [entry];
    const news = `${name} can come ${timesText(times) || "at any time"}.`;
    return withNewDates(context, entries, await record(news, ...entries.map((each) => amendment(each, { times }))));
  }

  openForm(context, {
    title: `When can ${name} come?`,
    body: [
      windows.map(({ node }) => node),
      more,
      others.length > 0 && h("label", { class: "form-wide" }, forAll, "The same for their other requests"),
    ],
    actions: [{ label: "Save", run: save }],
  });
}

export function openAbsence(context, patient) {
  const name = nameOf(context, patient);
  const today = dateOf(context.site.now);
  const first = input("from", today, { type: "date", required: true });
  const last = input("to", "", { type: "date", required: true, min: today, autofocus: true });

  async function save() {
    if (last.value < first.value) throw new Error("The last day away must not be before the first.");
    const event = cloudEvent("patient.unavailable", { patient, from: first.value, to: addDays(last.value, 1) });
    const deed = await record(`${name} is away from ${day(first.value)} to ${day(last.value)}.`, event);
    return withNewDates(context, requestsOf(context, patient).filter(isAhead), deed);
  }

  openForm(context, {
    title: `${name} is away`,
    body: [field("First day away", first), field("Last day away", last, "They may be booked from the day after.")],
    actions: [{ label: "Save", run: save }],
  });
}
