// The standing requests, as the daemon lists them.
import { cloudEvent } from "./api.js";

const STATED = [
  "request", "patient", "priority", "not_before", "due", "listed", "times",
  "services", "min_blocks", "nights", "sex", "isolation",
  "specialty", "kind", "clinician", "minutes", "follows", "gap_days", "count", "every_days",
  "surgeon", "workload", "skill",
];

export const requestsOf = (context, patient) => [...context.requests.values()].filter((entry) => entry.patient === patient);

/** Sending such a request again, changed or not, is what gets it a new date. */
export const hasLapsed = ({ type, state }) => type !== "course" && ["missed", "unrecorded"].includes(state);

/** The patient has yet to come for it. */
export const isAhead = ({ state }) => ["listed", "booked", "awaited"].includes(state);

/** A patient who is here for an operation may still be waiting for it. */
export const canBeGivenDate = ({ state, type }, booking, now) =>
  state !== "arrived" || (type === "operation" && !(booking && Date.parse(booking.start) < Date.parse(now)));

/** A request is replaced whole, so what does not change is stated again. */
export function amendment(entry, changes) {
  const kept = Object.fromEntries(STATED.map((name) => [name, entry[name]]));
  return cloudEvent(`${entry.type}.requested`, { ...kept, if_version: entry.version ?? 0, ...changes });
}
