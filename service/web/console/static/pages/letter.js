// An appointment letter. It holds nothing that is meant for staff alone.
import { placeName, printButton } from "../bookings.js";
import { byStart, nightsOf } from "../calendar.js";
import { entryFor } from "../courses.js";
import { empty, h } from "../dom.js";
import { count, dateOf, endTime, time, words } from "../format.js";
import { pageOf, recordOf } from "../people.js";
import { bookingsOf, clinicianName, isOperation, isVisit, roomName, serviceName, staffName, wardRoomName, withWhom } from "../wording.js";

const LONG_DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "full", timeZone: "UTC" });

/** Monday 1 March 2027 */
const longDate = (iso) => LONG_DATE.format(new Date(`${dateOf(iso)}T00:00Z`)).replace(",", "");

/** With its length, if that is not the usual one. */
function testName(site, { service, start, end }) {
  const minutes = end ? (Date.parse(end) - Date.parse(start)) / 60_000 : site.ward?.slot_minutes;
  return serviceName(site, service) + (minutes === site.ward?.slot_minutes ? "" : ` (about ${count(minutes, "minute")})`);
}

function stayFacts(site, stay) {
  const nights = nightsOf(stay);
  const home = nights ? `${longDate(stay.end)}, after ${count(nights, "night")}` : `The same day, by ${endTime(stay.end)}`;
  const room = stay.room ? `, for now in ${wardRoomName(stay.room)}` : ""; // nobody is called when it changes
  return [
    ["Where", `The ward. You will have ${placeName(stay.place).startsWith("Bed") ? "a bed" : "an armchair"}${room}.`],
    stay.tests.length > 0 && ["Tests", stay.tests.map((test) => testName(site, test)).join(", ")],
    ["Going home", home],
  ];
}

function operationFacts(site, operation) {
  const nights = nightsOf(operation);
  return [
    ["For", `Your operation, with ${staffName(site, "surgeon", operation.surgeon)}`],
    ["Going home", nights ? `${longDate(operation.leaves)}, after ${count(nights, "night")}` : "The same day"],
  ];
}

const visitFacts = (site, { room, specialty, clinician }) => [
  ["Where", `${words(specialty)} clinic, ${roomName(room)}`],
  clinician && ["With", clinicianName(site, clinician)],
];

const dateAndTime = ({ start }) => `${longDate(start)} at ${time(start)}`;
const factList = (facts) => h("dl", { class: "fact-list" }, facts.filter(Boolean).map(([term, fact]) => [h("dt", {}, term), h("dd", {}, fact)]));

/** What all the visits share is said once. */
function course(site, visits) {
  const [first] = visits;
  const isAlike = visits.every(({ room, clinician }) => room === first.room && clinician === first.clinician);
  const facts = isAlike ? visitFacts(site, first) : [["Where", `${words(first.specialty)} clinic`]];
  const line = (visit) => h("li", { value: visit.number }, dateAndTime(visit), !isAlike && `, ${roomName(visit.room)}${withWhom(site, visit)}`);
  return h(
    "section",
    { class: "course" },
    h("h2", {}, `A course of treatment: ${count(visits.length, "visit")} to come`),
    factList([...facts, ["Reference", first.request]]),
    h("ol", {}, visits.map(line)),
  );
}

/** One request's bookings. */
function appointment(site, bookings) {
  const [booking] = bookings;
  if (booking.number) return course(site, bookings);
  const factsOf = isOperation(booking) ? operationFacts : isVisit(booking) ? visitFacts : stayFacts;
  const facts = [...factsOf(site, booking), ["Reference", booking.request]];
  return h("section", {}, h("h2", {}, dateAndTime(booking)), factList(facts));
}

function letter(site, patient, bookings) {
  const noun = bookings.length > 1 ? "appointments" : "appointment";
  return h(
    "article",
    { class: "letter" },
    h("header", {}, h("strong", {}, words(site.id)), h("span", {}, longDate(site.now))),
    h("p", { class: "typed address" }, [patient.name, patient.address].filter(Boolean).join("\n")),
    h("p", {}, `Patient number: ${patient.patient}`),
    h("p", {}, `Dear ${patient.name || "patient"},`),
    h("p", {}, `We have booked the following ${noun} for you.`),
    [...Map.groupBy(bookings, ({ request }) => request).values()].map((own) => appointment(site, own)),
    h("p", {}, "Please bring this letter with you. It replaces any earlier one."),
    h("p", {}, "If you cannot come, please tell us as soon as you can, so that we can find you another date."),
    h("p", {}, "Yours sincerely,"),
    h("p", { class: "signature" }, "Appointments"),
  );
}

export async function render(context, params) {
  const { site, plan } = context;
  const patient = await recordOf(params.get("id"));
  const isTheirs = (entry) => entry?.state === "booked" && entry.patient === patient?.patient;
  const bookings = bookingsOf(plan).filter((booking) => isTheirs(entryFor(context, booking))).sort(byStart);
  return h(
    "div",
    { class: "letter-page" },
    h(
      "div",
      { class: "toolbar no-print" },
      h("h1", {}, "Appointment letter"),
      patient && h("a", { href: pageOf(patient.patient) }, "Back to the patient"),
      bookings.length > 0 && printButton(),
    ),
    bookings.length > 0 && !patient.address && h("p", { class: "reminders no-print" }, "No address is on record for this patient."),
    bookings.length ? letter(site, patient, bookings) : empty("This patient has no booking to come."),
  );
}
