// Whether the planner works, how good its plan is, and why the clinic's intervals are as they are.

import { get, post } from "../api.js";
import { planExports } from "../bookings.js";
import { badge, empty, h, table } from "../dom.js";
import { count, moment, words } from "../format.js";
import { person } from "../people.js";
import { score } from "../wording.js";

// Health and tuning change without a new plan.
export const REDRAW_MS = 3_000;

const VERDICTS = {
  adopted: ["New intervals adopted", "ok"],
  kept: ["Intervals kept", "accent"],
  too_few: ["Too few outcomes", ""],
};
const MEASURES = {
  wait: "Patients' waiting, in all (min)",
  idle: "Doctor idle (min)",
  overtime: "Overtime (min)",
  cost: "Weighted cost",
};

const decimal = (number) => number.toFixed(1);
const percent = (share) => `${decimal(share * 100)}%`;

export async function render(context) {
  const [status, intervals] = await Promise.all([get("/v1/status"), get("/v1/intervals")]);
  const { plan } = context;
  return h(
    "div",
    {},
    h("div", { class: "toolbar" }, h("h1", {}, "Status"), planExports()),
    h("div", { class: "fact-cards" }, health(status), plan.ward && wardFacts(plan), plan.surgery && surgeryFacts(plan), plan.clinic && clinicFacts(plan), waitingFacts(plan)),
    unmatched(context),
    h("h2", {}, "Flags"),
    flags(context),
    context.site.clinic && tuning(context, intervals),
  );
}

function facts(title, pairs) {
  const entries = pairs.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]);
  return h("section", { class: "card" }, h("h2", {}, title), h("dl", { class: "fact-list" }, entries));
}

const health = (status) =>
  facts("Health", [
    ...Object.entries(status.checks).map(([name, isUp]) => [words(name), isUp ? badge("Working", "ok") : badge("Not working", "danger")]),
    ["Last plan", status.planned_at ? moment(status.planned_at) : "None yet"],
    ["Plan version", status.version],
    ["Events waiting", status.pending],
  ]);

function quality({ status, gap }) {
  if (status === "optimal") return badge("Proven best", "ok");
  const proof = gap === null || gap >= 1 ? "how near the best is not known" : `within ${percent(gap)} of the best`;
  return [badge("Best found", "accent"), h("div", { class: "muted" }, `Keeps the rules; ${proof}`)];
}

const wardFacts = ({ ward }) =>
  facts("Ward plan", [
    ["Quality", quality(ward)],
    ["Objective", words(ward.objective)],
    ...(ward.lambda === null ? [] : [["Balance of goals (λ)", `${score(ward.lambda)} of 1`]]),
    ["Capacity counted on", ward.capacity === "firm" ? "Firm: only what is certain" : "Nominal: every slot"],
    ["Stays booked", ward.admissions.length],
    ["At risk", ward.admissions.filter((stay) => stay.at_risk).length],
  ]);

const clinicFacts = ({ clinic }) =>
  facts("Clinic plan", [
    ["Quality", quality(clinic)],
    ["Visits booked", clinic.visits.length],
  ]);

const surgeryFacts = ({ surgery }) =>
  facts("Surgery plan", [
    ["Quality", quality({ gap: null })],
    ["Operations booked", surgery.operations.length],
    ["Shifts with no nurse", surgery.nursing.filter(({ nurse }) => !nurse).length],
  ]);

const waitingFacts = ({ unplaced, overdue = [] }) =>
  facts("Waiting list", [
    ["Without a date", unplaced.length],
    ["Overdue", overdue.length],
    ["Reasons", h("a", { href: "#/waiting?show=All" }, "See the list")],
  ]);

function flags(context) {
  const { plan, requests } = context;
  if (!plan.flags?.length) return empty("Nothing is flagged.");
  const row = ({ request, rule, reason }) => {
    const patient = requests.get(request)?.patient;
    return [patient && person(context, patient), request, badge(words(rule), "warn"), reason];
  };
  return h("div", { class: "stacked" }, table("What the planner could not mend", ["Patient", "Request", "Flag", "Why"], plan.flags.map(row)));
}

function unmatched(context) {
  const { plan, requests } = context;
  const row = ({ heard_at: heardAt, request, source, id, reason }) => {
    const patient = requests.get(request)?.patient;
    return [moment(heardAt), patient && person(context, patient), request, h("span", { class: "event" }, `${id} from ${source}`), reason];
  };
  const columns = ["Received", "Patient", "Request", "Event", "Why"];
  return plan.unmatched.length > 0 && [
    h("h2", {}, "Events that could not apply"),
    h("div", { class: "stacked" }, table("The last 7 days, latest first. None of these changed the plan", columns, plan.unmatched.toReversed().map(row))),
  ];
}

function lastRun({ enabled, pending, last_run: run, unknown_visits: unknown }) {
  if (!enabled) return "Tuning is turned off, so visits are booked back to back.";
  if (pending) return "Tuning is under way.";
  if (!run) return "Tuning has not run yet. It runs each night, once visits have been recorded.";
  const unmatched = unknown ? ` ${count(unknown, "outcome")} matched no specialty.` : "";
  return `Last tuned ${moment(run.at)} (${run.trigger}): ${words(run.status).toLowerCase()}.${unmatched}`;
}

function tuning(context, intervals) {
  const tuneNow = () => post("/v1/intervals/tuning").then(context.refresh, (error) => context.announce(error.message));
  const specialties = Object.entries(intervals.specialties);
  const row = ([name, { version, adopted_at: since, spacing, review }]) => [
    name,
    version ? [`Version ${version}`, h("small", {}, `since ${moment(since)}`)] : "Back to back",
    Object.entries(spacing?.work ?? context.site.clinic.specialties[name])
      .map(([kind, minutes]) => `${kind} ${Math.round(minutes)}`)
      .join(", "),
    review ? [badge(...VERDICTS[review.verdict]), h("small", {}, review.reason)] : "None yet",
  ];
  return h(
    "section",
    {},
    h(
      "div",
      { class: "toolbar" },
      h("h2", {}, "Appointment intervals"),
      context.canWrite && intervals.enabled && h("button", { class: "button", onclick: tuneNow }, "Tune now"),
    ),
    table(lastRun(intervals), ["Specialty", "In use", "Minutes of work a booking", "Last review"], specialties.map(row)),
    specialties.map(([name, tuned]) => tuned.evidence && evidence(name, tuned)),
  );
}

function evidence(name, { version, evidence: review }) {
  const { current, candidate, kinds, outcomes, held_out: heldOut, margin } = review;
  const rejected = Object.entries(review.rejected).map(([why, number]) => `${number} ${words(why).toLowerCase()}`);
  return h(
    "details",
    { class: "card" },
    h("summary", {}, h("strong", {}, `Evidence for ${name}, version ${version}`)),
    h(
      "p",
      {},
      `${count(outcomes, "outcome")}, of which ${heldOut} were held out to judge the new intervals. `,
      `To be adopted, they had to lower the cost by ${decimal(margin)}.`,
      rejected.length > 0 && ` Left out: ${rejected.join(", ")}.`,
    ),
    table(
      "One room's day, simulated from the held-out outcomes",
      ["Mean", "Earlier intervals", "These intervals"],
      Object.entries(MEASURES).map(([key, label]) => [label, decimal(current[key]), decimal(candidate[key])]),
    ),
    table(
      "Recorded visits, blended with the site's estimates",
      ["Kind", "Seen", "Missed", "Mean length (min)", "No-shows", "Mean lateness (min)"],
      Object.entries(kinds).map(([kind, seen]) => [kind, seen.completed, seen.missed, decimal(seen.minutes), percent(seen.no_show), decimal(seen.lateness)]),
    ),
  );
}
