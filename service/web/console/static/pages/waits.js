// For the manager: how long patients wait, who will be late, and where the list is heading.
import { get } from "../api.js";
import { heading, printButton } from "../bookings.js";
import { badge, h, problem, table } from "../dom.js";
import { count, day, moment, words } from "../format.js";
import { person } from "../people.js";
import { key, plot, shareBar } from "../plots.js";
import { dueTime, score } from "../wording.js";

const BREACHES_SHOWN = 6;
const FIGURES = {
  demand: ["Demand a week", { min: 0, step: "any" }],
  capacity: ["Capacity a week", { min: 0.01, step: "any" }],
  list_size: ["List size", { min: 0 }],
  target_weeks: ["Target wait, weeks", { min: 0.1, max: 520, step: "any" }],
  relief_weeks: ["Relief, weeks", { min: 1, max: 520 }],
};
const SOURCES = {
  given: "Your figure",
  history: "From the record",
  referral_dates: "From referral dates: at least this",
  timetable: "From the timetable: at most this",
  list: "Waiting now",
  due_dates: "The mean time to the due date",
  default: "A usual figure",
  unknown: "Not known",
};
const STANDINGS = [
  { name: "Past due", look: "series-d", of: (row) => row.breached },
  { name: "About to breach", look: "series-e", of: (row) => row.about_to_breach },
  { name: "In time", look: "series-a", of: (row) => row.waiting - row.breached - row.about_to_breach },
];

const figure = (value) => (value === null ? "–" : score(value));
const idOf = (title) => title.replaceAll(" ", "-"); // by which a fold stays open when drawn again
const groupName = (group) => ({ ward: "Ward", surgery: "Surgery", clinic: "Whole clinic" })[group] ?? group.slice("clinic:".length);
const address = (params) => `#/waits?${new URLSearchParams([...params].filter(([, value]) => value !== ""))}`;

export async function render(context, params) {
  let refusal = null;
  const waits = await get(`/v1/waits?${params}`).catch((error) => {
    if (error.problem?.status !== 400) throw error;
    refusal = problem(error);
    return get("/v1/waits");
  });
  return h(
    "div",
    { class: "waits" },
    heading("Waits", `${waits.group ? groupName(waits.group) : "The whole site"} · ${moment(waits.now)}`, groupPicker(waits), printButton()),
    refusal,
    headlines(waits),
    caution(waits),
    h("div", { class: "pair" }, flow(waits), outlook(waits)),
    figuresForm(waits, params),
    h("h2", {}, "Who is waiting"),
    key(STANDINGS),
    h(
      "div",
      { class: "pair breakdowns" },
      breakdown("By priority", "Priority", waits.by_priority, (row) => words(row.priority)),
      breakdown("By specialty", "Specialty", waits.by_specialty, (row) => groupName(row.group)),
    ),
    breaches(context, "About to breach", waits.breaches.filter(({ risk }) => risk !== "breached")),
    breaches(context, "Past due", waits.breaches.filter(({ risk }) => risk === "breached")),
  );
}

function groupPicker({ group: shown, groups }) {
  const option = (group) => h("option", { value: group, selected: group === shown }, groupName(group));
  const onchange = ({ target }) => (location.hash = address([["group", target.value]]));
  const choice = h("select", { id: "waits-group", onchange }, h("option", { value: "" }, "The whole site"), groups.map(option));
  return groups.length > 1 && [h("label", { for: "waits-group" }, "Show"), choice];
}

function headlines(waits) {
  const tile = (name, value, note) => h("div", { class: "card" }, h("dt", {}, name), h("dd", {}, h("strong", {}, figure(value)), h("small", {}, note)));
  return h(
    "dl",
    { class: "headlines" },
    tile("Waiting", waits.total.waiting, `${waits.total.no_date} with no date`),
    tile("Past due", waits.total.breached, "and still waiting"),
    tile("About to breach", waits.total.about_to_breach, "booked late, or due in 14 days with no date"),
    tile("Load", waits.load, "demand over capacity; above 1, the list grows"),
    tile("Target list size", waits.target_list_size && Math.round(waits.target_list_size), `to keep waits within ${score(waits.target_weeks)} weeks`),
    tile("Relief capacity", waits.relief_capacity, `a week, to reach that size in ${count(waits.relief_weeks, "week")}`),
  );
}

function caution({ history, sources }) {
  const doubts = [
    sources.demand === "referral_dates" && "Demand counts only the referrals that are on record, so it may be too low.",
    sources.capacity === "timetable" && "Capacity is the most that the timetable could hold, so it may be too high.",
    sources.demand === "unknown" && "Demand is not known.",
    sources.capacity === "unknown" && "Capacity is not known.",
  ].filter(Boolean);
  const extent = `${count(history.weeks, "week")} on record, and ${history.weeks_needed} are needed.`;
  return doubts.length > 0 && h("p", { class: "caution" }, h("strong", {}, "Too little history: "), `${extent} ${doubts.join(" ")} You can enter your own figures below.`);
}

function card(title, summary, drawing, figures) {
  const asText = figures && h("details", { id: idOf(title), class: "no-print" }, h("summary", {}, "The figures"), figures);
  return h("section", { class: "card" }, h("h2", {}, title), h("p", {}, summary), drawing, asText);
}

const seriesTable = (caption, first, labels, series) =>
  table(caption, [first, ...series.map(({ name }) => name)], labels.map((label, index) => [label, ...series.map(({ values }) => figure(values[index]))]));

function flow({ weeks, demand, capacity, sources }) {
  const series = (name, look, field) => ({ name, look, values: weeks.map((week) => week[field]) });
  const arrivals = [series("Referred", "series-a", "arrivals")];
  const leaving = [series("Seen", "series-f", "seen"), series("Booked", "series-b", "booked"), series("Cancelled", "series-c", "cancelled")];
  const lines = [
    ["history", "given"].includes(sources.capacity) && { name: "Capacity", look: "series-g", values: weeks.map(() => capacity) },
    weeks[0].timetable !== null && { ...series("The timetable's limit", "series-d", "timetable"), dashed: true },
  ].filter(Boolean);
  const labels = weeks.map(({ monday }) => day(monday).slice(4));
  const rate = (name, value) => (value === null ? `${name} is not known.` : `${name} is ${score(value)} a week.`);
  const summary = `${rate("Demand", demand)} ${rate("Capacity", capacity)}`;
  const figures = seriesTable("Patients a week", "Week of", labels, [...arrivals, ...leaving, ...lines]);
  return card("Arrivals against capacity", summary, plot(`Patients by week. ${summary}`, labels, { stacks: [arrivals, leaving], lines }), figures);
}

/** Whether it takes more than the present capacity to bring the list down to its target size. */
const fallsShort = (waits) => waits.list_size > waits.target_list_size && waits.relief_capacity > (waits.capacity ?? 0);

function trend({ list_size: size, outlook: weeks }) {
  const last = weeks.find(({ list_size: left }) => size > 0 && left === 0) ?? weeks.at(-1);
  if (last.list_size === null) return `The list holds ${score(size)}.`;
  const end = Math.round(last.list_size);
  const course = end === size ? `stays at ${score(size)} for` : `${end > size ? "grows" : "falls"} from ${score(size)} to ${score(end)} in`;
  return `At these rates the list ${course} ${count(last.week, "week")}.`;
}

function verdict(waits) {
  if (!waits.needs_relief) return `${trend(waits)} Today it is within twice its target size.`;
  const remedy = fallsShort(waits) ? `and needs relief: ${score(waits.relief_capacity)} a week` : "but this capacity is enough to bring it down";
  return `${trend(waits)} Today it is over twice its target size, ${remedy}.`;
}

function outlook(waits) {
  const title = "Where the list is heading";
  if (waits.outlook.length === 0) return card(title, "This needs a figure for demand. Enter one below.");
  const series = (name, look, of) => ({ name, look, values: waits.outlook.map(of) });
  const lines = [
    waits.capacity !== null && series("At present capacity", "series-a", (week) => week.list_size),
    fallsShort(waits) && series("With relief", "series-f", (week) => week.with_relief),
    { ...series("Target size", "series-d", () => waits.target_list_size), dashed: true },
  ].filter(Boolean);
  const labels = waits.outlook.map(({ week }) => (week ? `Week ${week}` : "Now"));
  return card(title, verdict(waits), plot(verdict(waits), labels, { lines }), seriesTable("Patients on the list", "When", labels, lines));
}

function figuresForm(waits, params) {
  const field = ([name, [label, limits]]) => {
    const placeholder = waits.sources[name] === "given" ? "" : (waits[name] ?? "");
    const input = h("input", { id: `waits-${name}`, name, type: "number", value: params.get(name), placeholder, "aria-describedby": `${name}-source`, ...limits });
    return h("div", {}, h("label", { for: input.id }, label), input, h("small", { id: `${name}-source` }, SOURCES[waits.sources[name]]));
  };
  const scope = [["group", waits.group ?? ""]];
  function onsubmit(event) {
    event.preventDefault();
    location.hash = address([...scope, ...new FormData(event.target)]);
  }
  return h(
    "form",
    { class: "card", onsubmit },
    h("h2", {}, "Try your own figures"),
    h("div", { class: "figures" }, Object.entries(FIGURES).map(field)),
    h("div", { class: "actions" }, h("button", { class: "button primary" }, "Work it out"), h("a", { class: "button", href: address(scope) }, "Use the site's figures")),
  );
}

function breakdown(caption, first, rows, nameOf) {
  const most = Math.max(0, ...rows.map(({ waiting }) => waiting));
  const line = (row) => [
    nameOf(row),
    [row.waiting, shareBar(STANDINGS.map(({ look, of }) => ({ look, value: of(row) })), most)],
    ...[row.breached, row.about_to_breach, row.median_days, row.longest_days].map(figure),
  ];
  return table(caption, [first, "Waiting", "Past due", "About to breach", "Median days", "Longest, days"], rows.map(line));
}

function breaches(context, title, all) {
  const line = ({ patient, priority, group, days_waited: days, due, start }) => [
    person(context, patient),
    `Due ${dueTime(context.site, due)}`,
    start ? `Booked ${moment(start)}` : badge("No date", "warn"),
    `${groupName(group)}, ${priority}`,
    count(days, "day"),
  ];
  const list = (caption, rows) => table(caption, ["Patient", "Due", "Booking", "For", "Waited"], rows.map(line));
  const [first, rest] = [all.slice(0, BREACHES_SHOWN), all.slice(BREACHES_SHOWN)];
  return h(
    "section",
    { class: "sheet breaches stacked" },
    h("h2", {}, `${title} (${all.length})`),
    all.length > 0 ? list(`${title}, earliest due date first`, first) : h("p", { class: "muted" }, "Nobody."),
    rest.length > 0 && h("details", { id: idOf(title) }, h("summary", {}, `${rest.length} more`), list(`${title}, continued`, rest)),
  );
}
