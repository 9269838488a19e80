// The theatre board: a week of each theatre's lists, with what is free and what is closed.
import { reminders } from "../attendance.js";
import {
  badges, calendars, disruptionName, disruptionsDuring, disruptionTimes, heading, isUrgent, marksOf,
  printButton, priorityOf, timeSpan, touchesSurgery,
} from "../bookings.js";
import { askedDate, byName, byStart, lastPlanned, weekday, weekOf, weekPicker, wholeDay } from "../calendar.js";
import { badge, h } from "../dom.js";
import { count, dateOf, day, moment } from "../format.js";
import { nameOf, pageOf } from "../people.js";
import { bedOf, teamOf } from "../theatre-lists.js";
import { operationsOf, staffName, theatreName } from "../wording.js";

const minutesOf = ({ start, end }) => (Date.parse(end) - Date.parse(start)) / 60_000;
const clockMinutes = (clock) => 60 * clock.slice(0, 2) + Number(clock.slice(3));
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

function card(context, operation) {
  const { site } = context;
  const priority = priorityOf(context, operation);
  return h(
    "li",
    { class: isUrgent(site, priority) ? "urgent" : null },
    h("strong", { class: "nowrap" }, timeSpan(operation)),
    " ",
    h("a", { href: pageOf(operation.patient) }, nameOf(context, operation.patient)),
    h("small", {}, [staffName(site, "surgeon", operation.surgeon), teamOf(site, operation)].filter(Boolean).join(" · ")),
    h("small", {}, bedOf(operation)),
    isUrgent(site, priority) && [badge(priority, "danger"), " "],
    badges(marksOf(context, operation)),
  );
}

function cell(context, theatre, date, operations) {
  const { site } = context;
  const sessions = (site.surgery.theatres[theatre] ?? []).filter(({ days }) => days.includes(weekday(date)) && !site.closed.includes(date));
  const closures = disruptionsDuring(context, wholeDay(date)).filter(({ resource, capacity }) => !capacity && resource === `theatre:${theatre}`);
  const hours = ({ start, end, surgeon }) => `${start}–${end}${surgeon ? `, ${staffName(site, "surgeon", surgeon)}` : ""}`;
  const open = sum(sessions.map(({ start, end }) => clockMinutes(end) - clockMinutes(start)));
  const use = date >= dateOf(site.now) && operations.length > 0 && ` · ${sum(operations.map(minutesOf))} of ${open} min`;
  return h(
    "td",
    { class: sessions.length ? null : "shut" },
    h("small", {}, sessions.map(hours).join("; ") || "No session", use),
    closures.map((change) => h("p", { class: "change" }, `Closed ${disruptionTimes(change)}`)),
    operations.length > 0 && h("ol", {}, operations.toSorted(byStart).map((each) => card(context, each))),
  );
}

/** Days as rows, so that a week of full lists runs down the paper. */
function board(context, dates, operations) {
  const { site } = context;
  const theatres = [...new Set([...Object.keys(site.surgery.theatres), ...operations.map(({ theatre }) => theatre)])].sort(byName);
  const isUsed = (date) => Object.values(site.surgery.theatres).flat().some(({ days }) => days.includes(weekday(date)));
  function row(date) {
    const own = operations.filter(({ start }) => dateOf(start) === date);
    const away = disruptionsDuring(context, wholeDay(date)).filter((each) => touchesSurgery(each) && !each.capacity && !each.resource.startsWith("theatre:"));
    const link = h("a", { href: `#/day?${new URLSearchParams({ date, theatres: "only" })}` }, day(date));
    const notes = away.map((change) => h("p", { class: "change", title: disruptionTimes(change) }, disruptionName(site, change)));
    const cells = theatres.map((id) => cell(context, id, date, own.filter(({ theatre }) => theatre === id)));
    return (isUsed(date) || own.length > 0) && h("tr", {}, h("th", { scope: "row" }, link, notes), cells);
  }
  const head = h("tr", {}, ["Day", ...theatres.map(theatreName)].map((name) => h("th", { scope: "col" }, name)));
  const caption = h("caption", { class: "visually-hidden" }, "Operations by day and theatre");
  return h("div", { class: "table-frame board", tabindex: 0 }, h("table", {}, caption, h("thead", {}, head), h("tbody", {}, dates.map(row))));
}

export function render(context, params) {
  const { site, plan } = context;
  const today = dateOf(site.now);
  const dates = weekOf(askedDate(params, "week") ?? today);
  const operations = operationsOf(plan).filter(({ start }) => dates.includes(dateOf(start)));
  const waiting = plan.unplaced.filter(({ request }) => context.requests.get(request)?.type === "operation").length;
  const named = (ids, name) => Object.keys(ids).map((id) => [id, name(id)]);
  return h(
    "div",
    { class: "wide-page" },
    heading(`Theatres: week of ${day(dates[0])}`, `${count(operations.length, "operation")}, as planned on ${moment(plan.now ?? site.now)}`, printButton()),
    reminders(context),
    waiting > 0 && h("p", { class: "reminders" }, h("a", { href: "#/waiting?show=No+date" }, `${count(waiting, "operation")} with no date`)),
    weekPicker("theatres", dates[0], today, lastPlanned(site, site.surgery)),
    board(context, dates, operations),
    calendars("Calendars of the theatres", "theatre", named(site.surgery.theatres, theatreName)),
    calendars("Calendars of the surgeons", "surgeon", named(site.surgery.surgeons, (id) => staffName(site, "surgeon", id))),
  );
}
