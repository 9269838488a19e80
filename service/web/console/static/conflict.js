// Says what others did to a request while a form for it was open.
import { h } from "./dom.js";
import { moment, words } from "./format.js";
import { clinicianName, dueTime, serviceName, staffName, statedTime, timesText } from "./wording.js";

export const EVENT_NAMES = {
  "request.booked": "A date chosen",
  "request.cancelled": "Cancelled",
  "request.pinned": "Pinned",
  "request.unpinned": "Unpinned",
  "admission.requested": "Requested",
  "admission.started": "Arrival recorded",
  "admission.ended": "Discharge recorded",
  "admission.missed": "Absence recorded",
  "admission.extended": "Extended",
  "visit.requested": "Requested",
  "course.requested": "Requested",
  "operation.requested": "Requested",
  "visit.completed": "Recorded as seen",
  "visit.missed": "Absence recorded",
  "test.missed": "A test recorded as not done",
  "offer.accepted": "An earlier start accepted",
  "event.retracted": "A report taken back",
};
const LABELS = {
  services: "Tests",
  min_blocks: "Shortest stay",
  listed: "Referred on",
  due: "Due by",
  times: "Can come",
  gap_days: "Days after it",
  count: "Number of visits",
  every_days: "Days between visits",
};

export const kindOf = ({ type = "" }) => type.replace("wardplan.", "");

function valueText(site, name, value) {
  if (name === "times") return timesText(value ?? []) || "any time";
  if (name === "isolation") return value ? "needed" : "not needed";
  if (!value || value.length === 0) return "none";
  if (name === "services") return value.map((id) => serviceName(site, id)).join(", ");
  if (name === "clinician") return clinicianName(site, value);
  if (name === "surgeon") return staffName(site, name, value);
  if (name === "due") return dueTime(site, value);
  return ["not_before", "listed"].includes(name) ? statedTime(site, value) : String(value);
}

/** A line for each of a request's fields whose `from` and `to` differ. */
export function differences(site, fields) {
  return Object.entries(fields).flatMap(([name, { from, to }]) => {
    const [was, now] = [from, to].map((value) => valueText(site, name, value));
    return was === now ? [] : [`${LABELS[name] ?? words(name)}: was ${was}, now ${now}`];
  });
}

function deed(site, event) {
  const { by, time, changed } = event;
  const changes = differences(site, changed).map((line) => h("li", {}, line));
  const what = changes.length > 0 ? "Amended" : (EVENT_NAMES[kindOf(event)] ?? kindOf(event));
  const who = by && by !== "anonymous" ? ` by ${by}` : "";
  return h("li", {}, `${what}${who} on ${moment(time)}`, changes.length > 0 && h("ul", {}, changes));
}

/** From a 409's problem. `advice` says what to do next. */
export function conflict(site, { since }, advice = "Close this form to see the request as it now stands.") {
  return h(
    "div",
    { class: "problem", role: "alert" },
    h("strong", {}, "Nothing was saved: someone else has changed this request."),
    h("ul", {}, since.map((event) => deed(site, event))),
    h("p", {}, advice),
  );
}
