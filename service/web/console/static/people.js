// Who a patient is. The plan holds only ids; names and phones come beside each list.
import { get } from "./api.js";
import { h } from "./dom.js";

/** Take in the `patients` of an answer, which may name some whose requests are over. */
export function learnNames(context, { patients = {} }) {
  for (const [id, details] of Object.entries(patients)) context.patients.set(id, details);
}

/** All that is known of a patient, under their present id, or null if nothing is. */
export async function recordOf(patient) {
  try {
    return patient ? await get(`/v1/patients/${encodeURIComponent(patient)}`) : null;
  } catch (error) {
    if (error.problem?.status === 404) return null;
    throw error;
  }
}

export const nameOf = (context, patient) => context.patients.get(patient)?.name || patient;
export const phoneOf = (context, patient) => context.patients.get(patient)?.phone || "";

/** What a search of a list should find a patient by. */
export function searchable(context, patient) {
  const phone = phoneOf(context, patient);
  return [patient, nameOf(context, patient), phone, phone.replace(/\D/g, "")];
}

export const pageOf = (patient) => `#/patient?${new URLSearchParams({ id: patient })}`;

/** For a table's cell: the name as a link, over the id and the phone. */
export function person(context, patient) {
  const name = nameOf(context, patient);
  const facts = [name !== patient && patient, phoneOf(context, patient)].filter(Boolean);
  return [
    h("a", { class: "person", href: pageOf(patient) }, name),
    facts.length > 0 && h("small", { class: "facts" }, facts.map((fact) => [h("span", {}, fact), " "])),
  ];
}
