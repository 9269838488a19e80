// The clinic, a week at a time: each room's specialty and load on each day.
import { reminders } from "../attendance.js";
import {
  calendars, closesRoom, disruptionsDuring, heading, marksOf, planExports, scrolling,
  visitsOf,
} from "../bookings.js";
import {
  addDays, askedDate, byName, fullDayName, lastPlanned, span, weekday, weekOf, weekPicker,
} from "../calendar.js";
import { badge, empty, h } from "../dom.js";
import { count, dateOf, day, endTime, time } from "../format.js";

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
    heading("Clinic", `${title} · ${booked}`, planExports()),
    reminders(context),
    h(
      "div",
      { class: "chart-bar" },
      weekPicker("clinic", week[0], today, lastPlanned(site, site.clinic)),
    ),
    scrolling(title, chart),
    calendars("Calendars for rooms", "room", rooms.map((room) => [room, `Room ${room}`])),
  );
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
  const cell = (...content) => h("td", { class: open ? "day-start" : "day-start shut" }, content);
  if (visits.length > 0) return cell(session(context, room, date, visits, open), notices);
  if (!open && notices.length > 0) return cell(notices);

  let state = opens ? ["Free, ", h("span", { class: "nowrap" }, `${hours.start}–${hours.end}`)] : "Closed";
  if (opens && date < dateOf(site.now)) state = "Past";
  if (opens && date > lastPlanned(site, site.clinic)) state = "No plan yet";
  return cell(h("span", { class: "vacant" }, state), notices);
}

function session(context, room, date, visits, open) {
  const load = Math.round(visits.reduce((sum, visit) => sum + lengthOf(visit), 0));
  const specialties = [...new Set(visits.map(({ specialty }) => specialty))];
  const marks = Map.groupBy(visits.flatMap((visit) => marksOf(context, visit)), (m) => m.label);
  const filled = h("span");
  filled.style.width = `${Math.min(100, (100 * load) / open)}%`;
  return h(
    "a",
    { class: "stay session", href: `#/day?${new URLSearchParams({ date, room })}` },
    h("strong", {}, specialties.join(", ")),
    h(
      "span",
      { class: "tests" },
      `${count(visits.length, "visit")}, `,
      h("span", { class: "nowrap" }, `${time(visits[0].start)}–${endTime(visits.at(-1).end)}`),
    ),
    h("span", { class: "load" }, filled),
    h("span", { class: "tests" }, `${load} of ${open} min`),
    [...marks].map(([label, all]) => [badge(`${all.length} ${label.toLowerCase()}`, all[0].tone), " "]),
  );
}
