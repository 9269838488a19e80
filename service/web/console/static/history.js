// A request's history: who did what, and when. It is also where a slip is undone later on.
import { get } from "./api.js";
import { callText, OUTCOMES } from "./calling.js";
import { differences, EVENT_NAMES, kindOf } from "./conflict.js";
import { badge, h } from "./dom.js";
import { moment } from "./format.js";
import { openAnswer, requestButton } from "./forms.js";
import { nameOf } from "./people.js";
import { deedButton, record, retraction } from "./undo.js";
import { needs, serviceName, stamp } from "./wording.js";

const isRequest = (entry) => kindOf(entry).endsWith(".requested");
const isRetraction = (entry) => kindOf(entry) === "event.retracted";
const isStanding = (entry) => entry.entry === "event" && !entry.retracted && !isRetraction(entry);

function eventName(event, earlier) {
  if (isRetraction(event)) {
    const target = earlier.find(({ source, id }) => source === event.data.event_source && id === event.data.event_id);
    if (target) return `Undid “${eventName(target, earlier.slice(0, earlier.indexOf(target)))}”`;
  }
  const last = earlier.findLast(isStanding);
  const endings = kindOf(event) === "course.requested" ? /\.cancelled$/ : /\.(missed|cancelled|ended|completed)$/;
  const isAmendment = isRequest(event) && last && !endings.test(kindOf(last));
  return isAmendment ? "Amended" : (EVENT_NAMES[kindOf(event)] ?? kindOf(event));
}

function eventDetails(site, event, earlier) {
  const { data } = event;
  if (isRequest(event)) {
    const before = earlier.findLast((each) => isStanding(each) && isRequest(each))?.data;
    if (!before) return [`${needs(site, data)}. Priority: ${data.priority}`];
    const names = Object.keys({ ...before, ...data });
    return differences(site, Object.fromEntries(names.map((name) => [name, { from: before[name], to: data[name] }])));
  }
  const isLate = Math.abs(Date.parse(event.time) - Date.parse(event.at)) > 60_000;
  return [
    data.number && `Visit ${data.number}`,
    data.start && `For ${moment(data.start)}`,
    data.until && `Until ${moment(data.until)}`,
    data.service && serviceName(site, data.service),
    isLate && `As of ${moment(event.time)}`,
  ];
}

/** An entry's title, and the lines below it. */
function describe(context, entry, earlier) {
  const { site } = context;
  if (entry.entry === "call") return [`Call: ${OUTCOMES[entry.outcome]?.toLowerCase() ?? "a note"}`, [entry.note]];
  if (entry.entry === "change") return [callText(context, entry), [entry.reason, entry.told && `Told ${stamp(entry.told)}`]];
  return [eventName(entry, earlier), [...eventDetails(site, entry, earlier), entry.unmatched && `Had no effect: ${entry.unmatched}`]];
}

function story(context, request, history) {
  // Never the referral itself, which would drop the patient with no call. That is what Cancel is for.
  const lastStanding = history.filter(isStanding).slice(1).at(-1);
  function item(entry, index) {
    const [title, lines] = describe(context, entry, history.slice(0, index));
    const undo = () => record(`“${title}” is taken back for request ${request}.`, retraction(entry));
    return h(
      "li",
      {},
      h("span", { class: "muted" }, stamp(entry)),
      h(
        "div",
        {},
        h("strong", {}, title),
        (entry.retracted || entry.undone) && [" ", badge("Undone")],
        lines.filter(Boolean).map((line) => h("p", { class: "typed" }, line)),
      ),
      context.canWrite && entry === lastStanding && deedButton(context, "Undo", undo, { "aria-label": `Undo: ${title}` }),
    );
  }
  return h("ol", { class: "history", reversed: true, tabindex: 0, "aria-label": "Newest first" }, history.map(item).reverse());
}

export function openHistory(context, { request, patient }) {
  const title = `History of request ${request}${patient ? `, ${nameOf(context, patient)}` : ""}`;
  openAnswer(title, "Looking it up…", async () => {
    const { history } = await get(`/v1/requests/${encodeURIComponent(request)}/history`);
    return story(context, request, history);
  });
}

/** `about` has the request and the patient. */
export const historyButton = (context, about) => requestButton(context, "History", about, () => openHistory(context, about));
