// Says what others did to a request while a form for it was open.
import { h } from "./dom.js";
import { moment, words } from "./format.js";
import { dueTime, serviceName, statedTime } from "./wording.js";

const DEEDS = {
  "request.cancelled": "Cancelled",
  "request.pinned": "Pinned",
  "request.unpinned": "Unpinned",
  "admission.requested": "Requested",
  "admission.started": "Arrival recorded",
  "admission.ended": "Discharge recorded",
  "admission.missed": "Absence recorded",
  "admission.extended": "Extended",
  "visit.requested": "Requested",
  "visit.completed": "Recorded as seen",
  "visit.missed": "Absence recorded",
  "test.missed": "A test recorded as not done",
  "offer.accepted": "An earlier start accepted",
  "event.retracted": "An event taken back",
};
const LABELS = { services: "Tests", min_blocks: "Shortest stay", listed: "Referred on", due: "Due by" };

function valueText(site, name, value) {
  if (value === null || value.length === 0) return "none";
  if (name === "services") return value.map((id) => serviceName(site, id)).join(", ");
  if (name === "due") return dueTime(site, value);
  return ["not_before", "listed"].includes(name) ? statedTime(site, value) : String(value);
}

function deed(site, { type, by, time, changed }) {
  const kind = type.replace("wardplan.", "");
  const changes = Object.entries(changed).map(([name, { from, to }]) =>
    h("li", {}, `${LABELS[name] ?? words(name)}: was ${valueText(site, name, from)}, now ${valueText(site, name, to)}`),
  );
  const what = changes.length > 0 ? "Amended" : (DEEDS[kind] ?? kind);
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
