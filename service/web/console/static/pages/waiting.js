// Every standing request, with its booking or the reason that it has none.
import { reminders, toRecord } from "../attendance.js";
import { flagName, OUTCOMES } from "../bookings.js";
import { bookingText, unrecordedVisits, visitCount } from "../courses.js";
import { badge, empty, h, table } from "../dom.js";
import { count } from "../format.js";
import { button, field, mentions, searchField } from "../forms.js";
import { openHistory } from "../history.js";
import { paged, turnBack } from "../paging.js";
import { pageOf, person, searchable } from "../people.js";
import { openRequestForm, requestActions } from "../request-forms.js";
import { openBottlenecks } from "../what-if.js";
import { bookingsByRequest, dueTime, needs, timesText } from "../wording.js";

const PAGE_SIZE = 25;
const FILTERS = {
  All: () => true,
  "No date": (item) => !item.booking,
  "To record": (item) => item.isToRecord,
  "Did not come": (item) => item.entry.state === "missed",
  "On the ward": (item) => ["admission", "operation"].includes(item.entry.type) && ["arrived", "presumed"].includes(item.entry.state),
  Overdue: (item) => item.overdue,
  Pinned: (item) => item.entry.pinned,
};

// What the coordinator is looking at outlasts each new plan.
const view = { search: "", filter: "All" };

/** Those who need attention come first, and then the highest priority. */
function listItems(context) {
  const { site, plan, requests } = context;
  const bookings = bookingsByRequest(plan);
  const remarks = Map.groupBy([...(plan.unplaced ?? []), ...(plan.flags ?? [])], (r) => r.request);
  const overdue = new Set(plan.overdue);
  const unsettled = toRecord(context);
  const items = [...requests.values()].map((entry) => ({
    entry,
    needs: needs(site, entry),
    booking: bookings.get(entry.request),
    reasons: (remarks.get(entry.request) ?? []).map((remark) => remark.reason),
    flags: bookings.has(entry.request) ? [...new Set(remarks.get(entry.request)?.map(flagName))] : [],
    overdue: overdue.has(entry.request),
    isToRecord: unsettled.has(entry.request),
  }));
  const concern = (item) => 8 * item.isToRecord + 4 * !item.booking + 2 * item.overdue + (item.reasons.length > 0);
  const weight = (item) => site.priorities[item.entry.priority] ?? 0;
  return items.sort((a, b) => concern(b) - concern(a) || weight(b) - weight(a));
}

function matches(context, { entry, needs, booking, reasons }, search) {
  const facts = [entry.request, ...searchable(context, entry.patient), entry.priority, needs, entry.services, reasons];
  return mentions([...facts, booking && bookingText(context.site, booking)], search);
}

function standing(context, { entry, booking, reasons, flags, overdue }) {
  const notes = [...reasons];
  if (!booking && !notes.length) notes.push("Waiting for the next plan.");
  if (booking && overdue && !notes.length) notes.push("The booking starts after it is due.");
  return h(
    "div",
    { class: "waiting-standing" },
    booking ? h("span", {}, booking.number && `Next is ${visitCount(context, booking)}: `, bookingText(context.site, booking)) : badge(...(OUTCOMES[entry.state] ?? ["No date", "warn"])),
    entry.state === "arrived" && badge("On the ward", "ok"),
    flags.map((name) => badge(name === "Not arrived" && unrecordedVisits(entry).length ? "Not recorded" : name, "danger")),
    overdue && badge("Overdue", "danger"),
    booking?.at_risk && badge("At risk", "warn"),
    entry.pinned && badge("Pinned", "ok"),
    notes.map((note) => h("small", {}, note)),
  );
}

function requestTable(context, items, total) {
  const columns = ["Patient", "Request", "Priority", "Needs", "Due", "Booking", "Actions"];
  const rows = items.map((item) => {
    const { patient, request, priority, due_at: due } = item.entry;
    const cells = [
      [person(context, patient), context.similar.some((ids) => ids.includes(patient)) && badge("Similar id", "warn")],
      request,
      priority,
      [item.needs, item.entry.times.length > 0 && h("small", {}, `Can come ${timesText(item.entry.times)}`)],
      h("span", { class: "nowrap" }, due ? dueTime(context.site, due) : "–"),
      standing(context, item),
    ];
    const pastVisits = unrecordedVisits(item.entry).length > 0 && h("a", { href: pageOf(patient) }, "Record past visits");
    return [...cells, [pastVisits, requestActions(context, item.entry, item.booking)]];
  });
  return table(count(total, "request"), columns, rows);
}

/** A request that is over has left the list, but its history can still be read. */
function noMatch(context) {
  const request = view.search.trim();
  const lookUp = button(`Look for a past request ${request}`, () => openHistory(context, { request }));
  return empty(["No request matches. ", request && lookUp]);
}

function commands(context) {
  const { ward, clinic, surgery } = context.site;
  const add = (type) =>
    button(`Add ${type}`, () => openRequestForm(context, { type }), {
      id: `add-${type}`,
      class: "button primary",
    });
  return h(
    "div",
    { class: "row-actions" },
    ward && button("Find bottlenecks", openBottlenecks, { id: "find-bottlenecks" }),
    ward && add("admission"),
    surgery && add("operation"),
    clinic && [add("visit"), add("course")],
  );
}

/** A link that promises a list, such as those with no date, must not meet an earlier search. */
function followLink(params) {
  if (!Object.hasOwn(FILTERS, params.get("show"))) return;
  Object.assign(view, { search: "", filter: params.get("show") });
  history.replaceState(null, "", "#/waiting");
}

export function render(context, params) {
  followLink(params);
  const items = listItems(context);
  const results = h("div", { class: "waiting-list stacked" });

  function show() {
    const found = items.filter(FILTERS[view.filter]).filter((item) => matches(context, item, view.search));
    const draw = (shown) => requestTable(context, shown, found.length);
    if (found.length) results.replaceChildren(paged("Waiting list", found, PAGE_SIZE, draw));
    else results.replaceChildren(items.length || view.search ? noMatch(context) : empty("Nobody is on the waiting list."));
  }

  function narrow(changes) {
    Object.assign(view, changes);
    turnBack();
    show();
  }

  const filter = h(
    "select",
    { name: "filter", onchange: () => narrow({ filter: filter.value }) },
    Object.entries(FILTERS).map(([name, keeps]) =>
      h("option", { value: name }, `${name} (${items.filter(keeps).length})`),
    ),
  );
  filter.value = view.filter;
  show();

  return h(
    "section",
    {},
    h("h1", {}, "Waiting list"),
    reminders(context),
    h(
      "div",
      { class: "toolbar list-toolbar no-print" },
      searchField(view.search, "Name, phone, request, test…", (search) => narrow({ search })),
      field("Show", filter),
      context.canWrite && commands(context),
    ),
    results,
  );
}
