// One patient: who they are, what they have yet to hear, and their itinerary.
// What is meant for staff alone stays off the printed page.
import { get } from "../api.js";
import { attendanceActions, notDoneButton } from "../attendance.js";
import { openAbsence } from "../availability.js";
import {
  calendarButton, disruptionTimes, heading, marksOf, OUTCOMES, placeAndRoom, printButton, priorityOf, serviceName, whereAndWho,
} from "../bookings.js";
import { addDays, byStart, fullDayName } from "../calendar.js";
import { callActions, callText, fetchCalls, progress } from "../calling.js";
import { openChooser } from "../choose.js";
import { entryFor, partsOf } from "../courses.js";
import { badge, empty, h, table } from "../dom.js";
import { count, dateOf, endTime, moment, time, words } from "../format.js";
import { button, requestButton } from "../forms.js";
import { historyButton } from "../history.js";
import { DETAILS, detailText, openDetails, openMerge } from "../patient-forms.js";
import { nameOf, recordOf } from "../people.js";
import { openRequestForm, requestActions } from "../request-forms.js";
import { requestsOf } from "../requests.js";
import { deedButton, record, retraction } from "../undo.js";
import { bookingOf, isOperation, isVisit, needs, timesText, wardRoomName, whenAndWhere } from "../wording.js";

const DAYS_LOOKED_BACK = 14;

export async function render(context, params) {
  const { site, plan } = context;
  const [patient, calls, recent] = await Promise.all([recordOf(params.get("id")), fetchCalls(context), fetchRecent(site)]);
  if (!patient) return h("div", {}, heading("Itinerary"), empty("No patient has this id. Try Find a patient, above."));
  const id = patient.patient;
  context.patients.set(id, patient);
  const entries = requestsOf(context, id);
  const bookings = entries.flatMap(({ request }) => bookingOf(plan, request) ?? []).sort(byStart);
  const waiting = entries.filter(({ request }) => !bookingOf(plan, request));
  const over = recent.filter((booking) => booking.patient === id && !context.requests.has(booking.request));
  const actions = bookings.length > 0 && [
    bookings.flatMap(partsOf).some((booking) => entryFor(context, booking).state === "booked") && h("a", { class: "button", href: `#/letter?${new URLSearchParams({ id })}` }, "Letter"),
    printButton(),
    calendarButton("Download calendar", { patient: id }, "itinerary.ics"),
  ];
  const summary = [`Patient ${id}`, patient.phone, `as planned on ${moment(plan.now ?? site.now)}`].filter(Boolean).join(" · ");
  return h(
    "div",
    { class: "sheet itinerary patient" },
    heading(`Itinerary: ${nameOf(context, id)}`, summary, actions),
    h(
      "div",
      { class: "patient-columns" },
      h(
        "div",
        {},
        patient.similar.map((other) => lookAlike(context, id, other)),
        calls.filter((call) => call.patient === id).map((call) => callNotice(context, call)),
        entries.length === 0 && empty("This patient has no booking and no request."),
        bookings.map((booking) => bookingCard(context, booking)),
        waiting.map((entry) => waitingCard(context, entry)),
        overList(context, over),
      ),
      detailsPanel(context, patient),
    ),
  );
}

async function fetchRecent({ now }) {
  const period = { from: addDays(dateOf(now), -DAYS_LOOKED_BACK), to: addDays(dateOf(now), 1) };
  return (await get(`/v1/bookings?${new URLSearchParams(period)}`)).bookings;
}

function lookAlike(context, id, other) {
  const compare = context.canWrite && button("Compare", () => openMerge(context, id, other), { "aria-label": `Compare with ${other}` });
  return h("p", { class: "reminders no-print" }, `The id ${other} looks like this one. Is it the same person?`, compare);
}

function callNotice(context, call) {
  const text = h("div", {}, h("strong", {}, "Not told yet. "), callText(context, call), progress(call));
  return h("div", { class: "reminders to-tell no-print" }, text, callActions(context, call));
}

function detailsPanel(context, patient) {
  const { site, canWrite } = context;
  const id = patient.patient;
  const fact = (term, ...content) => [h("dt", {}, term), h("dd", { class: "typed" }, content)];
  const takeBack = (label, what, news, event) =>
    canWrite && [" ", deedButton(context, label, () => record(news, retraction(event)), { "aria-label": `${label} ${what}` })];
  const absence = (away) =>
    fact("Away", words(disruptionTimes(away)), takeBack("Remove", disruptionTimes(away), "The absence is removed.", away));
  const merge = (old) =>
    fact("Merged id", old.patient, takeBack("Separate", old.patient, `${old.patient} is a patient apart again.`, old));
  const shown = Object.keys(DETAILS).filter((key) => patient[key] || ["name", "phone"].includes(key));
  const add = (type) => button(`Add ${type}`, () => openRequestForm(context, { type, patient: id }));
  return h(
    "aside",
    { class: "patient-details no-print", "aria-label": "Details" },
    h(
      "dl",
      { class: "fact-list" },
      shown.map((key) => fact(DETAILS[key], detailText(patient, key) || "Not recorded")),
      patient.away.map(absence),
      patient.merged.map(merge),
    ),
    canWrite &&
      h(
        "div",
        { class: "actions" },
        button("Edit details", () => openDetails(context, patient)),
        button("Away", () => openAbsence(context, id)),
        button("Merge", () => openMerge(context, id)),
        site.ward && add("admission"),
        site.surgery && add("operation"),
        site.clinic && [add("visit"), add("course")],
      ),
  );
}

function overList(context, bookings) {
  const line = (booking) =>
    h("p", { class: "with-action" }, whenAndWhere(context.site, booking), badge(...(OUTCOMES[booking.status] ?? [words(booking.status)])), historyButton(context, booking));
  return bookings.length > 0 && h("section", { class: "no-print" }, h("h2", {}, `In the last ${DAYS_LOOKED_BACK} days`), bookings.map(line));
}

const canCome = ({ times }) => times.length > 0 && h("p", { class: "no-print" }, `Can come ${timesText(times)}.`);

/** Each step of a booking: when and what. */
function stepsOf(context, booking) {
  if (isVisit(booking)) {
    return [[booking.start, `${whereAndWho(context.site, booking)}: ${booking.specialty} (${booking.kind})`]];
  }
  if (isOperation(booking)) {
    return [
      booking.arrived && [booking.arrived, "Arrived"],
      [booking.start, `Operation until ${endTime(booking.end)}: ${whereAndWho(context.site, { ...booking, room: null })}`],
      booking.room && [booking.end, `To ${wardRoomName(booking.room)}`],
      [booking.leaves, "Go home"],
    ].filter(Boolean);
  }
  const testStep = (test) => [
    test.start,
    h("div", { class: "with-action" }, `Test: ${serviceName(context.site, test.service)}`, test.end && `, until ${endTime(test.end)}`, notDoneButton(context, booking, test)),
  ];
  return [
    [booking.arrived ?? booking.start, `${booking.arrived ? "Arrived" : "Arrive"} on the ward: ${placeAndRoom(booking)}`],
    ...booking.tests.map(testStep),
    [booking.end, "Go home"],
  ];
}

/** Every visit of a course: those that are over with their outcome, and then those to come. */
function courseTable(context, entry, booking) {
  const isOver = ({ number }) => entry.over.some((visit) => visit.number === number);
  const visits = [...entry.over, ...partsOf(booking).filter((visit) => !isOver(visit))].sort(byStart);
  function row(visit) {
    const own = entryFor(context, visit);
    const move = context.canWrite && own.state === "booked" && requestButton(context, "Move", own, () => openChooser(context, own.request, own.number));
    const outcome = visit.status && badge(...OUTCOMES[visit.status]);
    const actions = [outcome, attendanceActions(context, own, visit), move && h("div", { class: "row-actions no-print" }, move)];
    const cells = [String(visit.number), fullDayName(dateOf(visit.start)), time(visit.start), whereAndWho(context.site, visit), h("div", { class: "with-action" }, actions)];
    return h("tr", { class: visit.status && "no-print" }, cells.map((cell) => h("td", {}, cell)));
  }
  const missed = entry.last_number - entry.count;
  const title = `Course of ${count(entry.count, "visit")}: ${entry.specialty} (${entry.kind})${missed > 0 ? `, and ${missed} more to make up for missed ones` : ""}`;
  return visits.length > 0 && h("div", { class: "course stacked" }, table(title, ["Visit", "Day", "Time", "Where", "Notes"], visits.map(row)));
}

function bookingCard(context, booking) {
  const steps = stepsOf(context, booking).map(([at, what]) => [
    fullDayName(dateOf(at)), time(at), what,
  ]);
  const offer = context.plan.offers.find(({ request }) => request === booking.request);
  const [page, title] = isOperation(booking) ? ["theatres", "Operation"] : isVisit(booking) ? ["clinic", "Clinic visit"] : ["ward", "Ward stay"];
  const chart = `#/${page}?week=${dateOf(booking.start)}`;
  const priority = priorityOf(context, booking);
  const entry = context.requests.get(booking.request);
  return h(
    "section",
    { class: "card" },
    entry.type === "course" ? courseTable(context, entry, booking) : table(title, ["Day", "Time", "What"], steps),
    h(
      "div",
      { class: "no-print" },
      marksOf(context, booking).map(({ label, tone, reason }) =>
        h("p", {}, badge(label, tone), ` ${reason}`),
      ),
      (entry.follows || entry.clinician || entry.count) && h("p", {}, needs(context.site, entry)),
      canCome(entry),
      offer && h("p", {}, h("a", { href: "#/calls" }, `Could come earlier, on ${moment(offer.start)}`)),
      h(
        "p",
        { class: "muted" },
        `Request ${booking.request} · ${priority && `${priority} priority · `}`,
        h("a", { href: chart }, "Show that week"),
      ),
      requestActions(context, entry, booking, { inFull: true }),
    ),
  );
}

function waitingCard(context, entry) {
  const { site, plan } = context;
  const refusal = plan.flags.find(({ request, rule }) => request === entry.request && rule === "choice");
  const remark = plan.unplaced.find(({ request }) => request === entry.request);
  return h(
    "section",
    { class: "card" },
    h("h2", {}, OUTCOMES[entry.state]?.[0] ?? "No date yet"),
    h("p", {}, needs(site, entry)),
    h("p", { class: "muted no-print" }, remark?.reason ?? "The planner has not reached it yet."),
    entry.type === "course" && courseTable(context, entry),
    refusal && h("p", { class: "no-print" }, badge("Date refused", "danger"), ` ${refusal.reason}`),
    canCome(entry),
    requestActions(context, entry, undefined, { inFull: true }),
  );
}
