// One day on paper: who arrives, who is tested when, who leaves, and each room's list.
import { get } from "../api.js";
import { attendanceActions, notDoneButton, reminders } from "../attendance.js";
import {
  badges, disruptionName, disruptionsDuring, disruptionTimes, heading, marksOf,
  OUTCOMES, placeAndRoom, printButton, priorityOf, serviceName, staysOf, stopsVisits, timeSpan, touchesSurgery, touchesWard, visitsOf, whereAndWho,
} from "../bookings.js";
import {
  addDays, askedDate, byName, byStart, fullDayName, overlap, span, wholeDay,
} from "../calendar.js";
import { entryFor, visitCount } from "../courses.js";
import { badge, empty, h, problem, table } from "../dom.js";
import { count, dateOf, endTime, moment, time, words } from "../format.js";
import { learnNames, person } from "../people.js";
import { hoursOf, sessionFinder, weekdayIfNot } from "../sessions.js";
import { operationLists } from "../theatre-lists.js";
import { clinicianName, isOperation, isVisit, operationsOf, roomName } from "../wording.js";

/** `part` is one `room`, the `ward` or the `theatres` alone, or else the whole site. */
function shows(part, booking) {
  if (isOperation(booking)) return !part.ward && !part.room;
  return !part.theatres && (isVisit(booking) ? !part.ward && (!part.room || booking.room === part.room) : !part.room);
}

export async function render(context, params) {
  const { site, plan } = context;
  const date = askedDate(params, "date") ?? dateOf(site.now);
  const room = params.get("room");
  const part = room ? { room } : Object.fromEntries(["ward", "theatres"].filter((name) => params.has(name)).map((name) => [name, "only"]));
  const hours = wholeDay(date);
  const stays = staysOf(plan).filter((stay) => overlap(span(stay.start, stay.end), hours) && shows(part, stay));
  const sessions = sessionFinder(context);
  // After midnight, a visit is on its session's sheet as well as on its own day's.
  const visits = visitsOf(plan).filter((visit) => shows(part, visit) && [dateOf(visit.start), sessions.dayOf(visit)].includes(date));
  const operations = operationsOf(plan).filter((each) => shows(part, each) && dateOf(each.arrived ?? each.start) <= date && date <= each.leaves);
  const isOtherRoom = ({ resource }) => room && resource.startsWith("room:") && resource !== `room:${room}`;
  const changes = disruptionsDuring(context, hours).filter((change) =>
    touchesSurgery(change) ? !room && !part.ward : !part.theatres && (touchesWard(change) ? !room : stopsVisits(change) && !part.ward && !isOtherRoom(change)),
  );
  const over = date <= dateOf(site.now) && (await pastList(context, hours, part, [...stays, ...operations, ...visits]).catch(problem));
  const summary = [
    room && roomName(room),
    part.ward && "Ward",
    part.theatres && "Theatres",
    site.ward && !room && !part.theatres && count(stays.length, "stay"),
    site.surgery && !room && !part.ward && count(operations.filter(({ start }) => dateOf(start) === date).length, "operation"),
    site.clinic && !part.ward && !part.theatres && count(visits.length, "visit"),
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
    stays.length + operations.length + visits.length === 0 && !over && empty(whyNobody(site, date)),
    wardLists(context, date, stays),
    operationLists(context, date, operations, notes),
    sessionLists(context, sessions, date, visits),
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
    (site.clinic || (site.ward && site.surgery)) && partPicker(site, date, part),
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
    site.surgery && option("Theatres", { theatres: "only" }),
    Object.keys(site.clinic?.rooms ?? {}).sort(byName).map((room) => option(roomName(room), { room })),
  );
}

function list(title, columns, rows) {
  return rows.length > 0 && table(`${title} (${rows.length})`, columns, rows);
}

const notes = (context, booking) => [
  badges(marksOf(context, booking)),
  attendanceActions(context, entryFor(context, booking), booking),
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

function sessionLists(context, sessions, date, visits) {
  const columns = ["Time", "Patient", "Specialty", "Priority", "Kind", "Notes"];
  const line = (visit) => [
    weekdayIfNot(date, visit.start) + timeSpan(visit), person(context, visit.patient), visit.specialty, priorityOf(context, visit),
    [visit.kind, visit.number && h("small", {}, words(visitCount(context, visit)))], notes(context, visit),
  ];
  function title(own) {
    const [{ room }, session] = [own[0], sessions.sessionOf(own[0])];
    const isPlain = !session || (!session.isExtra && dateOf(session.from) === date && sessions.on(date).filter((each) => each.room === room).length === 1);
    const clinicians = new Set(own.flatMap(({ clinician }) => (clinician ? [clinicianName(context.site, clinician)] : [])));
    const hours = !isPlain && `${session.isExtra ? "extra session " : ""}${weekdayIfNot(date, session.from)}${hoursOf(session)}`;
    return [roomName(room), hours, ...clinicians].filter(Boolean).join(", ");
  }
  const inOrder = visits.toSorted((a, b) => byName(a.room, b.room) || byStart(a, b));
  const lists = Map.groupBy(inOrder, (visit) => sessions.sessionOf(visit) ?? visit.room);
  return [...lists.values()].map((own) => h("div", { class: "room-list" }, list(title(own), columns, own.map(line))));
}

/** The day's bookings that have left the plan, and what became of each. */
async function pastList(context, hours, part, planned) {
  const answer = await get(`/v1/bookings?${new URLSearchParams(hours)}`);
  learnNames(context, answer);
  const isPlanned = ({ request, start }) => planned.some((each) => each.request === request && each.start === start);
  const line = (booking) => {
    const entry = entryFor(context, booking);
    return [
      moment(booking.start),
      person(context, booking.patient),
      [whereAndWho(context.site, booking), booking.number && h("small", {}, words(visitCount(context, booking)))],
      [badge(...OUTCOMES[booking.status]), entry?.state === booking.status && attendanceActions(context, entry, booking)],
    ];
  };
  const past = answer.bookings.filter((each) => each.status in OUTCOMES && !isPlanned(each) && shows(part, each));
  return list("Over", ["From", "Patient", "Place", "Outcome"], past.map(line));
}
