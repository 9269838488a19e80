// Adding, amending, cancelling and pinning a request. Each sends ordinary events.
import { cloudEvent } from "./api.js";
import { attendanceActions } from "./attendance.js";
import { openTimes } from "./availability.js";
import { openChooser } from "./choose.js";
import { entryFor, extentOf, partsOf } from "./courses.js";
import { h } from "./dom.js";
import { count, moment } from "./format.js";
import { button, field, input, instantField, openConfirmation, openForm, select } from "./forms.js";
import { historyButton } from "./history.js";
import { operationFields, sexField } from "./operation-fields.js";
import { nameOf, recordOf } from "./people.js";
import { amendment, canBeGivenDate, hasLapsed, isAhead } from "./requests.js";
import { record } from "./undo.js";
import { visitFields } from "./visit-fields.js";
import { buttonName, serviceName } from "./wording.js";

const named = (names) => names.map((name) => [name, name]);

/** Only a ward with rooms can keep to these, but what a request already says stays in sight. */
function roomFields(site, entry) {
  if (!site.ward.rooms.length && !entry.sex && !entry.isolation) return { data: () => ({}) };
  const sex = sexField(entry);
  const isolation = input("isolation", "yes", { type: "checkbox" });
  isolation.checked = Boolean(entry.isolation);
  const choice = h("div", { class: "form-choices" }, h("label", {}, isolation, "Needs a room alone"));
  return {
    node: h(
      "div",
      { class: "form-grid form-wide" },
      sex.node,
      h("fieldset", { class: "form-field" }, h("legend", {}, "Isolation"), choice),
    ),
    data: () => ({ sex: sex.value(), isolation: isolation.checked }),
  };
}

function admissionFields(site, entry) {
  // A test that has left the site file stays in sight, so that amending cannot drop it unnoticed.
  const ids = new Set([...Object.keys(site.ward.services), ...(entry.services ?? [])]);
  const boxes = [...ids].map((id) => {
    const box = input("services", id, { type: "checkbox" });
    box.checked = entry.services?.includes(id) ?? false;
    return box;
  });
  const blocks = input("min_blocks", entry.min_blocks ?? 0, { type: "number", min: 0 });
  const nights = input("nights", entry.nights, { type: "number", min: 0 });
  const choices = boxes
    .map((box) => h("label", {}, box, serviceName(site, box.value)))
    .sort((a, b) => a.textContent.localeCompare(b.textContent));
  const room = roomFields(site, entry);
  const longest = count(site.ward.max_stay_days, "day");
  return {
    nodes: [
      h(
        "div",
        { class: "form-grid form-wide" },
        field("Nights", nights, `The fewest in a bed. A booked stay lasts at most ${longest}.`),
        field("Shortest stay, in blocks", blocks, "A block is one column of the ward chart. Above 0, the stay needs a bed."),
      ),
      room.node,
      boxes.length > 0 &&
        h(
          "fieldset",
          { class: "form-field form-wide" },
          h("legend", {}, "Tests"),
          h("div", { class: "form-choices" }, choices),
        ),
    ],
    data() {
      const services = boxes.filter((box) => box.checked).map((box) => box.value);
      if (!services.length && !nights.value && !Number(blocks.value)) {
        throw new Error(`Give the nights or a shortest stay${boxes.length ? ", or tick a test" : ""}.`);
      }
      return { services, min_blocks: Number(blocks.value), nights: nights.value ? Number(nights.value) : null, ...room.data() };
    },
  };
}

const newRequestId = () => `R-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36).toUpperCase()}`;

/** The name and phone of a patient who may be new. A slip in the id must not rename someone else. */
function contactFields() {
  const [name, phone] = [input("name"), input("phone", "", { type: "tel" })];
  return {
    nodes: [field("Name", name, "For a new patient."), field("Phone", phone, "For a new patient.")],
    async events(patient) {
      const given = Object.fromEntries([name, phone].map((each) => [each.name, each.value.trim()]).filter(([, text]) => text));
      if (Object.keys(given).length === 0) return [];
      const owner = (await recordOf(patient))?.name;
      if (owner && owner.localeCompare(given.name ?? "", "en", { sensitivity: "base" }) !== 0) {
        throw new Error(`Patient id ${patient} belongs to ${owner}. Check the id, or leave the name and phone empty.`);
      }
      return [cloudEvent("patient.updated", { patient, ...given })];
    },
  };
}

/** `entry` is a standing request to amend, or the `type` of one to add, with any fields to start from. */
export function openRequestForm(context, entry) {
  const { site } = context;
  const amending = "request" in entry;
  const [title, done] = hasLapsed(entry)
    ? [`Book request ${entry.request} again`, "will get a new date"]
    : [`Amend request ${entry.request}`, "amended"];
  const request = input("request", entry.request, { readonly: amending });
  const madeId = newRequestId();
  const contact = entry.patient ? null : contactFields();
  const patient = input("patient", entry.patient, { required: true, autofocus: true });
  const byWeight = Object.keys(site.priorities).sort(
    (a, b) => site.priorities[b] - site.priorities[a],
  );
  const priority = select("priority", named(byWeight), entry.priority);
  const details = { admission: admissionFields, operation: operationFields }[entry.type]?.(site, entry) ?? visitFields(context, entry, patient);
  const notBefore = instantField("Not before", "not_before", entry.not_before, {
    hint: "Optional.",
  });
  const due = instantField("Due by", "due", entry.due, {
    hint: "Optional. With no time, any time that day is on time.",
    isDeadline: true,
  });
  const listed = instantField("Referred on", "listed", entry.listed, {
    hint: "Optional. The wait counts from then.",
  });

  async function save() {
    const id = request.value.trim() || madeId;
    if (!amending && context.requests.has(id)) {
      throw new Error(`Request ${id} is already on the list. Amend it, or choose another id.`);
    }
    const data = {
      request: id,
      patient: patient.value,
      priority: priority.value,
      not_before: notBefore.value(),
      due: due.value(),
      listed: listed.value(),
      ...details.data(),
    };
    const contactEvents = (await contact?.events(patient.value.trim())) ?? [];
    return record(`Request ${id} ${amending ? done : "added"}.`, amendment(entry, data), ...contactEvents);
  }

  openForm(context, {
    title: amending ? title : `Add ${entry.follows ? "follow-up" : entry.type}`,
    body: [
      field("Patient id", patient, context.patients.get(entry.patient)?.name),
      field("Request id", request, !amending && "Leave it empty to have one made."),
      contact?.nodes,
      field("Priority", priority),
      listed.node,
      details.nodes,
      h("div", { class: "form-grid form-wide" }, notBefore.node, due.node),
    ],
    actions: [{ label: "Save", run: save }],
    conflictAdvice: amending ? undefined : "This id has been used. For a new request, choose another.",
  });
}

function confirmEvent(context, { request, patient, version }, verb, done, text) {
  openConfirmation(context, {
    title: `${verb} request ${request}?`,
    text,
    label: `${verb} request`,
    run: () =>
      record(`Request ${request} of ${nameOf(context, patient)} ${done}.`, cloudEvent(`request.${done}`, { request, if_version: version })),
  });
}

function openCancel(context, entry, booking) {
  const what = booking?.later ? `${extentOf(partsOf(booking))}, are` : booking && `the booking on ${moment(booking.start)} is`;
  const loss = what ? `, and ${what} given up` : "";
  const text = `This request of ${nameOf(context, entry.patient)} leaves the list${loss}.`;
  confirmEvent(context, entry, "Cancel", "cancelled", text);
}

function openPin(context, entry, booking) {
  const what = booking.later ? "the dates of the course" : `the start on ${moment(booking.start)}`;
  const text = `${nameOf(context, entry.patient)} keeps ${what} for as long as it is possible.`;
  confirmEvent(context, entry, "Pin", "pinned", text);
}

function openUnpin(context, entry) {
  const text = `${nameOf(context, entry.patient)} may then be moved like anyone else.`;
  confirmEvent(context, entry, "Unpin", "unpinned", text);
}

/** A maker of buttons for one request. A `role` keeps the focus on one whose label changes. */
const actionsOn = (context, entry, booking) => (label, open, role = label) =>
  button(label, () => open(context, entry, booking), {
    id: encodeURIComponent(`${role}-${entry.request}`),
    "aria-label": buttonName(context, label, entry),
  });

function openFollowUp(context, { request, patient, priority, specialty, clinician }) {
  openRequestForm(context, { type: "visit", follows: request, patient, priority, specialty, clinician });
}

const chooseDate = (context, { request }) => openChooser(context, request);
const actionRow = (...buttons) => h("div", { class: "row-actions request-actions no-print" }, buttons);

/** The ways out for a request that is stuck. */
export function decisionActions(context, entry, booking) {
  const action = actionsOn(context, entry, booking);
  return actionRow(
    context.canWrite && [
      canBeGivenDate(entry, booking, context.site.now) && action("Choose date", chooseDate),
      action(hasLapsed(entry) ? "Book again" : "Amend", openRequestForm, "Amend"),
      entry.state !== "arrived" && action("Cancel", openCancel),
    ],
    historyButton(context, entry),
  );
}

/** The buttons for one request. `booking` is absent while it has no date. `inFull` is for the patient's own page. */
export function requestActions(context, entry, booking, { inFull = false } = {}) {
  const action = actionsOn(context, entry, booking);
  const canPin = booking && entry.state === "booked";
  const row = decisionActions(context, entry, booking);
  if (context.canWrite) {
    const pin = entry.pinned ? action("Unpin", openUnpin, "Pin") : canPin && action("Pin", openPin);
    const times = inFull && isAhead(entry) && action("Can't do some days", openTimes);
    const followUp = inFull && context.site.clinic && action("Add follow-up", openFollowUp);
    row.firstChild.after(...[times, pin, followUp].filter(Boolean));
  }
  if (inFull && entry.type === "course") return row; // each visit has its own buttons
  return [attendanceActions(context, booking ? entryFor(context, booking) : entry, booking, { walkIn: inFull }), row];
}
