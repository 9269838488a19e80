// Recording what really happened. The daemon says what state a request is in; this offers the
// reports that make sense in it.
import { cloudEvent } from "./api.js";
import { endOf, presentBlock } from "./calendar.js";
import { visitCount } from "./courses.js";
import { h } from "./dom.js";
import { count, dateOf, moment } from "./format.js";
import { field, input, openConfirmation, openForm, requestButton } from "./forms.js";
import { nameOf } from "./people.js";
import { deedButton, record } from "./undo.js";
import { buttonName, serviceName } from "./wording.js";

const ARRIVED = { label: "Arrived", type: "admission.started", news: "arrived", open: openArrival };
const LEFT = { label: "Left", type: "admission.ended", news: "left", open: openDeparture };
const EXTEND = { label: "Extend", type: "admission.extended", open: openExtension };
const ABSENT = { label: "Did not come", type: "admission.missed", news: "did not come", open: openAbsence };
const SEEN = { label: "Seen", type: "visit.completed", news: "seen", open: openSeen };
const NOT_SEEN = { ...ABSENT, type: "visit.missed" };

const JUST_NOW = "Leave it empty if that was just now.";

const REPORTS = {
  admission: {
    listed: [ARRIVED],
    booked: [ARRIVED, ABSENT],
    awaited: [ARRIVED, ABSENT],
    arrived: [LEFT, EXTEND],
    presumed: [ARRIVED, LEFT, EXTEND, ABSENT],
    unrecorded: [ARRIVED, LEFT, ABSENT],
    missed: [ARRIVED],
  },
  visit: {
    booked: [SEEN, NOT_SEEN],
    awaited: [SEEN, NOT_SEEN],
    presumed: [SEEN, NOT_SEEN],
    unrecorded: [SEEN, NOT_SEEN],
    missed: [SEEN],
  },
};
REPORTS.operation = REPORTS.admission;
// By the state of one visit. The course outlives it, so an assumption can still be put right.
REPORTS.course = { ...REPORTS.visit, assumed: [NOT_SEEN] };

/** Whether the request's day has come. */
const isDue = ({ site }, { state }, booking) =>
  state === "booked" ? booking && dateOf(booking.start) <= dateOf(site.now) : state !== "listed";

/** The buttons for one request. Before its day there are none, unless the patient may `walkIn`. */
export function attendanceActions(context, entry, booking, { walkIn = false } = {}) {
  if (!context.canWrite || !entry) return null;
  if (entry.type === "course" && !entry.number) return null; // reports are of one visit
  const reports = (REPORTS[entry.type][entry.state] ?? []).filter(
    (report) => isDue(context, entry, booking) || (walkIn && report === ARRIVED),
  );
  return buttonRow(reports.map((report) => formButton(context, entry, booking, report)));
}

/** The same in one press, as of now. A form still opens where "now" cannot be the answer. */
export function quickActions(context, entry, booking) {
  if (!context.canWrite) return null;
  function quickButton(report) {
    const { label, type, news } = report;
    const needsTime = report === EXTEND || (entry.state === "unrecorded" && [ARRIVED, LEFT].includes(report));
    if (needsTime) return formButton(context, entry, booking, report);
    return deedButton(context, label, () => store(context, entry, type, news), { "aria-label": buttonName(context, label, entry) });
  }
  return buttonRow((REPORTS[entry.type][entry.state] ?? []).map(quickButton));
}

const buttonRow = (buttons) => buttons.length > 0 && h("div", { class: "row-actions attendance no-print" }, buttons);

const formButton = (context, entry, booking, { label, type, open }) =>
  requestButton(context, label, entry, () => open(context, entry, booking, type));

/** Offered from the test's own block onward, since an earlier report would strike nothing out. */
export function notDoneButton(context, stay, { service, start }) {
  const entry = context.requests.get(stay.request);
  const isHere = ["arrived", "presumed"].includes(entry?.state);
  if (!context.canWrite || !isHere || start >= presentBlock(context.site)?.end) return null;
  const name = serviceName(context.site, service);
  const confirm = () =>
    openConfirmation(context, {
      title: `${name} was not done?`,
      text: `The test of ${nameOf(context, entry.patient)} on ${moment(start)} is booked again. The stay may grow longer.`,
      label: "Record as not done",
      run: () => store(context, entry, "test.missed", `${name} was not done`, { data: { service } }),
    });
  return h("div", { class: "row-actions no-print" }, requestButton(context, "Not done", entry, confirm, name));
}

function store(context, { request, patient, version, number }, type, news, { time, data } = {}) {
  const event = cloudEvent(type, { request, number, if_version: version, ...data });
  const which = number ? `, visit ${number}` : "";
  return record(`Recorded for ${nameOf(context, patient)}${which}: ${news}.`, time ? { ...event, time } : event);
}

/** The booking in the plan, or else the last to have left it. */
export const lastBooking = ({ plan }, { request }, booking) => booking ?? plan.past.find((past) => past.request === request);

function openReport(context, entry, { title, booking, control, label, run }) {
  const booked = lastBooking(context, entry, booking);
  const when = booked ? `, ${moment(booked.start)} to ${moment(endOf(booked))}` : ", which has no date";
  const body = [h("p", { class: "form-wide" }, `Request ${entry.request}${entry.number ? `, ${visitCount(context, entry)}` : ""}${when}.`), h("div", { class: "form-wide" }, control)];
  openForm(context, { title, body, actions: [{ label, run }], dismiss: "Go back" });
}

const timeInput = (name, attributes) => input(name, "", { type: "datetime-local", ...attributes });
const endOfToday = ({ site }) => `${dateOf(site.now)}T23:59`;

function openArrival(context, entry, booking, type) {
  // It may be the booking that is over, or a patient who has only now walked in.
  const required = entry.state === "unrecorded";
  const time = timeInput("time", { required, max: endOfToday(context) });
  openReport(context, entry, {
    title: `${nameOf(context, entry.patient)} arrived`,
    booking,
    control: field("Arrived at", time, required ? "When the patient really came." : JUST_NOW),
    label: "Record arrival",
    run: () => store(context, entry, type, "arrived", { time: time.value }),
  });
}

function openDeparture(context, entry, booking, type) {
  const time = timeInput("time", { max: endOfToday(context) });
  function run() {
    // The daemon would read that order as a discharge taken back.
    if (time.value && booking?.arrived && `${time.value}:00` < booking.arrived.slice(0, 19)) {
      throw new Error(`The patient arrived on ${moment(booking.arrived)}. Give a later time.`);
    }
    return store(context, entry, type, "left", { time: time.value });
  }
  openReport(context, entry, {
    title: `${nameOf(context, entry.patient)} left`,
    booking,
    control: field("Left at", time, JUST_NOW),
    label: "Record discharge",
    run,
  });
}

function openExtension(context, entry, booking, type) {
  const until = timeInput("until", { required: true, min: context.site.now.slice(0, 16) });
  openReport(context, entry, {
    title: `Extend the stay of ${nameOf(context, entry.patient)}`,
    booking,
    control: field("Expected to stay until", until, "Anyone who must move will be on the call list."),
    label: "Extend stay",
    run: () => store(context, entry, type, `stays until ${moment(until.value)}`, { data: { until: until.value } }),
  });
}

function openSeen(context, entry, booking, type) {
  const minutes = input("minutes", "", { type: "number", min: 1 });
  openReport(context, entry, {
    title: `${nameOf(context, entry.patient)} was seen`,
    booking,
    control: field("Minutes taken", minutes, "Optional. Appointment intervals are tuned from it."),
    label: "Record as seen",
    run: () => store(context, entry, type, "seen", { data: { minutes: minutes.value ? Number(minutes.value) : null } }),
  });
}

function openAbsence(context, entry, booking, type) {
  openReport(context, entry, {
    title: `${nameOf(context, entry.patient)} did not come`,
    booking,
    control: entry.number
      ? "The course goes on, and a visit is added at its end."
      : "The request stays on the waiting list, with no date until you press Book again.",
    label: "Record absence",
    run: () => store(context, entry, type, "did not come"),
  });
}

/** The requests that wait for staff to say what happened. */
export function toRecord({ plan }) {
  const remarks = [...plan.flags, ...plan.unplaced].filter(({ rule }) => ["attendance", "overstay"].includes(rule));
  return new Set(remarks.map(({ request }) => request));
}

/** One line that leads to whatever the plan cannot settle by itself. */
export function reminders(context) {
  const { plan } = context;
  const missed = plan.unplaced.filter(({ rule }) => rule === "missed").length;
  const link = (number, href, text) => number > 0 && h("a", { href }, text);
  const { size } = toRecord(context);
  const links = [
    link(size, "#/waiting?show=To+record", `${count(size, "booking")} with attendance to record`),
    link(missed, "#/waiting?show=Did+not+come", `${missed} did not come`),
    link(plan.unmatched.length, "#/status", `${count(plan.unmatched.length, "event")} could not apply`),
  ].filter(Boolean);
  return links.length > 0 && h("p", { class: "reminders no-print" }, h("strong", {}, "Needs attention"), links);
}
