// Finding a patient by part of a name, id or phone, as it is typed.
import { get } from "./api.js";
import { h } from "./dom.js";

const PAUSE_MS = 150;
const MOST_SHOWN = 8;

/** `onChoose` gets the patient. Enter takes the first one found, and the arrows move among them. */
export function patientSearch(label, onChoose, { except } = {}) {
  const field = h("input", { type: "search", "aria-label": label, placeholder: label, autocomplete: "off", maxlength: 200 });
  const results = h("div", { class: "found", "aria-live": "polite" });
  const note = (text) => h("p", { class: "muted" }, text);
  let timer;

  function choice(patient) {
    function choose() {
      field.value = "";
      results.replaceChildren();
      onChoose(patient);
    }
    const facts = [patient.name && patient.patient, patient.phone, patient.born && `born ${patient.born}`];
    const detail = h("small", {}, facts.filter(Boolean).join(" · "));
    return h("button", { type: "button", onclick: choose }, h("strong", {}, patient.name || patient.patient), " ", detail);
  }

  async function matches(text) {
    const { patients } = await get(`/v1/patients?${new URLSearchParams({ q: text })}`);
    const found = patients.filter(({ patient }) => patient !== except);
    if (found.length === 0) return [note("Nobody has that name, id or phone.")];
    const shown = found.slice(0, MOST_SHOWN).map(choice);
    return found.length > MOST_SHOWN ? [...shown, note("There are more. Type more of the name.")] : shown;
  }

  async function search() {
    clearTimeout(timer);
    const text = field.value.trim();
    const nodes = text ? await matches(text).catch((error) => [note(error.message)]) : [];
    if (text === field.value.trim()) results.replaceChildren(...nodes);
  }

  async function onsubmit(event) {
    event.preventDefault();
    await search();
    results.querySelector("button")?.click();
  }

  function onkeydown(event) {
    const stops = [field, ...results.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Escape") {
      field.focus();
      results.replaceChildren();
    }
  }

  field.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, PAUSE_MS);
  });
  // Safari gives a pressed button no focus, and the list shows only while the focus is inside.
  results.addEventListener("mousedown", (event) => event.preventDefault());
  return h("form", { class: "patient-search", role: "search", "aria-label": "Patients", onsubmit, onkeydown }, field, results);
}
