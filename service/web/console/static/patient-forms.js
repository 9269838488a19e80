// Editing a patient's details, and merging two ids that are one person.
import { cloudEvent } from "./api.js";
import { fullDayName } from "./calendar.js";
import { h, problem, table } from "./dom.js";
import { closeButton, field, input, openDialog, openForm, textArea, working } from "./forms.js";
import { patientSearch } from "./patient-search.js";
import { recordOf } from "./people.js";
import { deedButton, record } from "./undo.js";

export const DETAILS = { name: "Name", phone: "Phone", born: "Date of birth", sex: "Sex", email: "Email", address: "Address", notes: "Notes" };

export const detailText = (patient, key) => (key === "born" && patient.born ? fullDayName(patient.born).slice(4) : patient[key]);

function sexChoice(chosen) {
  const choices = [["", "Not recorded"], ["female", "Female"], ["male", "Male"]];
  return h("select", { name: "sex" }, choices.map(([value, label]) => h("option", { value, selected: value === chosen }, label)));
}

export function openDetails(context, patient) {
  const controls = [
    input("name", patient.name),
    input("phone", patient.phone, { type: "tel" }),
    input("born", patient.born, { type: "date", max: context.site.now.slice(0, 10) }),
    sexChoice(patient.sex),
    textArea("address", patient.address),
    textArea("notes", patient.notes),
    input("email", patient.email),
  ];
  function save() {
    // Only what was edited, so that a colleague's change to another field stands.
    const edited = controls.filter(({ name, value }) => value !== (patient[name] ?? ""));
    if (!edited.length) return { news: "Nothing was changed." };
    const data = Object.fromEntries(edited.map(({ name, value }) => [name, value]));
    const news = `Details saved for ${controls[0].value.trim() || patient.patient}.`;
    return record(news, cloudEvent("patient.updated", { patient: patient.patient, ...data }));
  }
  openForm(context, {
    title: `Details of patient ${patient.patient}`,
    body: controls.map((control) => field(DETAILS[control.name], control)),
    actions: [{ label: "Save", run: save }],
  });
}

function comparison(context, pair) {
  const line = (label, texts) => [label, ...texts.map((text) => h("span", { class: "typed" }, text || "–"))];
  const known = Object.keys(DETAILS).filter((key) => pair.some((patient) => patient[key]));
  const rows = [
    ...known.map((key) => line(DETAILS[key], pair.map((patient) => detailText(patient, key)))),
    line("Open requests", pair.map(({ requests }) => requests.join(", "))),
  ];
  const clashes = ["name", "born", "sex"].filter((key) => pair.every((patient) => patient[key]) && pair[0][key] !== pair[1][key]);
  const warning = `These differ: ${clashes.map((key) => DETAILS[key].toLowerCase()).join(", ")}. Make sure that it is one person.`;
  function keep([{ patient: into }, { patient }]) {
    const merge = () => record(`${patient} is merged into ${into}.`, cloudEvent("patient.merged", { patient, into }));
    return deedButton(context, `Merge, and keep ${into}`, merge, { class: "button primary" });
  }
  return h(
    "div",
    { class: "comparison" },
    table("Is this one person?", ["Patient id", ...pair.map(({ patient }) => patient)], rows),
    clashes.length > 0 && h("p", { class: "problem" }, warning),
    h("p", { class: "muted" }, "All their requests, now and later, go under the id that you keep."),
    h("div", { class: "actions" }, [pair, pair.toReversed()].map(keep)),
  );
}

/** With no `other`, staff search for it. */
export function openMerge(context, patient, other) {
  const body = h("div", { "aria-live": "polite" });
  async function compare(id) {
    body.replaceChildren(working("Looking them up…"));
    const compared = Promise.all([patient, id].map(recordOf)).then((pair) => {
      if (pair.includes(null) || pair[0].patient === pair[1].patient) throw new Error("These are no longer two patients.");
      return comparison(context, pair);
    });
    body.replaceChildren(await compared.catch(problem));
  }
  const search = !other && patientSearch("The other name, id or phone", (found) => compare(found.patient), { except: patient });
  openDialog(`Merge ${patient} with another id`, search, body, h("div", { class: "form-actions" }, closeButton("Close")));
  if (other) compare(other);
}
