// The clinic, a week at a time: each room's specialty, load and patients on each day.
import { reminders } from "../attendance.js";
import { barKey, bookingBar } from "../booking-bar.js";
import {
  calendars, closesRoom, disruptionsDuring, heading, planExports, printButton, visitsOf,
} from "../bookings.js";
import {
  addDays, askedDate, byName, fullDayName, lastPlanned, span, weekday, weekOf, weekPicker,
} from "../calendar.js";
import { chartFrame } from "../chart-frame.js";
import { empty, h } from "../dom.js";
import { count, dateOf, day, endTime, moment, time } from "../format.js";
import { allowMoves, movingHint } from "../moving.js";
import { roomName } from "../wording.js";

const minutesOf = (clock) => Number(clock.slice(0, 2)) * 60 + Number(clock.slice(3, 5));
const lengthOf = ({ start, end }) => (Date.parse(end) - Date.parse(start)) / 60_000;

export function render(context, params) {
  const { site, plan } = context;
  if (!site.clinic) return h("div", {}, heading("Clinic"), empty("This site has no clinic."));

  const today = dateOf(site.now);
  const isClinicDay = (date) =>
    Object.values(site.clinic.rooms).some(({ days }) => days.includes(weekday(date)));
  const isWeekOver = !weekOf(today).some((date) => date >= today && isClinicDay(date));
  const week = weekOf(askedDate(params, "week") ?? addDays(today, isWeekOver ? 7 : 0));
  const visits = visitsOf(plan).filter(({ start }) => week.includes(dateOf(start)));
  const byRoom = Map.groupBy(visits, ({ room }) => room);
  const rooms = [...new Set([...Object.keys(site.clinic.rooms), ...byRoom.keys()])].sort(byName);
  const dates = week.filter(
    (date) => isClinicDay(date) || visits.some(({ start }) => dateOf(start) === date),
  );
  const title = `Week of ${fullDayName(week[0])}`;
  const booked = `${count(visits.length, "visit")} (${visitsOf(plan).length} in all weeks)`;

  const dayHeading = (date) =>
    h(
      "th",
      { scope: "col", class: date === today && "today" },
      h("a", { href: `#/day?date=${date}` }, day(date), date === today && " · today"),
    );
  const row = (room) => {
    const byDate = Map.groupBy(byRoom.get(room) ?? [], ({ start }) => dateOf(start));
    const cells = dates.map((date) => roomDay(context, room, date, byDate.get(date) ?? []));
    return h("tr", {}, h("th", { scope: "row" }, room), cells);
  };
  const chart = h(
    "table",
    { class: "chart clinic-chart" },
    h("colgroup", {}, h("col", { class: "names" })),
    h("thead", {}, h("tr", {}, h("th", { scope: "col" }, "Room"), dates.map(dayHeading))),
    h("tbody", {}, rooms.map(row)),
  );
  return h(
    "div",
    { class: "wide-page" },
    heading("Clinic", `${title} · ${booked}`, planExports(), printButton()),
    reminders(context),
    h(
      "div",
      { class: "chart-bar" },
      weekPicker("clinic", week[0], today, lastPlanned(site, site.clinic)),
      barKey(site, "visit"),
    ),
    allowMoves(context, chartFrame(title, chart), (request, options) => patches(context, chart, request, options)),
    movingHint(context, "visit"),
    calendars("Calendars for rooms", "room", rooms.map((room) => [room, roomName(room)])),
  );
}

/** Each open room's free starts. Where none is offered, the visit's own time of day can be tried. */
function patches({ site, plan }, chart, request, options) {
  const own = visitsOf(plan).find((visit) => visit.request === request);
  const cells = [...chart.querySelectorAll("td[data-room]")].filter(({ dataset }) => dataset.date >= dateOf(site.now));
  return cells.map((cell) => {
    const { room, date } = cell.dataset;
    const free = options.filter((option) => option.room === room && dateOf(option.start) === date).map(({ start }) => start);
    const isOwnCell = room === own.room && date === dateOf(own.start);
    const starts = isOwnCell ? [...new Set([own.start, ...free])].sort() : free;
    const target = (start) => ({
      start,
      where: { room },
      label: `${moment(start)}, ${roomName(room)}`,
      text: starts.length > 0 && time(start),
      works: free.includes(start),
      isHome: isOwnCell && start === own.start,
    });
    return { column: cell, row: cell, targets: (starts.length > 0 ? starts : [`${date}T${time(own.start)}`]).map(target) };
  });
}

/** The room's closures within its hours, as clock times, joined where they touch. */
function closuresOf(context, room, date, hours) {
  const open = span(`${date}T${hours.start}`, `${date}T${hours.end}`);
  const stretches = disruptionsDuring(context, open)
    .filter((change) => closesRoom(change) && change.resource === `room:${room}`)
    .map((change) => span(change.from, change.to))
    .map(({ from, to }) => ({
      start: from > open.from ? from.slice(11) : hours.start,
      end: to < open.to ? to.slice(11) : hours.end,
    }))
    .sort((a, b) => minutesOf(a.start) - minutesOf(b.start));
  const joined = [];
  for (const stretch of stretches) {
    const last = joined.at(-1);
    if (!last || last.end < stretch.start) joined.push(stretch);
    else if (last.end < stretch.end) last.end = stretch.end;
  }
  return joined;
}

function roomDay(context, room, date, visits) {
  const { site } = context;
  const hours = site.clinic.rooms[room];
  const opens = hours?.days.includes(weekday(date)) && !site.closed.includes(date);
  const closures = opens ? closuresOf(context, room, date, hours) : [];
  const minutes = ({ start, end }) => minutesOf(end) - minutesOf(start);
  const open = opens ? closures.reduce((left, each) => left - minutes(each), minutes(hours)) : 0;
  const notices = closures.map(({ start, end }) =>
    h("a", { class: "change", href: "#/disruptions" }, open ? `Closed ${start}–${end}` : "Closed all day"),
  );
  const look = open ? { class: "day-start", "data-room": room, "data-date": date } : { class: "day-start shut" };
  const cell = (...content) => h("td", look, content);
  if (visits.length > 0) return cell(session(room, date, visits, open), notices, visits.map((each) => visitLink(context, each)));
  if (!open && notices.length > 0) return cell(notices);

  let state = opens ? ["Free, ", h("span", { class: "nowrap" }, `${hours.start}–${hours.end}`)] : "Closed";
  if (opens && date < dateOf(site.now)) state = "Past";
  if (opens && date > lastPlanned(site, site.clinic)) state = "No plan yet";
  return cell(h("span", { class: "vacant" }, state), notices);
}

function session(room, date, visits, open) {
  const load = Math.round(visits.reduce((sum, visit) => sum + lengthOf(visit), 0));
  const specialties = [...new Set(visits.map(({ specialty }) => specialty))];
  const filled = h("span");
  filled.style.width = `${Math.min(100, (100 * load) / open)}%`;
  return h(
    "a",
    { class: "session", href: `#/day?${new URLSearchParams({ date, room })}` },
    h("strong", {}, specialties.join(", ")),
    " ",
    h("span", { class: "muted nowrap" }, `${load} of ${open} min`),
    h("span", { class: "load" }, filled),
  );
}

function visitLink(context, visit) {
  const facts = [`${roomName(visit.room)}, ${moment(visit.start)} to ${endTime(visit.end)}`, `${visit.specialty}, ${visit.kind}`];
  return bookingBar(context, visit, { kind: "visit", lead: time(visit.start), detail: visit.kind, facts });
}
