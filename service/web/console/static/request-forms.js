// Adding, amending, cancelling and pinning a request. Each sends one ordinary event.
import { cloudEvent, send } from "./api.js";
import { attendanceActions } from "./attendance.js";
import { h } from "./dom.js";
import { count, moment } from "./format.js";
import { button, field, input, instantField, offer, openConfirmation, openForm, select } from "./forms.js";
import { serviceName } from "./wording.js";

const named = (names) => names.map((name) => [name, name]);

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
  const longest = count(site.ward.max_stay_days, "day");
  return {
    nodes: [
      h(
        "div",
        { class: "form-grid form-wide" },
        field("Nights", nights, `The fewest in a bed. A booked stay lasts at most ${longest}.`),
        field("Shortest stay, in blocks", blocks, "Above 0, the stay needs a bed."),
      ),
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
      return { services, min_blocks: Number(blocks.value), nights: nights.value ? Number(nights.value) : null };
    },
  };
}

function visitFields(site, entry) {
  const { specialties } = site.clinic;
  const specialty = select("specialty", named(Object.keys(specialties)), entry.specialty);
  const kinds = () =>
    Object.entries(specialties[specialty.value] ?? {}).map(([name, minutes]) => [
      name,
      `${name} (${minutes} min)`,
    ]);
  const kind = select("kind", kinds(), entry.kind);
  specialty.addEventListener("change", () => offer(kind, kinds(), kind.value));
  return {
    nodes: [field("Specialty", specialty), field("Kind of visit", kind)],
    data: () => ({ specialty: specialty.value, kind: kind.value }),
  };
}

// Sending such a request again, changed or not, is what gets it a new date.
const hasLapsed = ({ state }) => ["missed", "unrecorded"].includes(state);

/** `entry` is a standing request to amend, or only the `type` of one to add. */
export function openRequestForm(context, entry) {
  const { site } = context;
  const amending = "request" in entry;
  const [title, done] = hasLapsed(entry)
    ? [`Book request ${entry.request} again`, "will get a new date"]
    : [`Amend request ${entry.request}`, "amended"];
  const request = input("request", entry.request, { required: true, readonly: amending });
  const patient = input("patient", entry.patient, { required: true, autofocus: amending });
  const byWeight = Object.keys(site.priorities).sort(
    (a, b) => site.priorities[b] - site.priorities[a],
  );
  const priority = select("priority", named(byWeight), entry.priority);
  const details = (entry.type === "admission" ? admissionFields : visitFields)(site, entry);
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
    const id = request.value.trim();
    if (!amending && context.requests.has(id)) {
      throw new Error(`Request ${id} is already on the list. Amend it, or choose another id.`);
    }
    const data = {
      request: id,
      if_version: entry.version ?? 0,
      patient: patient.value,
      priority: priority.value,
      not_before: notBefore.value(),
      due: due.value(),
      listed: listed.value(),
      ...details.data(),
    };
    await send(cloudEvent(`${entry.type}.requested`, data));
    return `Request ${id} ${amending ? done : "added"}.`;
  }

  openForm(context, {
    title: amending ? title : `Add ${entry.type}`,
    body: [
      field("Request id", request),
      field("Patient id", patient),
      field("Priority", priority),
      listed.node,
      details.nodes,
      h("div", { class: "form-grid form-wide" }, notBefore.node, due.node),
    ],
    actions: [{ label: "Save", run: save }],
    conflictAdvice: amending ? undefined : "This id has been used. For a new request, choose another.",
  });
}

function confirmEvent(context, { request, version }, verb, done, text) {
  openConfirmation(context, {
    title: `${verb} request ${request}?`,
    text,
    label: `${verb} request`,
    async run() {
      await send(cloudEvent(`request.${done}`, { request, if_version: version }));
      return `Request ${request} ${done}.`;
    },
  });
}

function openCancel(context, entry, booking) {
  const loss = booking ? `, and the booking on ${moment(booking.start)} is given up` : "";
  const text = `This request of patient ${entry.patient} leaves the list${loss}.`;
  confirmEvent(context, entry, "Cancel", "cancelled", text);
}

function openPin(context, entry, booking) {
  const text = `Patient ${entry.patient} keeps the start on ${moment(booking.start)} for as long as it is possible.`;
  confirmEvent(context, entry, "Pin", "pinned", text);
}

function openUnpin(context, entry) {
  const text = `Patient ${entry.patient} may then be moved like anyone else.`;
  confirmEvent(context, entry, "Unpin", "unpinned", text);
}

/** The buttons for one request. `booking` is absent while it has no date. */
export function requestActions(context, entry, booking, options) {
  const action = (label, open, role = label) =>
    button(label, () => open(context, entry, booking), {
      id: `${role}-${encodeURIComponent(entry.request)}`,
      "aria-label": `${label} ${entry.request}`,
    });
  const canPin = booking && entry.state === "booked";
  return [
    attendanceActions(context, entry, booking, options),
    h(
      "div",
      { class: "row-actions no-print" },
      entry.pinned ? action("Unpin", openUnpin, "Pin") : canPin && action("Pin", openPin),
      action(hasLapsed(entry) ? "Book again" : "Amend", openRequestForm, "Amend"),
      entry.state !== "arrived" && action("Cancel", openCancel),
    ),
  ];
}
