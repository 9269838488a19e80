// A waiting list from a spreadsheet: always previewed, and then imported whole or not at all.
import { announce } from "../announcement.js";
import { cloudEvent, post } from "../api.js";
import { badge, empty, h, problem, table } from "../dom.js";
import { count } from "../format.js";
import { button, field, input, working } from "../forms.js";
import { mappingFields, stillNeeded } from "../import-mapping.js";
import { deedButton, record } from "../undo.js";
import { dueTime, needs, statedTime, timesText } from "../wording.js";

// Drawing it again would wipe a preview, or lose the file that is being chosen.
export const IGNORES_PLAN = true;

const STATUSES = { new: ["New", "ok"], amended: ["Amended", "warn"] };
const BASES = {
  guessed: "These are guesses. Check each one: they are remembered when you import.",
  corrected: "These are remembered when you import.",
  chosen: "As they were last imported.",
  known: "A correction is remembered when you import.",
};

function upload(path, file, mapping, query = {}) {
  const parameters = new URLSearchParams({ ...query, ...(mapping && { mapping: JSON.stringify(mapping) }) });
  return post(`/v1/${path}?${parameters}`, file);
}

function tally({ rows, new: added, amended, unchanged, details }) {
  const patients = details ? ` New details of ${count(details, "patient")}.` : "";
  return `${count(rows, "row")}: ${added} new, ${amended} amended, ${unchanged} unchanged.${patients}`;
}

const alert = (text) => h("p", { class: "problem", role: "alert" }, text);

function refusal(file, error, survey) {
  const faults = error.problem?.errors;
  if (!faults?.length) return problem(error);
  const heading = (name) => survey?.mapping.columns[name]?.join(", ") || name;
  const rows = faults.map(({ place, field: name, cause }) => [place || "Whole file", heading(name), cause]);
  const mend = `${file.name}, save it, and choose it again.`;
  return h(
    "div",
    {},
    alert(`Nothing was imported. ${survey ? "Correct the meanings above, or mend" : "Mend"} ${mend}`),
    table(count(rows.length, "problem"), ["Where", "Column", "Problem"], rows),
  );
}

function rowTable(site, { rows, requests, patients }) {
  const dates = [
    ["Referred", "listed", statedTime],
    ["Not before", "not_before", statedTime],
    ["Due", "due", dueTime],
  ].filter(([, name]) => requests.some((row) => row[name]));
  function who(id) {
    const { name, phone } = patients[id];
    return [name ?? id, [name && id, phone].filter(Boolean).map((fact) => h("small", { class: "nowrap" }, fact))];
  }
  return table(
    requests.length < rows ? `The first ${requests.length} rows, as read` : "The rows, as read",
    ["Status", "Patient", "Priority", "Needs", ...dates.map(([label]) => label), "Request"],
    requests.map((row) => [
      row.status in STATUSES ? badge(...STATUSES[row.status]) : "Unchanged",
      who(row.patient),
      row.priority,
      [needs(site, row), row.times && h("small", {}, `Can come ${timesText(row.times)}`)],
      ...dates.map(([, name, wording]) => h("span", { class: "nowrap" }, row[name] ? wording(site, row[name]) : "–")),
      h("span", { class: "nowrap" }, row.request),
    ]),
  );
}

// A deed usually draws its page again, which here would wipe the preview.
const IN_PLACE = { announce: (news, undo) => announce(news, undo, () => {}), refresh() {} };

function mergeOffers({ similar, patients }) {
  if (!similar.length) return null;
  const named = (id) => (patients[id].name ? `${id} (${patients[id].name})` : id);
  function offer(patient, into) {
    async function merge() {
      const deed = await record(`Merged ${patient} into ${into}.`, cloudEvent("patient.merged", { patient, into }));
      action.replaceWith(done);
      return { ...deed, undo: () => deed.undo().then(() => done.replaceWith(action)) };
    }
    const [action, done] = [deedButton(IN_PLACE, `Merge ${patient} into ${into}`, merge), badge("Merged", "ok")];
    return h("li", {}, h("span", {}, `${named(patient)} and ${named(into)}`), action);
  }
  const offers = similar.flatMap(([into, ...others]) => others.map((patient) => offer(patient, into)));
  return [h("h3", {}, "Are these one patient?"), h("ul", { class: "merge-offers" }, offers)];
}

function columnGuide({ ward, clinic, surgery, priorities }) {
  const tests = Object.values(ward?.services ?? {});
  const rows = [
    ["Patient id", "The hospital number"],
    ["Priority", `${Object.keys(priorities).join(", ")}, or your own words for them`],
    tests.length > 0 && ["Tests", `For a stay: ${tests.join(", ")}`],
    ward && ["Nights", "The fewest nights in a bed. With it, a stay needs no tests"],
    clinic && ["Specialty, kind", `For a visit: ${Object.keys(clinic.specialties).join(", ")}`],
    clinic && ["Count, every days", "For a course. Any visit may also give its minutes, clinician, and the request that it follows"],
    surgery && ["Surgeon, minutes, nights", "For an operation, which may also give its nursing workload and skill"],
    ["Optional", "Name, phone and other details; referral, earliest and due dates; when they can come; a request id"],
  ];
  const line = ([column, holds]) => [h("span", { class: "nowrap" }, column), holds];
  return table("What a list needs, under any headings", ["Column", "Holds"], rows.filter(Boolean).map(line));
}

export function render(context) {
  const heading = h("h1", {}, "Import a waiting list");
  if (!context.canWrite) return h("section", {}, heading, empty("Importing needs a write token."));

  const fields = h("div", {});
  const meanings = h("details", { class: "card", hidden: true }, h("summary", {}, "What the columns mean"), fields);
  const outcome = h("div", { class: "import-outcome" }, columnGuide(context.site));
  let latest = 0;

  /** Show what `step` comes to, unless another has begun in the meantime. */
  async function show(file, waitingText, step) {
    const turn = (latest += 1);
    outcome.replaceChildren(working(waitingText));
    const result = await step(() => turn === latest).catch((error) => refusal(file, error));
    if (turn !== latest) return;
    result.tabIndex = -1;
    outcome.replaceChildren(result);
    if (!fields.contains(document.activeElement)) result.focus({ preventScroll: true });
  }

  function showMeanings(file, survey, basis) {
    const focused = fields.contains(document.activeElement) && document.activeElement.name;
    const correct = (mapping) => show(file, "Reading it again…", (isLatest) => read(file, mapping, isLatest));
    fields.replaceChildren(h("div", {}, h("p", { class: "muted" }, BASES[basis]), mappingFields(context.site, survey, correct)));
    meanings.hidden = false;
    meanings.open ||= basis === "guessed" || survey.needed.length > 0 || survey.words.some(({ means }) => means === null);
    if (focused) fields.querySelector(`[name="${focused}"]`)?.focus({ preventScroll: true });
  }

  async function read(file, corrected, isLatest) {
    const survey = await upload("imports/mapping", file, corrected);
    if (!isLatest()) return null;
    showMeanings(file, survey, corrected ? "corrected" : survey.basis);
    const missing = stillNeeded(survey, context.site);
    if (missing) return alert(missing);
    const mapping = corrected || survey.basis === "guessed" ? survey.mapping : null;
    return preview(file, mapping).catch((error) => {
      meanings.open = true;
      const result = refusal(file, error, survey);
      if (error.problem?.errors?.some(({ cause }) => cause.startsWith("unknown column"))) {
        const insist = () => show(file, "Reading it again…", (latestYet) => read(file, survey.mapping, latestYet));
        result.append(button("Leave that column out", insist));
      }
      return result;
    });
  }

  async function preview(file, mapping) {
    const found = await upload("imports", file, mapping, { preview: true });
    const requests = found.new + found.amended;
    const what = requests ? count(requests, "request") : found.details && `details of ${count(found.details, "patient")}`;
    const confirm = () => show(file, "Importing…", () => store(file, mapping));
    return h(
      "div",
      {},
      h(
        "div",
        { class: "card" },
        h("h2", {}, `Preview of ${file.name}`),
        h("p", {}, tally(found)),
        found.notes.length > 0 && h("ul", {}, found.notes.map((note) => h("li", {}, note))),
        mergeOffers(found),
        !what && h("p", { class: "muted" }, "There is nothing to import."),
        Boolean(what || mapping) && button(what ? `Import ${what}` : "Remember these meanings", confirm, { class: "button primary" }),
      ),
      rowTable(context.site, found),
    );
  }

  async function store(file, mapping) {
    meanings.hidden = true;
    const stored = await upload("imports", file, mapping);
    const text = `Imported ${tally(stored)}`;
    context.announce(text);
    const next = h("p", {}, h("a", { href: "#/waiting?show=All" }, "See the bookings"));
    return h("div", { class: "card" }, h("h2", {}, file.name), h("p", {}, text), mergeOffers(stored), next);
  }

  const chooser = input("file", "", {
    type: "file",
    accept: ".csv,.tsv,.txt,.xlsx,.xlsm,.xlsb,.xls,.ods",
    onchange() {
      const [file] = chooser.files;
      chooser.value = ""; // or choosing the same file, once mended, would do nothing
      if (!file) return;
      Object.assign(meanings, { hidden: true, open: false });
      show(file, `Reading ${file.name}…`, (isLatest) => read(file, null, isLatest));
    },
  });
  const hint = "CSV, Excel or OpenDocument. You see a preview before anything is stored.";
  return h("section", { class: "import" }, heading, field("Waiting list file", chooser, hint), meanings, outcome);
}
