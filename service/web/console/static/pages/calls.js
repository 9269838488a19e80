// Who must be told of a booking, a move or a loss, and who could come earlier.

import { cloudEvent, send } from "../api.js";
import { changeCells, exportButton, heading, when, whereAndWho } from "../bookings.js";
import { callActions, dueBy, fetchCalls, isDue, progress, tick, tickedHere } from "../calling.js";
import { courseChange, isOfCourse } from "../courses.js";
import { badge, empty, h, problem, table } from "../dom.js";
import { count, day, moment, words } from "../format.js";
import { mentions, searchField } from "../forms.js";
import { paged, turnBack } from "../paging.js";
import { nameOf, person, searchable } from "../people.js";
import { report, retraction } from "../undo.js";
import { bookingsByRequest, needs, stamp } from "../wording.js";

// A colleague's tick makes no new plan.
export const REDRAW_MS = 5_000;

const PAGE_SIZE = 10;
const COLUMNS = ["Told", "Patient", "Change", "From", "To", "Why", "How it went"];
const KINDS = {
  booked: ["Booked", "ok"],
  moved: ["Moved", "warn"],
  adjusted: ["Nights changed", "warn"],
  unbooked: ["Lost booking", "danger"],
};
// More would push the new bookings off the screen, so they start folded.
const FEW_OFFERS = 5;
const LONGEST_ID = 24;

// Offers accepted in this tab, which stand in the plan on screen until the next plan answers.
const accepted = new Set();
let search = "";

export async function render(context, params) {
  const calls = await fetchCalls(context, { told: true });
  const showTold = params.has("told");
  const listed = calls.filter((call) => showTold || !call.told || tickedHere.has(call.sequence));
  const offers = context.plan.offers ?? [];

  function toggleTold() {
    location.hash = showTold ? "#/calls" : "#/calls?told";
  }

  const tally = h("span");
  function retally() {
    const open = calls.filter((call) => !call.told).length;
    tally.textContent = `${count(open, "call")} to make, ${calls.length - open} told`;
  }
  retally();

  function callTable(caption, group) {
    const draw = (shown) => table(`${caption}, soonest first`, COLUMNS, shown.map((call) => callRow(context, call, retally)));
    return group.length > 0 && h("div", { class: "calls" }, paged(caption, group, PAGE_SIZE, draw));
  }

  function lists() {
    const isSought = ({ request, patient }) => {
      const entry = context.requests.get(request);
      return mentions([request, ...searchable(context, patient ?? entry?.patient ?? ""), entry?.priority], search);
    };
    const [found, offered] = [listed.filter(isSought), offers.filter(isSought)];
    const { due = [], later = [] } = Object.groupBy(found, (call) => (isDue(context.site, call) ? "due" : "later"));
    return h(
      "div",
      {},
      refusedOffers(context),
      due.length > 0 && h("h2", {}, `About dates up to ${day(dueBy(context.site))} (${due.length})`),
      // First, or new bookings would bury the patient who is about to come in vain.
      callTable("Moved, changed or lost", due.filter((call) => call.before)),
      callTable("New bookings", due.filter((call) => !call.before)),
      offered.length > 0 && offerSection(context, offered),
      later.length > 0 &&
        h(
          "details",
          { id: "later", class: "folded", open: due.length === 0 || later.length <= PAGE_SIZE },
          h("summary", {}, h("h2", {}, `About later dates (${later.length})`)),
          callTable("Later moves and losses", later.filter((call) => call.before)),
          callTable("Later new bookings", later.filter((call) => !call.before)),
        ),
      found.length === 0 && empty(listed.length ? "No call matches." : "Nobody is waiting for a call."),
    );
  }

  const results = h("div", {}, lists());
  function narrow(text) {
    search = text;
    turnBack();
    results.replaceChildren(lists());
  }

  return h(
    "div",
    {},
    heading(
      "Calls",
      [tally, offers.length > 0 && ` · ${count(offers.length, "offer")}`],
      exportButton("Export Excel", "calls.xlsx", "calls.xlsx"),
      exportButton("Export CSV", "calls.csv", "calls.csv"),
    ),
    h(
      "div",
      { class: "toolbar list-toolbar no-print" },
      searchField(search, "Name, phone, request…", narrow),
      h(
        "label",
        {},
        h("input", { id: "show-told", type: "checkbox", checked: showTold, onchange: toggleTold }),
        "Show everyone told",
      ),
    ),
    results,
  );
}

function who(context, request, patient) {
  const entry = context.requests.get(request);
  const isFormer = entry && entry.patient !== patient;
  const note = [request, isFormer ? "now another patient's" : entry?.priority].filter(Boolean).join(" · ");
  return [patient && person(context, patient), h("small", { class: "event" }, note)];
}

/** Where another system caused a change, so that it can be traced. A generated id is shortened. */
function causeNote({ id, source }) {
  if (source === "/console") return null;
  const shown = id.length > LONGEST_ID ? `${id.slice(0, 8)}…` : id;
  return h("small", { class: "event", title: id }, `Event ${shown} from ${source}`);
}

function callRow(context, call, onTicked) {
  const { went, came } = courseChange(context, call);
  const soonest = isOfCourse(call) ? [went[0], came[0]] : [call.before, call.after];
  const hasPassed = (booking) => booking && Date.parse(booking.start) < Date.parse(context.site.now);
  const cells = [
    who(context, call.request, call.patient),
    isOfCourse(call) && call.before && call.after ? badge("Course changed", "warn") : badge(...KINDS[call.kind]),
    ...changeCells(context, call).map((cell, side) => [cell, hasPassed(soonest[side]) && badge("Date passed", "danger")]),
    [call.reason, call.before && call.cause && causeNote(call.cause)],
    [callActions(context, call), progress(call)],
  ];
  const receipt = h("small");
  const failure = h("div");
  const box = h("input", {
    id: `told-${call.sequence}`,
    type: "checkbox",
    "aria-label": `Told ${nameOf(context, call.patient)} about ${call.request}`,
    onchange: () => (saving = saving.then(save)),
  });
  const state = h("span", { class: "nowrap" });
  const row = h(
    "tr",
    { class: call.before ? "" : "new" },
    h("td", {}, context.canWrite ? h("label", { class: "tick" }, box, state) : state, receipt, failure),
    cells.map((cell) => h("td", {}, cell)),
  );
  let saving = Promise.resolve(); // one at a time, so that the last click wins

  function show() {
    row.classList.toggle("told", Boolean(call.told));
    state.textContent = call.told ? "Told" : "Not yet";
    receipt.textContent = call.told ? stamp(call.told) : "";
  }

  async function save() {
    row.toggleAttribute("data-busy", true);
    try {
      const { told, news, undo } = await tick(context, call, box.checked);
      call.told = told;
      context.announce(news, undo);
      failure.replaceChildren();
    } catch (error) {
      box.checked = Boolean(call.told);
      context.announce(`The tick for ${nameOf(context, call.patient)} was not saved. ${error.message}`);
      failure.replaceChildren(badge("Not saved", "danger"));
    }
    row.toggleAttribute("data-busy", false);
    show();
    onTicked();
  }

  box.checked = Boolean(call.told);
  show();
  return row;
}

/** These patients agreed to a start that they cannot have, and no change will list them. */
function refusedOffers(context) {
  const refused = (context.plan.flags ?? []).filter((flag) => flag.rule === "offer");
  const row = ({ request, reason }) => [who(context, request, context.requests.get(request)?.patient), words(reason)];
  return refused.length > 0 && table("Call back: the earlier start could not be kept", ["Patient", "Why"], refused.map(row));
}

function offerSection(context, offers) {
  const bookings = bookingsByRequest(context.plan);
  const row = (offer) => {
    const entry = context.requests.get(offer.request);
    const [patient, held] = [entry?.patient, bookings.get(offer.request)];
    return [
      who(context, offer.request, patient),
      when(offer.promised_start, held && whereAndWho(context.site, held)),
      when(offer.start, entry?.type === "visit" ? needs(context.site, entry) : `until ${moment(offer.end)}`),
      when(offer.expires),
      ...(context.canWrite ? [acceptButton(context, offer, nameOf(context, patient ?? offer.request))] : []),
    ];
  };
  const columns = ["Patient", "Booked for", "Could come", "Answer by", ...(context.canWrite ? ["If they agree"] : [])];
  return h(
    "details",
    { id: "offers", class: "card stacked", open: offers.length <= FEW_OFFERS },
    h("summary", {}, h("strong", {}, `${count(offers.length, "offer")} to come earlier`)),
    h("p", { class: "muted" }, "The booking stands unless the patient agrees. An offer reserves nothing."),
    paged("Offers", offers, PAGE_SIZE, (shown) => table("Call in this order", columns, shown.map(row))),
  );
}

function acceptButton(context, { request, start, promised_start: promised }, patient) {
  const key = [context.plan.version, request, start].join();
  if (accepted.has(key)) return badge("Accepted, replanning", "accent");

  // Made once, so that a double click or a retry is a duplicate to the daemon.
  const event = cloudEvent("offer.accepted", { request, start });
  const label = `Accept for ${patient}, ${moment(start)}`;
  const button = h("button", { class: "button primary", "aria-label": label, onclick: accept }, "Accept");
  const cell = h("div", {}, button);

  async function accept() {
    try {
      await send(event);
    } catch (error) {
      cell.replaceChildren(button, problem(error));
      return;
    }
    accepted.add(key);
    // The earlier start is a promise by then, so the old one has to be asked for, and left unpinned.
    const back = [retraction(event), cloudEvent("request.booked", { request, start: promised })];
    if (!context.requests.get(request)?.pinned) back.push(cloudEvent("request.unpinned", { request }));
    await report(context, { news: `Asked to bring ${patient} forward to ${moment(start)}.`, undo: () => send(...back) });
  }
  return cell;
}
