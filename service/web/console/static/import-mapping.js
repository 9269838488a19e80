// What a waiting list's columns and words mean: the daemon's reading, for staff to correct.
import { h } from "./dom.js";
import { field } from "./forms.js";

const FIELDS = {
  patient: "Patient id",
  name: "Name",
  phone: "Phone",
  priority: "Priority",
  services: "Tests",
  nights: "Nights",
  isolation: "Needs a room alone",
  specialty: "Specialty of a visit",
  kind: "Kind of visit",
  clinician: "Own clinician",
  minutes: "Minutes",
  surgeon: "Surgeon",
  workload: "Nursing workload",
  skill: "Nursing skill needed",
  follows: "Follows request",
  gap_days: "Days after that request",
  count: "Number of visits in a course",
  every_days: "Days between visits",
  listed: "Referral date",
  not_before: "Not before",
  due: "Due by",
  times: "When they can come",
  request: "Request id",
  min_blocks: "Shortest stay, in blocks",
  born: "Date of birth",
  sex: "Sex",
  email: "Email",
  address: "Address",
  notes: "Notes on the patient",
};
const JOINED = ["name", "phone", "services", "times", "address", "notes"];
const OF_THE_WARD = ["services", "nights", "min_blocks", "isolation"];
const OF_THE_CLINIC = ["specialty", "kind", "minutes", "follows", "gap_days", "count", "every_days"];
const OF_SURGERY = ["surgeon", "minutes", "nights", "workload", "skill"];
const DATES = ["listed", "not_before", "due", "born"];
const DATE_ORDERS = [
  ["", "Work it out"],
  ["day-first", "3 April: the day is first"],
  ["month-first", "March 4: the month is first"],
];
const UNDECIDED = "?";

/** What is left for staff to say before the file can be read, if anything. */
export function stillNeeded({ needed }, { ward, clinic, surgery }) {
  const forStay = clinic ? "Tests, Nights or Specialty of a visit" : "Tests or Nights";
  const label = (name) => (name !== "services" ? FIELDS[name] : ward ? forStay : surgery && !clinic ? FIELDS.surgeon : FIELDS.specialty);
  return needed.length ? `Choose the column for: ${needed.map(label).join("; ")}.` : null;
}

function chooser(name, choices, chosen, onChoice, attributes = {}) {
  const options = choices.map(([value, label]) => h("option", { value }, label));
  const control = h("select", { name, onchange: () => onChoice(control.value), ...attributes }, options);
  control.value = chosen;
  return control;
}

function withColumn(columns, heading, name) {
  const others = Object.entries(columns).map(([each, own]) => [each, own.filter((one) => one !== heading)]);
  const next = Object.fromEntries(others);
  if (name) next[name] = JOINED.includes(name) ? [...(next[name] ?? []), heading] : [heading];
  return next;
}

function columnFields({ ward, clinic, surgery }, { headings }, mapping, change) {
  const hasClinicians = Object.keys(clinic?.clinicians ?? {}).length > 0;
  const parts = [[ward, OF_THE_WARD], [clinic, OF_THE_CLINIC], [surgery, OF_SURGERY], [hasClinicians, ["clinician"]]];
  function applies([name]) {
    const users = parts.filter(([, own]) => own.includes(name));
    return users.length === 0 || users.some(([part]) => part);
  }
  return headings.map(({ heading, example }, index) => {
    const [name = "", own = []] = Object.entries(mapping.columns).find(([, each]) => each.includes(heading)) ?? [];
    const choices = [["", "Not read"], ...Object.entries(FIELDS).filter((each) => each[0] === name || applies(each))];
    const choose = (chosen) => change({ columns: withColumn(mapping.columns, heading, chosen) });
    const part = own.length > 1 ? ` (part ${own.indexOf(heading) + 1} of ${own.length})` : "";
    const control = chooser(`column-${index}`, choices, name, choose, { class: name ? null : "muted" });
    return field(heading, control, (example ? `Such as ${example}` : "Empty") + part);
  });
}

function wordFields({ words, choices }, mapping, change) {
  return words.map(({ field: name, word, means }, index) => {
    const offered = [...(means === null ? [[UNDECIDED, "Choose…"]] : []), ...choices[name]];
    if (name !== "priority") offered.push(["", "Nothing: leave it out"]);
    if (means && !offered.some(([value]) => value === means)) offered.push([means, means]);
    const choose = (ours) => change({ values: { ...mapping.values, [name]: { ...mapping.values[name], [word]: ours } } });
    const control = chooser(`word-${index}`, offered, means ?? UNDECIDED, choose, { "aria-invalid": means === null || null });
    return field(`${FIELDS[name]} “${word}” means`, control);
  });
}

/** `onChange` gets the whole mapping after each correction. */
export function mappingFields(site, survey, onChange) {
  const { mapping } = survey; // changed in place, so that quick corrections build on each other
  const change = (part) => onChange(Object.assign(mapping, part));
  const meanings = wordFields(survey, mapping, change);
  if (DATES.some((name) => mapping.columns[name])) {
    const choose = (order) => change({ date_order: order || null });
    meanings.push(field("03/04/2027 means", chooser("date-order", DATE_ORDERS, mapping.date_order ?? "", choose)));
  }
  return [
    h("div", { class: "mapping" }, columnFields(site, survey, mapping, change)),
    meanings.length > 0 && h("div", { class: "mapping" }, meanings),
  ];
}
