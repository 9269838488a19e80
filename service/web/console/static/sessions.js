// The clinic's sessions. One belongs to the day on which it starts, even if it runs past midnight.
import { addDays, span, weekday } from "./calendar.js";
import { dateOf, day, endTime, time } from "./format.js";

/** A day's sessions in order, closures aside: `{room, from, to, specialty, clinician, isExtra}`. */
export function sessionsOn({ site, extraSessions }, date) {
  const usual = (site.clinic?.sessions ?? [])
    .filter(({ days }) => days.includes(weekday(date)) && !site.closed.includes(date))
    .map(({ start, end, ...session }) => {
      const lastDate = addDays(date, end < start || end === "24:00" ? 1 : 0);
      return { ...session, ...span(`${date}T${start}`, `${lastDate}T${end.replace("24:", "00:")}`) };
    });
  const extra = extraSessions
    .flatMap((session) => session.added.map(({ from, to }) => ({ ...session, ...span(from, to), isExtra: true })))
    .filter(({ from }) => dateOf(from) === date);
  return [...usual, ...extra].sort((a, b) => a.from.localeCompare(b.from));
}

/** Gives a visit's session, which is the same object for all its visits. One that is pinned may have lost it. */
export function sessionFinder(context) {
  const known = new Map();
  const on = (date) => known.get(date) ?? known.set(date, sessionsOn(context, date)).get(date);
  function sessionOf({ room, start }) {
    const holds = (session) => session.room === room && session.from <= start.slice(0, 16) && start.slice(0, 16) < session.to;
    return on(dateOf(start)).find(holds) ?? on(addDays(dateOf(start), -1)).find(holds);
  }
  return { on, sessionOf, dayOf: (visit) => dateOf(sessionOf(visit)?.from ?? visit.start) };
}

/** 09:00–12:00, or 22:00–02:00 next day. */
export function hoursOf({ from, to }) {
  const isOvernight = dateOf(to) > dateOf(from) && time(to) !== "00:00";
  return `${time(from)}–${endTime(to)}${isOvernight ? " next day" : ""}`;
}

/** "Tue " before a time that is not on the date under which it stands. */
export const weekdayIfNot = (date, iso) => (dateOf(iso) === date ? "" : day(iso).slice(0, 4));
