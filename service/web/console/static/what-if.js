// The planner's answers to "what if?". None of them touches the live plan.
import { post } from "./api.js";
import { bookingCell, changeCells } from "./bookings.js";
import { nightsOf } from "./calendar.js";
import { courseChange, isOfCourse, partsOf } from "./courses.js";
import { badge, empty, h, table } from "./dom.js";
import { count, moment } from "./format.js";
import { openAnswer } from "./forms.js";
import { nameOf } from "./people.js";
import { isVisit, score, wardRoomName, whereabouts, withWhom } from "./wording.js";

const OBJECTIVES = { early: "Early admission", short: "Short stays", balanced: "Balanced" };
const UNITS = "The early score rises as patients come sooner, most for a high priority. A block is one column of the ward chart.";

const footnote = (...sentences) => h("p", { class: "muted" }, sentences);

function effect(change) {
  if (change.kind === "unbooked") return badge("Loses booking", "danger");
  if (change.kind === "adjusted") return badge(isOfCourse(change) ? "Visits change" : "Nights change", "warn");
  return change.kind === "moved" ? badge("Moves", "warn") : badge("Booked", "ok");
}

function adjustment(site, change) {
  const [was, now] = [partsOf(change.before), partsOf(change.after)];
  const texts = now.map((after) => differences(site, was.find(({ start }) => start === after.start) ?? was[0], after));
  return [...new Set(texts)].filter(Boolean).join("; ");
}

function differences(site, before, after) {
  const differs = (key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]);
  const parts = [
    (after.theatre ? differs("theatre") : differs("place") || differs("room")) && `now in ${whereabouts(after)}`,
    differs("clinician") && after.clinician && `now${withWhom(site, after)}`,
    after.theatre && after.room && differs("room") && `bed in ${wardRoomName(after.room)}`,
    differs("nurses") && "other nurses",
    differs("tests") && "other test times",
    differs("end") && `ends ${moment(after.end)}`,
  ];
  return parts.filter(Boolean).join("; ");
}

/** Folded away, since none of these patients needs a call. */
function adjustments(context, changes) {
  const rows = changes.map((change) => [nameOf(context, change.patient), bookingCell(context.site, change.before), adjustment(context.site, change)]);
  return h(
    "details",
    {},
    h("summary", {}, `${count(changes.length, "booking")} would keep the start, with other details`),
    table("No call is needed", ["Patient", "Booked for", "What changes"], rows),
  );
}

function needsCall(context, change) {
  const { kind, before, after } = change;
  if (kind !== "adjusted") return true;
  if (!isOfCourse(change)) return !after.arrived && !isVisit(after) && nightsOf(before) !== nightsOf(after);
  const { went, came } = courseChange(context, change);
  return went.length + came.length > 0;
}

async function previewEvents(context, ...events) {
  const { changes, moves, unplaced, before } = await post("/v1/previews", { events });
  const adjusted = changes.filter((change) => !needsCall(context, change));
  const rows = changes
    .filter((change) => needsCall(context, change))
    .sort((a, b) => Boolean(a.after) - Boolean(b.after) || b.is_move - a.is_move)
    .map((change) => [
      nameOf(context, change.patient),
      effect(change),
      ...changeCells(context, change),
      change.reason,
    ]);
  return h(
    "section",
    {},
    h("h3", {}, moves ? `${count(moves, "booking")} would move or be lost` : "Nobody would move"),
    h(
      "p",
      { class: "muted" },
      `Without a date: ${before.unplaced} now, ${unplaced.length} afterwards. `,
      "The plan has not changed. Make no calls from this preview: the real moves may differ.",
    ),
    rows.length > 0 && table("What would change", ["Patient", "Effect", "From", "To", "Why"], rows),
    adjusted.length > 0 && adjustments(context, adjusted),
  );
}

/** A form's action that shows what its `event()` would do. */
export const previewAction = (context, event) => ({
  label: "Preview",
  waitingText: "Working out who would move…",
  run: () => previewEvents(context, event()),
});

/** One for a whole dialog, so that applying again after a lost answer cannot make the change twice. */
export const newChangeId = () => `console-${crypto.getRandomValues(new Uint32Array(2)).join("")}`;

export function openTradeOff({ site }) {
  openAnswer("Early admission or short stays", "Planning the ward each way…", async () => {
    const { objectives } = await post("/v1/previews/objectives", {});
    const rows = objectives.map(({ objective, early, stay, unplaced, status }) => [
      h("span", {}, OBJECTIVES[objective], " ", objective === site.ward.objective && badge("In use", "ok")),
      score(early),
      score(stay),
      String(unplaced),
      status === "optimal" ? "Proven best" : "Best found in the time",
    ]);
    const columns = ["Aim", "Early score (higher is better)", "Blocks of stay (fewer is better)"];
    return h(
      "div",
      {},
      table("The ward under each aim", [...columns, "Without a date", "Result"], rows),
      objectives.some(({ status }) => status !== "optimal") &&
        h("p", {}, "There was too little time to finish the search, so these figures are rough."),
      footnote(UNITS),
      footnote(
        "Stays that have not begun are planned afresh, as if nothing were promised. ",
        "The plan has not changed. To adopt an aim, set the ward's objective in the site file.",
      ),
    );
  });
}

function gains({ placed, on_time: onTime, early, stay }) {
  const parts = [
    placed > 0 && `${placed} more with a date`,
    onTime > 0 && `${onTime} more on time`,
    early > 0 && `early score up by ${score(early)}`,
    stay > 0 && `${count(stay, "block")} less of stay`,
    stay < 0 && `${count(-stay, "block")} more of stay`,
  ];
  return parts.filter(Boolean).join("; ");
}

export function openBottlenecks() {
  openAnswer("Bottlenecks", "Planning again with each extra slot or place…", async () => {
    const { bottlenecks } = await post("/v1/previews/bottlenecks", {});
    if (!bottlenecks.length) return empty("None of the extra slots or places tried would help.");
    const rows = bottlenecks.map((found) => [found.name, found.description, gains(found)]);
    return h(
      "div",
      {},
      table("What would help most, best first", ["Where", "What to add", "Effect"], rows),
      footnote(UNITS, " The gains suppose that patients accept earlier dates."),
    );
  });
}
