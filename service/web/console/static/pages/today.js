// The day as it stands: who is late, leaving, expected or here, and then what needs a decision.
import { get } from "../api.js";
import { lastBooking, quickActions } from "../attendance.js";
import { badges, flagName, heading, marksOf, OUTCOMES, whereAndWho } from "../bookings.js";
import { byStart, endOf, fullDayName, wholeDay } from "../calendar.js";
import { dueBy, fetchCalls, isDue } from "../calling.js";
import { entryFor, partsOf, unrecordedVisits, visitCount } from "../courses.js";
import { badge, empty, h, problem, table } from "../dom.js";
import { count, dateOf, day, endTime, moment, time, words } from "../format.js";
import { button, mentions, searchField } from "../forms.js";
import { historyButton } from "../history.js";
import { paged, turnBack } from "../paging.js";
import { openMerge } from "../patient-forms.js";
import { learnNames, person, searchable } from "../people.js";
import { fetchRefusals, refusedMessages } from "../refusals.js";
import { decisionActions } from "../request-forms.js";
import { sessionFinder } from "../sessions.js";
import { bookingOf, bookingsByRequest, isVisit, needs, whenAndWhere } from "../wording.js";

// A colleague's call makes no new plan.
export const REDRAW_MS = 30_000;

const PAGE_SIZE = 15;
const DECISIONS_PAGE_SIZE = 8;
const GROUPS = { late: "Late", leaving: "Due to leave", expected: "Expected", here: "Here, staying" };
const TONES = { late: "danger", leaving: "warn" };

let search = "";
addEventListener("hashchange", () => (search = ""));

/** Which of the GROUPS a request is in, if any. */
function groupOf({ now }, { state, type }, booking, dayOf) {
  const hours = wholeDay(dateOf(now));
  if (state === "arrived" || state === "presumed") {
    return ["admission", "operation"].includes(type) && booking && endOf(booking).slice(0, 16) <= hours.to ? "leaving" : "here";
  }
  if (state === "awaited") return "late";
  if (!booking || ![dateOf(booking.start), isVisit(booking) && dayOf(booking)].includes(dateOf(now))) return null;
  return { booked: "expected", unrecorded: "late" }[state];
}

/** Every standing request, with its booking and its group. A course has its next visit, and each that nobody recorded. */
function itemsOf(context) {
  const [bookings, { dayOf }] = [bookingsByRequest(context.plan), sessionFinder(context)];
  const item = (entry, booking) => ({ entry, booking, group: groupOf(context.site, entry, booking, dayOf) });
  return [...context.requests.values()].flatMap((entry) => {
    const planned = bookings.get(entry.request);
    if (entry.type !== "course") return [item(entry, entry.state === "unrecorded" ? lastBooking(context, entry, planned) : planned)];
    const unrecorded = unrecordedVisits(entry).map((visit) => item(entryFor(context, visit), visit));
    if (entry.state === "unrecorded") return unrecorded;
    const next = partsOf(planned).find(({ number }) => !entry.over.some((visit) => visit.number === number));
    return [item(next ? entryFor(context, next) : entry, next), ...unrecorded];
  });
}

/** A course's visit is named by its place in the course. Whom a visit is with stands beside its room. */
function purpose(context, entry) {
  const { specialty, kind } = entry;
  return specialty ? `${words(visitCount(context, entry) ?? "visit")}: ${specialty}, ${kind}` : needs(context.site, entry);
}

function groupTable(context, group, items) {
  const isToday = (instant) => dateOf(instant) === dateOf(context.site.now);
  const isIn = ["leaving", "here"].includes(group);
  function clock({ start, end, leaves }) {
    if (isIn && leaves) return leaves === dateOf(context.site.now) ? "Today" : day(leaves);
    if (!isIn) return isToday(start) ? time(start) : moment(start);
    return group === "leaving" && end > context.site.now ? endTime(end) : moment(end);
  }
  const isNews = ({ label }) => !["On the ward", "Not arrived", "Pinned"].includes(label);
  const row = ({ entry, booking }) => [
    h("strong", {}, booking ? clock(booking) : "–"),
    person(context, entry.patient),
    booking ? whereAndWho(context.site, booking) : entry.surgeon ? "Waiting for a theatre" : "Finding a place",
    [purpose(context, entry), " ", booking && badges(marksOf(context, booking).filter(isNews))],
    quickActions(context, entry, booking),
  ];
  const instant = ({ booking }) => Date.parse(booking && (isIn ? endOf(booking) : booking.start)) || 0;
  const columns = [isIn ? "Until" : "Time", "Patient", "Where", "For", context.canWrite ? "Record" : "Notes"];
  const draw = (shown) => table(`${GROUPS[group]}${group === "late" ? ", or not recorded yet" : ""} (${items.length})`, columns, shown.map(row));
  const inOrder = items.toSorted((a, b) => instant(a) - instant(b));
  return h("div", { id: group, class: "day-list stacked", tabindex: -1 }, paged(GROUPS[group], inOrder, PAGE_SIZE, draw));
}

/** What the plan cannot settle by itself, the most pressing first. */
function decisionsOf(context, items) {
  const { site, plan } = context;
  const flags = Map.groupBy(plan.flags.filter(({ rule }) => !["attendance", "overstay"].includes(rule)), (flag) => flag.request);
  const reasons = new Map(plan.unplaced.map(({ request, reason }) => [request, reason]));
  function question({ entry, booking, group }) {
    const own = !(entry.number && entry.state === "unrecorded") && flags.get(entry.request);
    // One patient too many flags everyone on the ward, which must not bury those who wait to hear.
    const rank = entry.state === "arrived" ? 3 : 0;
    if (own) return [rank, badge(flagName(own[0]), "danger"), own.map(({ reason }) => words(reason)).join(". ")];
    if (group) return null;
    if (entry.state === "missed") return [1, badge(...OUTCOMES.missed), "Give them another date, or cancel the request."];
    if (entry.state === "unrecorded") {
      return [2, badge(...OUTCOMES.unrecorded), `Did they come${booking ? ` on ${whenAndWhere(site, booking)}` : ""}?`];
    }
    return reasons.has(entry.request) && !booking && [4, badge("No date", "warn"), reasons.get(entry.request)];
  }
  const weight = ({ entry }) => site.priorities[entry.priority] ?? 0;
  return items
    .flatMap((item) => {
      const [rank, mark, text] = question(item) || [];
      return mark ? [{ ...item, rank, mark, text }] : [];
    })
    .sort((a, b) => a.rank - b.rank || weight(b) - weight(a));
}

function decisionTable(context, decisions) {
  const row = ({ entry, booking, mark, text }) => [
    person(context, entry.patient),
    [entry.number ? purpose(context, entry) : needs(context.site, entry), h("small", {}, entry.priority)],
    [mark, h("small", {}, text)],
    entry.state === "unrecorded" ? quickActions(context, entry, booking) : decisionActions(context, context.requests.get(entry.request), bookingOf(context.plan, entry.request)),
  ];
  const columns = ["Patient", "For", "What is wrong", context.canWrite ? "Decide" : "Notes"];
  const draw = (shown) => table(count(decisions.length, "request"), columns, shown.map(row));
  return h("div", { class: "decisions stacked" }, paged("Needs a decision", decisions, DECISIONS_PAGE_SIZE, draw));
}

/** Folded away, since two people may really have such ids. */
function lookAlikes(context) {
  const pairs = context.similar.flatMap(([first, ...others]) => others.map((other) => [first, other]));
  const row = (pair) => [
    ...pair.map((patient) => person(context, patient)),
    context.canWrite && button("Compare", () => openMerge(context, ...pair), { "aria-label": `Compare ${pair.join(" and ")}` }),
  ];
  const draw = (shown) => table("They differ only in case or leading zeros", ["One", "The other", "Merge"], shown.map(row));
  return pairs.length > 0 && folded("look-alikes", `Patient ids that look alike (${pairs.length})`, paged("Ids", pairs, PAGE_SIZE, draw));
}

/** Here a slip can still be found, and undone in its history. */
function doneList(context, done) {
  const row = (booking) => [
    moment(booking.start),
    person(context, booking.patient),
    [whereAndWho(context.site, booking), booking.number && h("small", {}, words(visitCount(context, booking)))],
    badge(...OUTCOMES[booking.status]),
    h("div", { class: "row-actions" }, historyButton(context, booking)),
  ];
  const draw = (shown) => table("The latest first", ["From", "Patient", "Where", "Outcome", "To undo"], shown.map(row));
  const list = h("div", { class: "day-list stacked" }, paged("Done", done.toSorted(byStart).reverse(), PAGE_SIZE, draw));
  return done.length > 0 && folded("done", `Done today (${done.length})`, list);
}

const folded = (id, summary, body) => h("details", { id, class: "folded" }, h("summary", {}, summary), body);

async function fetchDone(context) {
  const answer = await get(`/v1/bookings?${new URLSearchParams(wholeDay(dateOf(context.site.now)))}`);
  learnNames(context, answer);
  return answer.bookings.filter(({ status }) => status in OUTCOMES && status !== "unrecorded");
}

function tiles(context, items, calls, refused) {
  const tile = (tag, number, label, tone, attributes) =>
    h(tag, { class: `tile ${number ? tone : ""}`, ...attributes }, h("strong", {}, String(number)), " ", label);
  function jump(id, number, label, tone) {
    function onclick() {
      document.getElementById(id)?.focus({ preventScroll: true });
      document.getElementById(id)?.scrollIntoView();
    }
    return tile("button", number, label, tone, { id: `to-${id}`, onclick });
  }
  const sizeOf = (group) => items.filter((item) => item.group === group).length;
  const due = calls.filter((call) => isDue(context.site, call)).length;
  return h(
    "div",
    { class: "tiles no-print" },
    Object.entries(GROUPS).map(([group, label]) => jump(group, sizeOf(group), label.toLowerCase(), TONES[group] ?? "")),
    jump("decisions", decisionsOf(context, items).length, "to decide", "warn"),
    refused.total > 0 && jump("refusals", refused.total, "refused", "danger"),
    tile("a", due, `to call by ${day(dueBy(context.site))}`, "warn", { href: "#/calls" }),
  );
}

function whyNobody({ site, requests, canWrite }) {
  if (requests.size === 0 && canWrite) {
    const start = [h("a", { href: "#/import" }, "upload your list"), " or ", h("a", { href: "#/waiting" }, "add a patient")];
    return ["Nobody is on the list yet. To begin, ", start, "."];
  }
  return site.closed.includes(dateOf(site.now)) ? "The site is closed today." : "Nobody is here or still expected today.";
}

export async function render(context) {
  const { site, plan } = context;
  const items = itemsOf(context);
  // The day's lists need neither, so they show even if the daemon has stopped answering.
  let failure = null;
  const orNone = (fetching) => fetching.catch((error) => ((failure = problem(error)), []));
  const [calls, done, refused] = await Promise.all([fetchCalls(context), fetchDone(context), fetchRefusals()].map(orNone));

  function lists() {
    const isSought = ({ patient }) => mentions(searchable(context, patient), search);
    const found = items.filter(({ entry }) => isSought(entry));
    const groups = Map.groupBy(found, ({ group }) => group);
    const tables = Object.keys(GROUPS).flatMap((group) => (groups.has(group) ? [groupTable(context, group, groups.get(group))] : []));
    const decisions = decisionsOf(context, found);
    const unmatched = `${count(plan.unmatched.length, "report")} could not be applied`;
    return [
      tables.length ? tables : empty(search ? "Nobody like that is here or expected today." : whyNobody(context)),
      doneList(context, done.filter(isSought)),
      h("h2", { id: "decisions", tabindex: -1 }, "Needs a decision"),
      decisions.length ? decisionTable(context, decisions) : h("p", { class: "muted" }, "No request is waiting for one."),
      refusedMessages(context, refused),
      plan.unmatched.length > 0 && h("p", {}, h("a", { href: "#/status" }, unmatched)),
      lookAlikes(context),
    ];
  }

  const results = h("div", {}, lists());
  function narrow(text) {
    search = text;
    turnBack();
    results.replaceChildren(h("div", {}, lists()));
  }

  return h(
    "div",
    { class: "today" },
    heading(
      `Today: ${fullDayName(dateOf(site.now))}`,
      null,
      searchField(search, "Narrow today's lists…", narrow),
      h("a", { class: "button", href: "#/day" }, "Sheet to print"),
    ),
    failure ?? tiles(context, items, calls, refused),
    results,
  );
}
