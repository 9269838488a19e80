// How bookings and disruptions read, the same on the charts, the day sheet and the itinerary.
import { download } from "./api.js";
import { addDays, nightsOf, overlap, span } from "./calendar.js";
import { courseChange, extentOf, isOfCourse } from "./courses.js";
import { badge, h, problem } from "./dom.js";
import { count, dateOf, day, endTime, moment, time, words } from "./format.js";
import { isOperation, isVisit, resourceName, roomName, theatreName, wardRoomName, whereabouts, withWhom } from "./wording.js";

export const staysOf = (plan) => plan.ward?.admissions ?? [];
export const visitsOf = (plan) => plan.clinic?.visits ?? [];
export const serviceName = (site, id) => site.ward?.services[id] ?? id;
export const priorityOf = (context, { request }) => context.requests.get(request)?.priority ?? "";

/** "Bed 3" for bed-3. */
export const placeName = (place) => words(place).replace("-", " ");

/** "Bed 3, Bay A", where the ward has rooms. */
export const placeAndRoom = ({ place, room }) => placeName(place ?? "ward") + (room ? `, ${wardRoomName(room)}` : "");

/** "Room 4 with Dr Sample" for a visit, the like for an operation, and the place for a stay. */
export function whereAndWho(site, booking) {
  if (isOperation(booking)) return theatreName(booking.theatre) + withWhom(site, booking) + (booking.room ? `, ${wardRoomName(booking.room)}` : "");
  return isVisit(booking) ? roomName(booking.room) + withWhom(site, booking) : placeAndRoom(booking);
}

/** A test's hours. In a plan from an earlier release it has no end. */
export const timeSpan = ({ start, end }) => (end ? `${time(start)}–${endTime(end)}` : time(start));

/** Whether a priority is the site's heaviest, at a site that has lighter ones. */
export function isUrgent(site, priority) {
  const weights = Object.values(site.priorities);
  const weight = site.priorities[priority];
  return weight === Math.max(...weights) && weight > Math.min(...weights);
}

const FLAGS = { attendance: "Not arrived", overstay: "Overstay", choice: "Date refused" };

/** The word for a flag on a booking. */
export const flagName = ({ rule }) => FLAGS[rule] ?? "Flagged";

/** What became of a booking that has left the plan, as a label and a tone. */
export const OUTCOMES = {
  left: ["Attended", "ok"],
  missed: ["Did not come", "warn"],
  unrecorded: ["Not recorded", "danger"],
  assumed: ["Assumed", "plain"],
};

/** What staff must know of a booking: each with a label, a tone and the reason. */
export function marksOf({ site, plan, requests }, { request, number, start, at_risk: atRisk }) {
  // A course's visit does not answer for the attendance at another.
  const isAwaited = requests.get(request)?.state === "awaited" && Date.parse(start) < Date.parse(site.now);
  const applies = (flag) => flag.request === request && (!number || isAwaited || flag.rule !== "attendance");
  const flags = Map.groupBy(plan.flags.filter(applies), flagName);
  const mark = (label, tone, reason) => ({ label, tone, reason });
  return [
    requests.get(request)?.state === "arrived" && mark("On the ward", "ok", "The arrival is recorded."),
    ...[...flags].map(([name, own]) => mark(name, "danger", own.map((flag) => flag.reason).join(". "))),
    atRisk && mark("At risk", "warn", "A test counts on capacity that may fall through."),
    requests.get(request)?.isolation && mark("Isolation", "plain", "It needs a room to itself."),
    plan.overdue.includes(request) && (number ?? 1) === 1 && mark("Overdue", "warn", "It starts after its due date."),
    requests.get(request)?.pinned && mark("Pinned", "plain", "It stays put for as long as it is possible."),
  ].filter(Boolean);
}

export const badges = (marks) => marks.flatMap(({ label, tone }) => [badge(label, tone), " "]);

export function disruptionsDuring({ disruptions }, stretch) {
  return disruptions.filter(({ from, to }) => overlap(span(from, to), stretch));
}

const touchesClinic = ({ resource }) => /^(room|clinician|specialty):/.test(resource);
export const touchesSurgery = ({ resource }) => /^(theatre|surgeon|nurse|surgery-room):/.test(resource);
export const touchesWard = (change) => !touchesClinic(change) && !touchesSurgery(change);
export const stopsVisits = (change) => touchesClinic(change) && !change.capacity;

/** Such as "MRI down" or "2 beds". */
export function disruptionName(site, { resource, capacity }) {
  const id = resource.slice(resource.indexOf(":") + 1);
  if (touchesSurgery({ resource })) return `${resourceName(site, resource)} ${/^(surgeon|nurse):/.test(resource) ? "away" : "closed"}`;
  if (resource.startsWith("room:")) return `${roomName(id)} closed`;
  if (resource.startsWith("clinician:")) return `${resourceName(site, resource)} on leave`;
  if (resource.startsWith("specialty:")) return `${words(id)} stopped`;
  if (resource.startsWith("bed:")) return `${resourceName(site, resource)} ${capacity ? "open" : "closed"}`;
  if (resource.startsWith("ward-room:")) return wardRoomName(id) + (capacity ? `: ${count(capacity, "bed")} open` : " closed");
  if (resource.startsWith("service:")) {
    return serviceName(site, id) + (capacity ? `: ${capacity} a slot` : " down");
  }
  return capacity ? `${count(capacity, resource.slice(0, -1))} open` : `No ${resource}`;
}

export function disruptionTimes({ from, to }) {
  if (!to) return `from ${moment(from)} until further notice`;
  if (time(from) !== "00:00" || time(to) !== "00:00") return `${moment(from)} to ${moment(to)}`;
  const last = addDays(dateOf(to), -1);
  return last === dateOf(from) ? `all of ${day(last)}` : `${day(from)} to the end of ${day(last)}`;
}

export function when(iso, note) {
  const date = h("span", { class: "nowrap" }, day(iso));
  return [h("span", { class: "when" }, date, ` ${time(iso)}`), note && h("small", {}, note)];
}

/** One side of a change, for a table's cell. */
export function bookingCell(site, held) {
  if (!held) return h("span", { class: "muted nowrap" }, "No date");
  if (isVisit(held)) return when(held.start, `Clinic, ${whereabouts(held)}${withWhom(site, held)}`);
  const length = nightsOf(held) ? count(nightsOf(held), "night") : "same day";
  return [when(held.start, `${isOperation(held) ? "Surgery" : "Ward"}, ${whereabouts(held)}`), h("small", {}, length)];
}

const FEW_DATES = 3;

/** A few dates in full. More are folded under their extent. */
function datesCell(site, visits, id) {
  const dates = visits.map((visit) => h("div", {}, bookingCell(site, visit)));
  return visits.length <= FEW_DATES ? dates : h("details", { id }, h("summary", {}, extentOf(visits)), dates);
}

/** Both sides of a change. For a course, they are the dates that went and those that came. */
export function changeCells(context, change) {
  const { site } = context;
  if (!isOfCourse(change)) return [change.before, change.after].map((held) => bookingCell(site, held));
  const { went, came, kept } = courseChange(context, change);
  const side = (visits, name, held, none) =>
    visits.length ? datesCell(site, visits, `${name}-${change.sequence ?? encodeURIComponent(change.request)}`) : h("span", { class: "muted" }, held ? none : "No date");
  return [
    side(went, "went", change.before, "None dropped"),
    [side(came, "came", change.after, "None added"), kept.length > 0 && h("small", {}, `${count(kept.length, "other visit")}: same time`)],
  ];
}

export function printButton() {
  return h("button", { type: "button", class: "button", onclick: () => window.print() }, "Print");
}

/** A button that saves an export, and says beside itself if it could not. */
export function exportButton(label, path, filename) {
  let failure = null;
  async function save({ currentTarget: button }) {
    failure?.remove();
    try {
      await download(`/v1/exports/${path}`, filename);
    } catch (error) {
      failure = problem(error);
      button.parentElement.after(failure);
    }
  }
  return h("button", { type: "button", class: "button", onclick: save }, label);
}

export function calendarButton(label, filter, filename) {
  return exportButton(label, `calendar.ics?${new URLSearchParams(filter)}`, filename);
}

export function planExports() {
  return [
    exportButton("Export Excel", "plan.xlsx", "plan.xlsx"),
    exportButton("Export CSV", "plan.csv", "plan.csv"),
    exportButton("Export FHIR", "appointments.json", "appointments.json"),
  ];
}

export function heading(title, summary, ...actions) {
  return h(
    "div",
    { class: "chart-heading" },
    h("div", {}, h("h1", {}, title), summary && h("p", { class: "muted" }, summary)),
    h("div", { class: "actions no-print" }, actions),
  );
}

/** A calendar download for each of the [id, name] pairs, folded away. */
export function calendars(title, kind, named) {
  const button = ([id, name]) => calendarButton(name, { [kind]: id }, `${kind}-${id}.ics`);
  return h(
    "details",
    { class: "calendars no-print" },
    h("summary", {}, title),
    h("div", { class: "actions" }, named.map(button)),
  );
}
