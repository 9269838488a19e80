// One day on paper: who arrives, who is tested when, who leaves, and each room's list.
import { get } from "../api.js";
import { attendanceActions, notDoneButton, reminders } from "../attendance.js";
import {
  badges, closesRoom, disruptionName, disruptionsDuring, disruptionTimes, heading, marksOf,
  OUTCOMES, placeName, printButton, priorityOf, serviceName, staysOf, touchesWard, visitsOf,
} from "../bookings.js";
import {
  addDays, askedDate, byName, byStart, fullDayName, overlap, span, wholeDay,
} from "../calendar.js";
import { badge, empty, h, patientLink, problem, table } from "../dom.js";
import { count, dateOf, endTime, moment, time } from "../format.js";

export async function render(context, params) {
  const { site, plan } = context;
  const date = askedDate(params, "date") ?? dateOf(site.now);
  const room = params.get("room");
  const hours = wholeDay(date);
  const stays = room ? [] : staysOf(plan).filter((s) => overlap(span(s.start, s.end), hours));
  const visits = visitsOf(plan).filter(
    (visit) => dateOf(visit.start) === date && (!room || visit.room === room),
  );
  const changes = disruptionsDuring(context, hours).filter(
    (change) =>
      (touchesWard(change) || closesRoom(change)) && (!room || change.resource === `room:${room}`),
  );
  const over = date <= dateOf(site.now) && (await pastList(context, hours, room, [...stays, ...visits]).catch(problem));
  const summary = [
    room && `Room ${room}`,
    site.ward && !room && count(stays.length, "stay"),
    site.clinic && count(visits.length, "visit"),
    `as planned on ${moment(plan.now ?? site.now)}`,
  ];
  const notice = (change) =>
    h("p", { class: "change" }, h("strong", {}, disruptionName(site, change)), ` ${disruptionTimes(change)}`);

  return h(
    "div",
    { class: "sheet day-sheet" },
    heading(`Day sheet: ${fullDayName(date)}`, summary.filter(Boolean).join(" · "), printButton()),
    reminders(context),
    dayPicker(date, room),
    changes.map(notice),
    stays.length + visits.length === 0 && !over && empty(whyNobody(site, date)),
    wardLists(context, date, stays),
    roomLists(context, visits),
    over,
  );
}

function whyNobody(site, date) {
  if (site.closed.includes(date)) return "The site is closed on this day.";
  if (date < dateOf(site.now)) return "No booking is on record for this day.";
  return "Nobody is booked on this day.";
}

function dayPicker(date, room) {
  const address = (shown) => `#/day?${new URLSearchParams({ date: shown, ...(room && { room }) })}`;
  const field = h("input", { type: "date", value: date, required: "", "aria-label": "Date" });
  const show = (event) => {
    event.preventDefault();
    location.hash = address(field.value);
  };
  return h(
    "form",
    { class: "actions day-picker no-print", onsubmit: show },
    h("a", { id: "day-before", class: "button", href: address(addDays(date, -1)) }, "← Day before"),
    h("a", { id: "day-after", class: "button", href: address(addDays(date, 1)) }, "Day after →"),
    field,
    h("button", { class: "button" }, "Show"),
    room && h("a", { href: `#/day?date=${date}` }, "Show the whole site"),
  );
}

function list(title, columns, rows) {
  return rows.length > 0 && table(`${title} (${rows.length})`, columns, rows);
}

const notes = (context, booking) => [
  badges(marksOf(context, booking)),
  attendanceActions(context, context.requests.get(booking.request), booking),
];

function wardLists(context, date, stays) {
  const today = (instant) => dateOf(instant) === date;
  const when = (instant) => (today(instant) ? time(instant) : moment(instant));
  const until = (end) => (span(end, end).to <= wholeDay(date).to ? endTime(end) : moment(end));
  const who = (stay) => [patientLink(stay.patient), placeName(stay.place)];
  const line = (stay) => [
    when(stay.arrived ?? stay.start), ...who(stay), priorityOf(context, stay), until(stay.end), notes(context, stay),
  ];
  const rest = ["Patient", "Place", "Priority", "Leaves", "Notes"];
  const inOrder = stays.toSorted((a, b) => byStart(a, b) || byName(a.place, b.place));
  const testCell = ({ stay, ...test }) =>
    h("div", { class: "with-action" }, serviceName(context.site, test.service), notDoneButton(context, stay, test));
  const tests = inOrder
    .flatMap((stay) => stay.tests.map((test) => ({ ...test, stay })))
    .filter(({ start }) => today(start))
    .sort((a, b) => byStart(a, b) || byName(a.service, b.service))
    .map((test) => [time(test.start), ...who(test.stay), testCell(test)]);
  return [
    list("Arriving on the ward", ["Arrives", ...rest], inOrder.filter((s) => today(s.start)).map(line)),
    list("Already on the ward", ["Since", ...rest], inOrder.filter((s) => !today(s.start)).map(line)),
    list("Tests", ["Time", "Patient", "Place", "Test"], tests),
  ];
}

function roomLists(context, visits) {
  const byRoom = Map.groupBy(visits, ({ room }) => room);
  const columns = ["Time", "Patient", "Specialty", "Priority", "Kind", "Notes"];
  const line = (visit) => [
    `${time(visit.start)}–${endTime(visit.end)}`, patientLink(visit.patient), visit.specialty,
    priorityOf(context, visit), visit.kind, notes(context, visit),
  ];
  const rooms = [...byRoom.keys()].sort(byName);
  return rooms.map((room) => list(`Room ${room}`, columns, byRoom.get(room).map(line)));
}

/** The day's bookings that have left the plan, and what became of each. */
async function pastList(context, hours, room, planned) {
  const { bookings } = await get(`/v1/bookings?${new URLSearchParams(hours)}`);
  const isPlanned = ({ request, start }) => planned.some((each) => each.request === request && each.start === start);
  const line = (booking) => {
    const entry = context.requests.get(booking.request);
    return [
      moment(booking.start),
      patientLink(booking.patient),
      booking.room ? `Room ${booking.room}` : placeName(booking.place ?? "ward"),
      [badge(...OUTCOMES[booking.status]), entry?.state === booking.status && attendanceActions(context, entry, booking)],
    ];
  };
  const past = bookings.filter((each) => each.status in OUTCOMES && !isPlanned(each) && (!room || each.room === room));
  return list("Over", ["From", "Patient", "Place", "Outcome"], past.map(line));
}
