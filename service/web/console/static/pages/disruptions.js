// What is closed, reduced or added, and what it would cost to close more.
import { cloudEvent } from "../api.js";
import { touchesSurgery } from "../bookings.js";
import { byName } from "../calendar.js";
import { empty, h, table } from "../dom.js";
import { extraSessionTable, openExtraSession } from "../extra-sessions.js";
import {
  button,
  field,
  input,
  instantField,
  openConfirmation,
  openForm,
  select,
} from "../forms.js";
import { record } from "../undo.js";
import { wardRoomResource } from "../ward-rooms.js";
import { newChangeId, openTradeOff, previewAction } from "../what-if.js";
import { resourceName, statedTime } from "../wording.js";

const isOpenOrShut = (resource) => /^(room|bed|clinician|specialty):/.test(resource) || touchesSurgery({ resource });
const clinicians = (clinic) => Object.keys(clinic?.clinicians ?? {}).map((id) => `clinician:${id}`);

const ofSurgery = (surgery, kind, key = `${kind}s`) => Object.keys(surgery?.[key] ?? {}).map((id) => `${kind}:${id}`);
const surgicalStaff = (surgery) => ["surgeon", "nurse"].flatMap((kind) => ofSurgery(surgery, kind));

function resources({ ward, clinic, surgery }) {
  const services = Object.entries(ward?.services ?? {}).sort(([, a], [, b]) => byName(a, b));
  return [
    ...services.map(([id]) => `service:${id}`),
    ...["beds", "armchairs"].filter((places) => ward?.[places]),
    ...Object.keys(clinic?.rooms ?? {}).map((id) => `room:${id}`),
    ...clinicians(clinic),
    ...Object.keys(clinic?.specialties ?? {}).map((id) => `specialty:${id}`),
    ...ofSurgery(surgery, "theatre"),
    ...surgicalStaff(surgery),
    ...ofSurgery(surgery, "surgery-room", "rooms"),
    ...(ward?.rooms ?? []).map(wardRoomResource),
    ...Array.from({ length: ward?.beds ?? 0 }, (_, index) => `bed:bed-${index + 1}`),
  ];
}

const DISRUPTION = {
  title: "Report a disruption",
  what: "What is affected",
  until: "Back to normal",
  hint: "To close one day, give the day after. Empty if not known.",
  news: "Disruption reported.",
};
const LEAVE = {
  title: "Record leave or sickness",
  what: "Who is away",
  until: "Back at work",
  hint: "For one day off, give the day after. Empty if not known.",
  news: "Leave recorded.",
};

function openReport(context, wording, affected) {
  const { site } = context;
  const choices = affected.map((id) => [id, resourceName(site, id)]);
  const resource = select("resource", choices);
  const capacity = input("capacity", 0, { type: "number", min: 0, required: true });
  const from = instantField("From", "from", null, {
    required: true,
    hint: "With no time, from the start of that day.",
  });
  const to = instantField(wording.until, "to", null, { hint: wording.hint });
  const closeWholly = () => {
    capacity.disabled = isOpenOrShut(resource.value);
    if (capacity.disabled) capacity.value = 0;
  };
  resource.addEventListener("change", closeWholly);
  closeWholly();

  const change = newChangeId();
  const event = () =>
    cloudEvent("capacity.changed", {
      change,
      resource: resource.value,
      from: from.value(),
      to: to.value(),
      capacity: Number(capacity.value),
    });
  const apply = () => record(`${wording.news} Anyone who moves will be on the call list.`, event());

  openForm(context, {
    title: wording.title,
    body: [
      field(wording.what, resource),
      wording === DISRUPTION && field("Capacity left", capacity, "Places, or patients a slot. 0 closes it."),
      h("div", { class: "form-grid form-wide" }, from.node, to.node),
    ],
    actions: [
      previewAction(context, event),
      { label: "Apply", run: apply },
    ],
  });
}

function clearButton(context, { change, resource, from }) {
  const name = `${resourceName(context.site, resource)} from ${statedTime(context.site, from)}`;
  const confirm = () =>
    openConfirmation(context, {
      title: "Clear this disruption?",
      text: `${name} goes back to its usual capacity. Patients who were moved keep their new dates.`,
      label: "Clear disruption",
      run: () => record("Disruption cleared.", cloudEvent("capacity.restored", { change })),
    });
  return h("div", { class: "row-actions" }, button("Clear", confirm, { "aria-label": `Clear ${name}` }));
}

function capacityLeft({ resource, capacity }) {
  if (capacity === 0) return { clinician: "On leave", surgeon: "Away", nurse: "Away", specialty: "Stopped" }[resource.split(":")[0]] ?? "Closed";
  if (isOpenOrShut(resource)) return "Open as usual";
  return resource.startsWith("service:") ? `${capacity} a slot` : String(capacity);
}

function standing(context) {
  const { site, disruptions, canWrite } = context;
  if (!disruptions.length) return empty("No disruption stands.");
  const columns = ["What", "Capacity", "From", "Back to normal"];
  const rows = disruptions
    .toSorted((a, b) => Date.parse(a.from) - Date.parse(b.from))
    .map((disruption) => [
      resourceName(site, disruption.resource),
      capacityLeft(disruption),
      statedTime(site, disruption.from),
      disruption.to ? statedTime(site, disruption.to) : "Not known",
      ...(canWrite ? [clearButton(context, disruption)] : []),
    ]);
  return h("div", { class: "disruptions stacked" }, table("Standing disruptions", canWrite ? [...columns, "Actions"] : columns, rows));
}

export function render(context) {
  const { site } = context;
  const staff = [...clinicians(site.clinic), ...surgicalStaff(site.surgery)];
  return h(
    "section",
    {},
    h("h1", {}, "Disruptions"),
    context.canWrite && [
      h("p", { class: "muted" }, "You can preview who would move before anything changes."),
      h(
        "div",
        { class: "toolbar no-print" },
        button("Report a disruption", () => openReport(context, DISRUPTION, resources(site)), {
          id: "report-disruption",
          class: "button primary",
        }),
        staff.length > 0 && button("Record leave", () => openReport(context, LEAVE, staff), { id: "record-leave" }),
        site.clinic && button("Add an extra session", () => openExtraSession(context), { id: "add-session" }),
        site.ward &&
          button("Compare early and short", () => openTradeOff(context), { id: "trade-off" }),
      ),
    ],
    standing(context),
    extraSessionTable(context),
  );
}
