// One patient's itinerary. What is meant for staff alone stays off the printed page.
import { notDoneButton } from "../attendance.js";
import {
  calendarButton, heading, marksOf, OUTCOMES, placeName, printButton, priorityOf, serviceName,
  staysOf, visitsOf,
} from "../bookings.js";
import { byStart, fullDayName } from "../calendar.js";
import { badge, empty, h, table } from "../dom.js";
import { dateOf, moment, time } from "../format.js";
import { requestActions } from "../request-forms.js";
import { needs } from "../wording.js";

export function render(context, params) {
  const { site, plan, requests } = context;
  const patient = params.get("id");
  if (!patient) {
    return h("div", {}, heading("Itinerary"), empty("Choose a patient on the ward chart or the waiting list."));
  }
  const bookings = [...staysOf(plan), ...visitsOf(plan)]
    .filter((booking) => booking.patient === patient)
    .sort(byStart);
  const waiting = [...requests.values()].filter(
    (entry) => entry.patient === patient && !bookings.some(({ request }) => request === entry.request),
  );
  const actions = bookings.length > 0 && [
    printButton(),
    calendarButton("Download calendar", { patient }, "itinerary.ics"),
  ];
  const summary = `As planned on ${moment(plan.now ?? site.now)} · times in ${site.timezone}`;
  return h(
    "div",
    { class: "sheet itinerary" },
    heading(`Itinerary: ${patient}`, summary, actions),
    bookings.length + waiting.length === 0 && empty("This patient has no booking and no request."),
    bookings.map((booking) => bookingCard(context, booking)),
    waiting.map((entry) => waitingCard(context, entry)),
  );
}

/** Each step of a booking: when and what. */
function stepsOf(context, booking) {
  if (booking.room) {
    return [[booking.start, `Room ${booking.room}: ${booking.specialty} (${booking.kind})`]];
  }
  const testStep = (test) => [
    test.start,
    h("div", { class: "with-action" }, `Test: ${serviceName(context.site, test.service)}`, notDoneButton(context, booking, test)),
  ];
  return [
    [booking.arrived ?? booking.start, `${booking.arrived ? "Arrived" : "Arrive"} on the ward: ${placeName(booking.place)}`],
    ...booking.tests.map(testStep),
    [booking.end, "Go home"],
  ];
}

function bookingCard(context, booking) {
  const steps = stepsOf(context, booking).map(([at, what]) => [
    fullDayName(dateOf(at)), time(at), what,
  ]);
  const offer = context.plan.offers.find(({ request }) => request === booking.request);
  const chart = `#/${booking.room ? "clinic" : "ward"}?week=${dateOf(booking.start)}`;
  const priority = priorityOf(context, booking);
  const entry = context.requests.get(booking.request);
  return h(
    "section",
    { class: "card" },
    table(booking.room ? "Clinic visit" : "Ward stay", ["Day", "Time", "What"], steps),
    h(
      "div",
      { class: "no-print" },
      marksOf(context, booking).map(({ label, tone, reason }) =>
        h("p", {}, badge(label, tone), ` ${reason}`),
      ),
      offer && h("p", {}, h("a", { href: "#/calls" }, `Could come earlier, on ${moment(offer.start)}`)),
      h(
        "p",
        { class: "muted" },
        `Request ${booking.request} · ${priority && `${priority} priority · `}`,
        h("a", { href: chart }, "Show that week"),
      ),
      context.canWrite && entry && requestActions(context, entry, booking, { walkIn: true }),
    ),
  );
}

function waitingCard(context, entry) {
  const { site, plan } = context;
  const remark = plan.unplaced.find(({ request }) => request === entry.request);
  return h(
    "section",
    { class: "card" },
    h("h2", {}, OUTCOMES[entry.state]?.[0] ?? "No date yet"),
    h("p", {}, needs(site, entry)),
    h("p", { class: "muted no-print" }, remark?.reason ?? "The planner has not reached it yet."),
    context.canWrite && requestActions(context, entry, undefined, { walkIn: true }),
  );
}
