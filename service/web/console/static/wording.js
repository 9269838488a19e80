// How the waiting list, the disruptions and the import describe what they have in common.
import { day, moment, time, words } from "./format.js";

export function score(value) {
  return value.toLocaleString("en", { maximumFractionDigits: 2 });
}

/** A date that someone typed: another year is shown, as it may be a slip, and midnight is not. */
export function statedTime(site, iso) {
  const year = iso.slice(0, 4);
  const parts = [day(iso), !site.now.startsWith(year) && year, time(iso) !== "00:00" && time(iso)];
  return parts.filter(Boolean).join(" ");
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
  return `Stay: ${request.services.map((id) => serviceName(site, id)).join(", ")}`;
}

export function whenAndWhere(booking) {
  const where = booking.place?.replace("-", " ") ?? `room ${booking.room}`;
  return `${moment(booking.start)}, ${where}`;
}
