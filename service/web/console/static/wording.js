// How the waiting list, the disruptions and the import describe what they have in common.
import { count, dateOf, day, endsDay, moment, time, words } from "./format.js";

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

export function resourceName(site, resource) {
  if (resource.startsWith("service:")) return serviceName(site, resource.slice("service:".length));
  if (resource.startsWith("room:")) return `Room ${resource.slice("room:".length)}`;
  return words(resource);
}

export function needs(site, request) {
  if (!request.services) return `Visit: ${request.specialty}, ${request.kind}`;
  const tests = request.services.map((id) => serviceName(site, id));
  const parts = request.nights ? [count(request.nights, "night"), ...tests] : tests;
  return `Stay: ${parts.join(", ") || "no tests"}`;
}

export function whenAndWhere(booking) {
  const where = booking.place?.replace("-", " ") ?? `room ${booking.room}`;
  return `${moment(booking.start)}, ${where}`;
}
