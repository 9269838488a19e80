// One day on paper: who arrives, who is tested when, who leaves, and each room's list.
import { get } from "../api.js";
import { attendanceActions, notDoneButton, reminders } from "../attendance.js";
import {
  badges, closesRoom, disruptionName, disruptionsDuring, disruptionTimes, heading, marksOf,
  OUTCOMES, placeAndRoom, printButton, priorityOf, serviceName, staysOf, timeSpan, touchesWard, visitsOf,
} from "../bookings.js";
import {
  addDays, askedDate, byName, byStart, fullDayName, overlap, span, wholeDay,
} from "../calendar.js";
import { badge, empty, h, problem, table } from "../dom.js";
import { count, dateOf, endTime, moment, time } from "../format.js";
import { learnNames, person } from "../people.js";
import { isVisit, roomName } from "../wording.js";

/** `part` is one `room`, the `ward` alone, or else the whole site. */
const shows = (part, booking) => (isVisit(booking) ? !part.ward && (!part.room || booking.room === part.room) : !part.room);

export async function render(context, params) {
  const { site, plan } = context;
  const date = askedDate(params, "date") ?? dateOf(site.now);
  const room = params.get("room");
  const part = room ? { room } : params.has("ward") ? { ward: "only" } : {};
  const hours = wholeDay(date);
  const stays = staysOf(plan).filter((stay) => overlap(span(stay.start, stay.end), hours) && shows(part, stay));
  const visits = visitsOf(plan).filter((visit) => dateOf(visit.start) === date && shows(part, visit));
  const changes = disruptionsDuring(context, hours).filter((change) =>
    touchesWard(change) ? !room : closesRoom(change) && shows(part, { room: change.resource.slice("room:".length) }),
  );
  const over = date <= dateOf(site.now) && (await pastList(context, hours, part, [...stays, ...visits]).catch(problem));
  const summary = [
    room && roomName(room),
    part.ward && "Ward",
    site.ward && !room && count(stays.length, "stay"),
    site.clinic && !part.ward && count(visits.length, "visit"),
    `as planned on ${moment(plan.now ?? site.now)}`,
  ];
  const notice = (change) =>
    h("p", { class: "change" }, h("strong", {}, disruptionName(site, change)), ` ${disruptionTimes(change)}`);

  return h(
    "div",
    { class: "sheet day-sheet stacked" },
    heading(`Day sheet: ${fullDayName(date)}`, summary.filter(Boolean).join(" · "), printButton()),
    reminders(context),
    dayPicker(site, date, part),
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

function dayPicker(site, date, part) {
  const address = (shown) => `#/day?${new URLSearchParams({ date: shown, ...part })}`;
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
    site.clinic && partPicker(site, date, part),
  );
}

/** So that the ward and each room can print a sheet of their own. */
function partPicker(site, date, shown) {
  const query = (part) => String(new URLSearchParams({ date, ...part }));
  const option = (name, part) => h("option", { value: query(part), selected: query(part) === query(shown) }, name);
  const onchange = ({ target }) => (location.hash = `#/day?${target.value}`);
  return h(
    "select",
    { id: "day-part", "aria-label": "Part of the site", onchange },
    option("The whole site", {}),
    site.ward && option("Ward", { ward: "only" }),
    Object.keys(site.clinic.rooms).sort(byName).map((room) => option(roomName(room), { room })),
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
  const who = (stay) => [person(context, stay.patient), placeAndRoom(stay)];
  const line = (stay) => [
    when(stay.arrived ?? stay.start), ...who(stay), priorityOf(context, stay), h("span", { class: "until" }, until(stay.end)),
    notes(context, stay),
  ];
  const rest = ["Patient", "Place", "Priority", "Leaves", "Notes"];
  const inOrder = stays.toSorted((a, b) => byStart(a, b) || byName(a.place, b.place));
  const testCell = ({ stay, ...test }) =>
    h("div", { class: "with-action" }, serviceName(context.site, test.service), notDoneButton(context, stay, test));
  const tests = inOrder
    .flatMap((stay) => stay.tests.map((test) => ({ ...test, stay })))
    .filter(({ start }) => today(start))
    .sort((a, b) => byStart(a, b) || byName(a.service, b.service))
    .map((test) => [timeSpan(test), ...who(test.stay), testCell(test)]);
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
    timeSpan(visit), person(context, visit.patient), visit.specialty,
    priorityOf(context, visit), visit.kind, notes(context, visit),
  ];
  const rooms = [...byRoom.keys()].sort(byName);
  return rooms.map((room) => h("div", { class: "room-list" }, list(roomName(room), columns, byRoom.get(room).map(line))));
}

/** The day's bookings that have left the plan, and what became of each. */
async function pastList(context, hours, part, planned) {
  const answer = await get(`/v1/bookings?${new URLSearchParams(hours)}`);
  learnNames(context, answer);
  const isPlanned = ({ request, start }) => planned.some((each) => each.request === request && each.start === start);
  const line = (booking) => {
    const entry = context.requests.get(booking.request);
    return [
      moment(booking.start),
      person(context, booking.patient),
      isVisit(booking) ? roomName(booking.room) : placeAndRoom(booking),
      [badge(...OUTCOMES[booking.status]), entry?.state === booking.status && attendanceActions(context, entry, booking)],
    ];
  };
  const past = answer.bookings.filter((each) => each.status in OUTCOMES && !isPlanned(each) && shows(part, each));
  return list("Over", ["From", "Patient", "Place", "Outcome"], past.map(line));
}
