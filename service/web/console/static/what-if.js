// The planner's answers to "what if?". None of them touches the live plan.
import { post } from "./api.js";
import { badge, empty, h, table } from "./dom.js";
import { count } from "./format.js";
import { openAnswer } from "./forms.js";
import { score, whenAndWhere } from "./wording.js";

const OBJECTIVES = { early: "Early admission", short: "Short stays", balanced: "Balanced" };

function effect(change) {
  if (change.kind === "unbooked") return badge("Loses booking", "danger");
  if (change.kind === "moved") return badge("Moves", "warn");
  return change.kind === "booked" ? badge("Booked", "ok") : badge("Same start");
}

const slot = (booking) => h("span", { class: "nowrap" }, booking ? whenAndWhere(booking) : "No date");

export async function previewEvents(...events) {
  const { changes, moves, unplaced, before } = await post("/v1/previews", { events });
  const rows = changes
    .toSorted((a, b) => b.is_move - a.is_move)
    .map((change) => [
      change.patient,
      effect(change),
      slot(change.before),
      slot(change.after),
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
      "This is a preview: the plan has not changed.",
    ),
    rows.length > 0 && table("What would change", ["Patient", "Effect", "From", "To", "Why"], rows),
  );
}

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
      h(
        "p",
        { class: "muted" },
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
      h("p", { class: "muted" }, "The early score supposes that patients accept earlier dates."),
    );
  });
}
