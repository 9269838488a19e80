// What a request for a visit or a course asks for, as part of its form.
import { h } from "./dom.js";
import { field, input, offer, offerOrNone, select } from "./forms.js";
import { requestsOf } from "./requests.js";
import { clinicianName, needs } from "./wording.js";

const numberIn = (control) => (control.value ? Number(control.value) : null);

/** The [id, name] of each clinician who has one of these specialties. */
export const cliniciansFor = ({ clinic }, specialties) =>
  Object.entries(clinic.clinicians)
    .filter(([, each]) => each.specialties.some((name) => specialties.includes(name)))
    .map(([id, { name }]) => [id, name]);

function clinicianField(site, entry, specialty) {
  if (Object.keys(site.clinic.clinicians).length === 0) return { data: () => ({}) };
  const control = h("select", { name: "clinician" });
  function list(chosen) {
    const choices = cliniciansFor(site, [specialty.value]);
    // One who no longer does this work stays in sight, so that amending cannot drop them unnoticed.
    const isStray = entry.clinician && specialty.value === entry.specialty && !choices.some(([id]) => id === entry.clinician);
    offerOrNone(control, "Anyone", isStray ? [...choices, [entry.clinician, clinicianName(site, entry.clinician)]] : choices, chosen);
  }
  list(entry.clinician);
  specialty.addEventListener("change", () => list(control.value));
  return {
    node: field("Clinician", control, "Name one only if no colleague may see the patient."),
    data: () => ({ clinician: control.value || null }),
  };
}

function followFields(context, entry, patient) {
  const earlier = h("datalist", { id: "earlier-requests" });
  const follows = input("follows", entry.follows, { list: earlier.id });
  const gap = input("gap_days", entry.gap_days ?? 1, { type: "number", min: 0, required: true });
  function suggest() {
    const others = requestsOf(context, patient.value.trim()).filter(({ request }) => request !== entry.request);
    earlier.replaceChildren(...others.map((other) => h("option", { value: other.request }, needs(context.site, other))));
  }
  const showGap = () => (gap.disabled = !follows.value.trim());
  patient.addEventListener("input", suggest);
  follows.addEventListener("input", showGap);
  suggest();
  showGap();
  return {
    node: h(
      "div",
      { class: "form-grid form-wide" },
      field("Follows request", follows, "Optional. The id of a stay, visit or course that must come first."),
      field("Days after it", gap, "At least this many, even if that one moves."),
      earlier,
    ),
    data: () => ({ follows: follows.value.trim() || null, gap_days: gap.disabled ? null : numberIn(gap) }),
  };
}

function courseFields(entry) {
  if (entry.type !== "course") return { data: () => ({}) };
  const visits = input("count", entry.count, { type: "number", min: 1, required: true });
  const every = input("every_days", entry.every_days ?? 1, { type: "number", min: 1, required: true });
  return {
    node: h(
      "div",
      { class: "form-grid form-wide" },
      field("Number of visits", visits, "In all, with those already had. A missed one is made up by itself."),
      field("Days between visits", every, "1 is each day that the room is open, and 7 is weekly."),
    ),
    data: () => ({ count: numberIn(visits), every_days: numberIn(every) }),
  };
}

/** `patient` is the form's control for the patient's id. */
export function visitFields(context, entry, patient) {
  const { specialties } = context.site.clinic;
  const specialty = select("specialty", Object.keys(specialties).map((name) => [name, name]), entry.specialty);
  const kinds = () => Object.entries(specialties[specialty.value] ?? {}).map(([name, minutes]) => [name, `${name} (${minutes} min)`]);
  const kind = select("kind", kinds(), entry.kind);
  specialty.addEventListener("change", () => offer(kind, kinds(), kind.value));
  const minutes = input("minutes", entry.minutes, { type: "number", min: 1 });
  const [clinician, course, order] = [clinicianField(context.site, entry, specialty), courseFields(entry), followFields(context, entry, patient)];
  return {
    nodes: [
      field("Specialty", specialty),
      field("Kind of visit", kind),
      clinician.node,
      field("Minutes", minutes, "Optional. In place of the usual length."),
      course.node,
      order.node,
    ],
    data: () => ({ specialty: specialty.value, kind: kind.value, minutes: numberIn(minutes), ...clinician.data(), ...course.data(), ...order.data() }),
  };
}
