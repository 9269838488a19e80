// The clinic, a week at a time: each room's sessions, with their specialty, clinician, load and patients.
import { reminders } from "../attendance.js";
import { barKey, bookingBar } from "../booking-bar.js";
import {
  calendars, disruptionName, disruptionsDuring, disruptionTimes, heading, planExports, printButton, stopsVisits, visitsOf,
} from "../bookings.js";
import {
  addDays, askedDate, byName, byStart, fullDayName, lastPlanned, span, weekday, weekOf, weekPicker,
} from "../calendar.js";
import { chartFrame } from "../chart-frame.js";
import { visitCount } from "../courses.js";
import { badge, empty, h } from "../dom.js";
import { count, dateOf, day, endTime, moment, time } from "../format.js";
import { allowMoves, movingHint } from "../moving.js";
import { hoursOf, sessionFinder, weekdayIfNot } from "../sessions.js";
import { clinicianName, roomName, withWhom } from "../wording.js";

const lengthOf = ({ start, end }) => (Date.parse(end) - Date.parse(start)) / 60_000;
const minutesIn = ({ from, to }) => lengthOf({ start: `${from}Z`, end: `${to}Z` });
const distinct = (values) => [...new Set(values)].filter(Boolean);

export function render(context, params) {
  const { site, plan } = context;
  if (!site.clinic) return h("div", {}, heading("Clinic"), empty("This site has no clinic."));

  const today = dateOf(site.now);
  const sessions = sessionFinder(context);
  const isClinicDay = (date) => sessions.on(date).length > 0 || site.clinic.sessions.some(({ days }) => days.includes(weekday(date)));
  const isWeekOver = !weekOf(today).some((date) => date >= today && isClinicDay(date));
  const week = weekOf(askedDate(params, "week") ?? addDays(today, isWeekOver ? 7 : 0));
  const visits = visitsOf(plan).filter((visit) => week.includes(sessions.dayOf(visit))).sort(byStart);
  const byRoom = Map.groupBy(visits, ({ room }) => room);
  const rooms = [...new Set([...Object.keys(site.clinic.rooms), ...byRoom.keys()])].sort(byName);
  const dates = week.filter((date) => isClinicDay(date) || visits.some((visit) => sessions.dayOf(visit) === date));
  // Courses and extra sessions may lie beyond the horizon.
  const ends = [...visitsOf(plan).map(({ start }) => start), ...context.extraSessions.map(({ from }) => from)];
  const lastDate = ends.map(dateOf).reduce((a, b) => (a > b ? a : b), lastPlanned(site, site.clinic));
  const clinicians = Object.keys(site.clinic.clinicians).map((id) => [id, clinicianName(site, id)]);
  const title = `Week of ${fullDayName(week[0])}`;
  const booked = `${count(visits.length, "visit")} (${visitsOf(plan).length} in all weeks)`;

  const dayHeading = (date) =>
    h(
      "th",
      { scope: "col", class: date === today && "today" },
      h("a", { href: `#/day?date=${date}` }, day(date), date === today && " · today"),
    );
  const row = (room) => {
    const byDate = Map.groupBy(byRoom.get(room) ?? [], sessions.dayOf);
    const cells = dates.map((date) => roomDay(context, sessions, room, date, byDate.get(date) ?? []));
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
      laterWeeks(site, week[0], lastDate),
      barKey(site, "visit"),
    ),
    absences(context, week),
    allowMoves(context, chartFrame(title, chart), (...held) => patches(context, sessions, chart, ...held)),
    movingHint(context, "visit"),
    calendars("Calendars for rooms", "room", rooms.map((room) => [room, roomName(room)])),
    clinicians.length > 0 && calendars("Calendars for clinicians", "clinician", clinicians),
  );
}

/** Past the weeks that have a button each, it goes a week at a time. */
function laterWeeks(site, shown, lastDate) {
  const lastListed = weekOf(lastPlanned(site, site.clinic))[0];
  const link = (id, monday, text) => h("a", { id, class: "button", href: `#/clinic?week=${monday}` }, text);
  const next = addDays(shown > lastListed ? shown : lastListed, 7);
  const links = [shown > lastListed && link("week-before", addDays(shown, -7), "← Earlier"), next <= lastDate && link("week-after", next, "Later →")];
  return links.some(Boolean) && h("nav", { class: "weeks later-weeks no-print", "aria-label": "Later weeks" }, links);
}

/** Leave and stopped specialties bear on any room, so they are said once for the week. */
function absences(context, week) {
  const changes = disruptionsDuring(context, span(`${week[0]}T00:00`, `${addDays(week[6], 1)}T00:00`));
  const item = (change) => h("a", { class: "change", href: "#/disruptions" }, h("strong", {}, disruptionName(context.site, change)), ` ${disruptionTimes(change)}`);
  const items = changes.filter((change) => stopsVisits(change) && !change.resource.startsWith("room:")).map(item);
  return items.length > 0 && h("div", { class: "actions absences" }, items);
}

/** Each open room's free starts. Where none is offered, the visit's own time of day can be tried. */
function patches({ site, plan }, { dayOf }, chart, request, options, number) {
  const own = visitsOf(plan).find((visit) => visit.request === request && visit.number === number);
  const cells = [...chart.querySelectorAll("td[data-room]")].filter(({ dataset }) => dataset.until > site.now.slice(0, 16) || dataset.date >= dateOf(site.now));
  return cells.map((cell) => {
    const { room, date } = cell.dataset;
    const free = options.filter((option) => option.room === room && dayOf(option) === date).map(({ start }) => start);
    const isOwnCell = room === own.room && date === dayOf(own);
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

/** When any of these resources is out within a session, joined where those times touch. */
function closuresOf(context, session, resources) {
  const stretches = disruptionsDuring(context, session)
    .filter((change) => stopsVisits(change) && resources.includes(change.resource))
    .map((change) => span(change.from, change.to))
    .map(({ from, to }) => ({ from: from > session.from ? from : session.from, to: to < session.to ? to : session.to }))
    .sort((a, b) => a.from.localeCompare(b.from));
  const joined = [];
  for (const stretch of stretches) {
    const last = joined.at(-1);
    if (!last || last.to < stretch.from) joined.push(stretch);
    else if (last.to < stretch.to) last.to = stretch.to;
  }
  return joined;
}

function roomDay(context, sessions, room, date, visits) {
  const own = sessions.on(date).filter((session) => session.room === room);
  const bySession = Map.groupBy(visits, sessions.sessionOf);
  const isAlone = own.length === 1;
  const blocks = own.map((session) => sessionBlock(context, session, bySession.get(session) ?? [], isAlone));
  const strays = (bySession.get(undefined) ?? []).map((visit) => visitLink(context, date, visit));
  const isOpen = blocks.some((block) => !block.matches(".shut"));
  return h(
    "td",
    isOpen ? { class: "day-start", "data-room": room, "data-date": date, "data-until": own.at(-1).to } : { class: "day-start shut" },
    blocks,
    strays.length > 0 && h("div", { class: "sitting" }, h("span", { class: "vacant" }, "Outside any session"), strays),
    blocks.length + strays.length === 0 && h("span", { class: "vacant" }, "Closed"),
  );
}

function sessionBlock(context, session, visits, isAlone) {
  const { site } = context;
  const [date, { room }] = [dateOf(session.from), session];
  const [specialties, clinicians] = ["specialty", "clinician"].map((key) => distinct((visits.length ? visits : [session]).map((each) => each[key])));
  const needed = { Closed: [`room:${room}`], "On leave": clinicians.map((id) => `clinician:${id}`), Stopped: specialties.map((id) => `specialty:${id}`) };
  const open = closuresOf(context, session, Object.values(needed).flat()).reduce((left, each) => left - minutesIn(each), minutesIn(session));
  const notices = Object.entries(needed).flatMap(([label, resources]) =>
    closuresOf(context, session, resources).map((stretch) => {
      const whole = label === "Closed" && isAlone ? " all day" : "";
      return h("a", { class: "change", href: "#/disruptions" }, label + (minutesIn(stretch) < minutesIn(session) ? ` ${hoursOf(stretch)}` : whole));
    }),
  );
  const isPlain = isAlone && !session.isExtra && specialties.length + clinicians.length === 0;
  const who = [
    specialties.length > 0 && h("strong", {}, specialties.join(", ")),
    clinicians.map((id) => [" ", h("span", { class: "clinician" }, clinicianName(site, id))]),
  ];
  const hours = h("span", { class: "session-hours" }, session.isExtra && [badge("Extra", "accent"), " "], hoursOf(session));
  const block = (...content) => h("div", { class: `sitting${session.isExtra ? " extra" : ""}${open ? "" : " shut"}` }, content);
  if (visits.length > 0) {
    const link = h("a", { class: "session", href: `#/day?${new URLSearchParams({ date, room })}` }, hours, " ", who, " ", load(visits, open));
    return block(link, notices, visits.map((visit) => visitLink(context, date, visit)));
  }
  const heading = !isPlain && h("div", { class: "session" }, hours, " ", who);
  if (!open) return block(heading, notices);
  let state = isPlain ? `Free, ${hoursOf(session)}` : "Free";
  if (date < dateOf(site.now) && session.to <= site.now.slice(0, 16)) state = "Past";
  if (date > lastPlanned(site, site.clinic)) state = "No plan yet";
  return block(heading, h("span", { class: "vacant" }, state), notices);
}

function load(visits, open) {
  const booked = Math.round(visits.reduce((sum, visit) => sum + lengthOf(visit), 0));
  const filled = h("span");
  filled.style.width = `${Math.min(100, (100 * booked) / open)}%`;
  return [h("span", { class: "muted nowrap" }, `${booked} of ${open} min`), h("span", { class: "load" }, filled)];
}

function visitLink(context, date, visit) {
  const place = visitCount(context, visit);
  const facts = [
    `${roomName(visit.room)}${withWhom(context.site, visit)}, ${moment(visit.start)} to ${endTime(visit.end)}`,
    [visit.specialty, visit.kind, place].filter(Boolean).join(", "),
  ];
  const lead = weekdayIfNot(date, visit.start) + time(visit.start);
  return bookingBar(context, visit, { kind: "visit", lead, detail: place ?? visit.kind, facts });
}
