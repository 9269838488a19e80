// A course is one request with many visits, each known by its `number`.
import { count, dateOf, day, moment } from "./format.js";
import { whenAndWhere } from "./wording.js";

/** A booking's visits one by one. Any other booking is its own only part. */
export function partsOf(booking) {
  if (!booking) return [];
  const { later = [], ...next } = booking;
  return [next, ...later.map((visit) => ({ ...visit, request: next.request, patient: next.patient }))];
}

/** The visit with this number, or with none, the next. */
export const partOf = (booking, number) => partsOf(booking).find((part) => !number || part.number === number);

/** "visit 3 of 20", or null outside a course. Each visit that is missed adds one to the total. */
export function visitCount({ requests }, { request, number }) {
  const total = requests.get(request)?.last_number;
  return number ? `visit ${number}${total ? ` of ${total}` : ""}` : null;
}

/** The request as it stands for one of its bookings: in a course, with that visit's number and state. */
export function entryFor({ site, requests }, { request, number, start }) {
  const entry = requests.get(request);
  if (entry?.type !== "course" || !number) return entry;
  const outcome = entry.over.find((visit) => visit.number === number)?.status;
  const hasBegun = Date.parse(start) < Date.parse(site.now);
  return { ...entry, number, state: outcome ?? (hasBegun ? entry.state : "booked") };
}

export const unrecordedVisits = ({ over = [] }) => over.filter(({ status }) => status === "unrecorded");

/** "20 visits, Mon 1 Mar to Fri 26 Mar" */
export function extentOf(visits) {
  const [first, last] = [visits[0], visits.at(-1)].map(({ start }) => dateOf(start));
  return `${count(visits.length, "visit")}, ${day(first)}${last === first ? "" : ` to ${day(last)}`}`;
}

/** When and where, and for a course, how far it runs. */
export const bookingText = (site, booking) =>
  whenAndWhere(site, booking) + (booking.later ? `, and ${count(booking.later.length, "more visit")} until ${day(booking.later.at(-1).start)}` : "");

export const isOfCourse = ({ before, after }) => Boolean(before?.number || after?.number);

/** The visits that `went` in a change, those that `came`, and those that are `kept`. One that has been had did not go. */
export function courseChange({ requests }, { request, before, after }) {
  const [was, now, over] = [partsOf(before), partsOf(after), requests.get(request)?.over ?? []];
  const isAmong = (visits) => (visit) => visits.some(({ start }) => start === visit.start);
  return {
    went: was.filter((visit) => !isAmong([...now, ...over])(visit)),
    came: now.filter((visit) => !isAmong(was)(visit)),
    kept: now.filter(isAmong(was)),
  };
}

/** Such a change in words to read out. */
export function courseChangeText(context, change) {
  const { went, came, kept } = courseChange(context, change);
  if (!change.before) return `Course booked for ${bookingText(context.site, change.after)}`;
  if (!change.after) return `Course no longer booked: ${extentOf(partsOf(change.before))}`;
  const sentences = [
    went.length > 0 && `No longer on ${went.map(({ start }) => moment(start)).join("; ")}`,
    came.length > 0 && `Now on ${came.map((visit) => whenAndWhere(context.site, visit)).join("; ")}`,
    kept.length > 0 && `${count(kept.length, "visit")} at the same time as before`,
  ];
  return ["Course changed", ...sentences].filter(Boolean).join(". ");
}
