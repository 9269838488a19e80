// How the pages describe what they have in common.
import { count, dateOf, day, endsDay, moment, time, words } from "./format.js";

export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

export function score(value) {
  return value.toLocaleString("en", { maximumFractionDigits: 2 });
}

/** A date that someone typed: another year is shown, as it may be a slip, and midnight is not. */
export function statedTime(site, iso) {
  const year = iso.slice(0, 4);
  const parts = [day(iso), !site.now.startsWith(year) && year, time(iso) !== "00:00" && time(iso)];
  return parts.filter(Boolean).join(" ");
}

/** Here it is the day's end that goes without saying, and midnight that must be shown. */
export function dueTime(site, iso) {
  const date = statedTime(site, `${dateOf(iso)}T00:00`);
  return endsDay(iso) ? date : `${date} ${time(iso)}`;
}

export function serviceName(site, id) {
  return site.ward?.services[id] ?? id;
}

/** Room 4, whether its id is 4 or Room 4. */
export const roomName = (id) => (/room/i.test(id) ? id : `Room ${id}`);

/** Room 4 for 4 or R4. A name such as Bay A stands by itself. */
export const wardRoomName = (id) => (/\p{L}{3}/u.test(id) ? id[0].toUpperCase() + id.slice(1) : `Room ${id}`);

export const theatreName = (id) => (/theat/i.test(id) ? id : `Theatre ${id}`);

export const isOperation = (booking) => "theatre" in booking;

/** A stay in a bed may have a room too, but a visit has no place. */
export const isVisit = (booking) => !("place" in booking) && !isOperation(booking);

/** A surgeon or a nurse. One who has no other name goes by their kind and id. */
export function staffName(site, kind, id) {
  const name = site.surgery?.[`${kind}s`][id]?.name ?? id;
  return name === id ? `${words(kind)} ${id}` : name;
}

/** One who has left the site file goes by their id. */
export const clinicianName = (site, id) => site.clinic?.clinicians[id]?.name ?? id;

/** " with Dr Sample", for a booking or a request that has a clinician or a surgeon. */
export function withWhom(site, { clinician, surgeon }) {
  if (surgeon) return ` with ${staffName(site, "surgeon", surgeon)}`;
  return clinician ? ` with ${clinicianName(site, clinician)}` : "";
}

export function resourceName(site, resource) {
  const [, kind, id] = /^([^:]*):?(.*)$/s.exec(resource);
  if (["surgeon", "nurse"].includes(kind)) return staffName(site, kind, id);
  if (kind === "theatre") return theatreName(id);
  if (kind === "surgery-room") return `${wardRoomName(id)} (surgery)`;
  if (resource.startsWith("clinician:")) return clinicianName(site, resource.slice("clinician:".length));
  if (resource.startsWith("specialty:")) return `${words(resource.slice("specialty:".length))} (all visits)`;
  if (resource.startsWith("bed:")) return words(resource.slice("bed:".length)).replace("-", " ");
  if (resource.startsWith("ward-room:")) return `${wardRoomName(resource.slice("ward-room:".length))} (ward)`;
  if (resource.startsWith("service:")) return serviceName(site, resource.slice("service:".length));
  if (resource.startsWith("room:")) return roomName(resource.slice("room:".length));
  return words(resource);
}

const rhythm = (days = 1) => ({ 1: "daily", 7: "weekly" })[days] ?? `every ${days} days`;

function visitNeeds(site, request) {
  const { specialty, kind, minutes, follows, gap_days: gap = 1 } = request;
  const what = request.count ? `Course of ${request.count}, ${rhythm(request.every_days)}` : "Visit";
  const order = follows && `${gap ? `at least ${count(gap, "day")} ` : ""}after ${follows}`;
  return `${what}: ${[specialty, kind, minutes && `${minutes} min`, withWhom(site, request).trim(), order].filter(Boolean).join(", ")}`;
}

export function needs(site, request) {
  if (request.surgeon) {
    return `Operation${withWhom(site, request)}: ${request.minutes} min, ${request.nights ? count(request.nights, "night") : "day case"}`;
  }
  if (!request.services) return visitNeeds(site, request);
  const tests = request.services.map((id) => serviceName(site, id));
  const parts = request.nights ? [count(request.nights, "night"), ...tests] : tests;
  return `Stay${request.isolation ? " in isolation" : ""}: ${parts.join(", ") || "no tests"}`;
}

export const operationsOf = (plan) => plan.surgery?.operations ?? [];
export const bookingsOf = (plan) => [...(plan.ward?.admissions ?? []), ...operationsOf(plan), ...(plan.clinic?.visits ?? [])];

/** Each request's booking. A course's is its next visit with the rest in `later`, as in a change. */
export function bookingsByRequest(plan) {
  const groups = Map.groupBy(bookingsOf(plan), ({ request }) => request);
  return new Map([...groups].map(([request, own]) => [request, joined(own)]));
}

export const bookingOf = (plan, request) => joined(bookingsOf(plan).filter((booking) => booking.request === request));

function joined(bookings) {
  const [next, ...later] = bookings.toSorted((a, b) => Date.parse(a.start) - Date.parse(b.start));
  return later.length ? { ...next, later } : next;
}

/** Within a sentence: bed 3, room 4 or theatre 2. */
export function whereabouts({ place, room, theatre }) {
  if (theatre) return theatreName(theatre).replace(/^Theatre/, "theatre");
  return place?.replace("-", " ") ?? roomName(room).replace(/^Room/, "room");
}

export const whenAndWhere = (site, booking) => `${moment(booking.start)}, ${whereabouts(booking)}${withWhom(site, booking)}`;

/** When something was done and, if staff sign in, by whom. */
export const stamp = ({ at, by }) => moment(at) + (by && by !== "anonymous" ? `, by ${by}` : "");

/** What a screen reader says for one of many like buttons: whose it is, and for which request. */
export function buttonName({ patients }, label, { patient, request, number }, part) {
  const name = patients.get(patient)?.name;
  return [label, name && `${name},`, request, number && `visit ${number}`, part].filter(Boolean).join(" ");
}

/** A request's `times`, such as "any day but Tue" or "Mon, Wed 09:00–12:00". */
export function timesText(times) {
  const listed = (days) => days.map(words).join(", ");
  function windowText({ days, start, end }) {
    const others = WEEKDAYS.filter((name) => !days.includes(name));
    const which = others.length > 2 ? listed(days) : `any day${others.length ? ` but ${listed(others)}` : ""}`;
    return start === "00:00" && end === "24:00" ? which : `${which} ${start}–${end}`;
  }
  return times.map(windowText).join(", or ");
}
