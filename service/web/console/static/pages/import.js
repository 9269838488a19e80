// A waiting list from a spreadsheet: always previewed, and then imported whole or not at all.
import { post } from "../api.js";
import { badge, empty, h, problem, table } from "../dom.js";
import { count } from "../format.js";
import { button, field, input, working } from "../forms.js";
import { dueTime, needs, statedTime } from "../wording.js";

// Drawing it again would wipe a preview, or lose the file that is being chosen.
export const IGNORES_PLAN = true;

const STATUSES = { new: ["New", "ok"], amended: ["Amended", "warn"] };

function upload(file, preview) {
  return post(`/v1/imports?${new URLSearchParams({ name: file.name, preview })}`, file);
}

function tally({ rows, new: added, amended, unchanged }) {
  return `${count(rows, "row")}: ${added} new, ${amended} amended, ${unchanged} unchanged.`;
}

function refusal(file, error) {
  const faults = error.problem?.errors;
  if (!faults?.length) return problem(error);
  const rows = faults.map(({ place, field: column, cause }) => [place || "Whole file", column, cause]);
  const advice = `Nothing was imported. Mend ${file.name}, save it, and choose it again.`;
  return h(
    "div",
    {},
    h("p", { class: "problem", role: "alert" }, advice),
    table(count(rows.length, "problem"), ["Where", "Column", "Problem"], rows),
  );
}

function rowTable(site, { rows, requests }) {
  const date = (iso, wording) => h("span", { class: "nowrap" }, iso ? wording(site, iso) : "–");
  return table(
    requests.length < rows ? `The first ${requests.length} rows, as read` : "The rows, as read",
    ["Status", "Request", "Patient", "Priority", "Needs", "Not before", "Due"],
    requests.map((row) => [
      row.status in STATUSES ? badge(...STATUSES[row.status]) : "Unchanged",
      row.request,
      row.patient,
      row.priority,
      needs(site, row),
      date(row.not_before, statedTime),
      date(row.due, dueTime),
    ]),
  );
}

function columnGuide({ ward, clinic, priorities }) {
  const tests = Object.values(ward?.services ?? {});
  const rows = [
    ["request", "The request's id. A row with a known id amends that request."],
    ["patient", "The patient's id"],
    ["priority", Object.keys(priorities).join(", ")],
    tests.length > 0 && ["services", `For a stay: ${tests.join(", ")}`],
    ward && ["nights", "The fewest nights in a bed. With it, a stay needs no tests"],
    ward && ["min blocks", "Optional: the shortest stay"],
    clinic && ["specialty, kind", `For a visit: ${Object.keys(clinic.specialties).join(", ")}`],
    ["not before, due", "Optional dates"],
    ["listed", "Optional: the referral date"],
  ];
  const line = ([column, holds]) => [h("span", { class: "nowrap" }, column), holds];
  return table("The columns of a waiting list", ["Column", "Holds"], rows.filter(Boolean).map(line));
}

export function render(context) {
  const heading = h("h1", {}, "Import a waiting list");
  if (!context.canWrite) return h("section", {}, heading, empty("Importing needs a write token."));

  const outcome = h("div", { class: "import-outcome" }, columnGuide(context.site));
  let latest;

  /** Show what `step` makes of the file, unless another has been chosen in the meantime. */
  async function show(file, waitingText, step) {
    latest = file;
    outcome.replaceChildren(working(waitingText));
    const result = await step(file).catch((error) => refusal(file, error));
    if (latest !== file) return;
    result.tabIndex = -1;
    outcome.replaceChildren(result);
    result.focus({ preventScroll: true });
  }

  async function store(file) {
    const text = `Imported ${tally(await upload(file, false))}`;
    context.announce(text);
    const next = h("a", { href: "#/waiting?show=All" }, "See the bookings");
    return h("div", { class: "card" }, h("h2", {}, file.name), h("p", {}, text), next);
  }

  async function preview(file) {
    const found = await upload(file, true);
    const changing = found.new + found.amended;
    const confirm = () => show(file, "Importing…", store);
    return h(
      "div",
      {},
      h(
        "div",
        { class: "card" },
        h("h2", {}, `Preview of ${file.name}`),
        h("p", {}, tally(found)),
        found.notes.length > 0 && h("ul", {}, found.notes.map((note) => h("li", {}, note))),
        changing
          ? button(`Import ${count(changing, "request")}`, confirm, { class: "button primary" })
          : h("p", { class: "muted" }, "There is nothing to import."),
      ),
      rowTable(context.site, found),
    );
  }

  const chooser = input("file", "", {
    type: "file",
    accept: ".csv,.tsv,.txt,.xlsx",
    onchange() {
      const [file] = chooser.files;
      chooser.value = ""; // or choosing the same file, once mended, would do nothing
      if (file) show(file, `Reading ${file.name}…`, preview);
    },
  });
  const hint = "CSV or Excel (xlsx). You see a preview before anything is stored.";
  return h("section", {}, heading, field("Waiting list file", chooser, hint), outcome);
}
