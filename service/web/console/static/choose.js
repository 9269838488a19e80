// Choosing a start from those that would work. `request` is a request's id, and `number` a visit of its course.
import { cloudEvent, get } from "./api.js";
import { addDays, nightsOf, weekOf } from "./calendar.js";
import { bookingText, partOf, visitCount } from "./courses.js";
import { empty, h, problem } from "./dom.js";
import { count, dateOf, day, moment, time } from "./format.js";
import { button, closeButton, openDialog, working } from "./forms.js";
import { nameOf } from "./people.js";
import { notSaved, record, report } from "./undo.js";
import { bookingOf, needs, timesText, whenAndWhere, withWhom } from "./wording.js";

/** The booking that each possible start would make, soonest first. */
export async function optionsOf(request, number) {
  const { options } = await get(`/v1/requests/${encodeURIComponent(request)}/options${number ? `?number=${number}` : ""}`);
  return options.map((option) => partOf(option, number));
}

function verdict(site, plan, { request, number }, name) {
  if (!plan) return `The new date for ${name} is not confirmed yet. If it is refused, Today will say why.`;
  const refusal = plan.flags.find((flag) => flag.request === request && flag.rule === "choice");
  if (refusal) return `Not changed for ${name}: ${refusal.reason}.`;
  const booking = bookingOf(plan, request);
  if (!booking) return `${name} has no date.`;
  const visit = number > 1 && partOf(booking, number);
  return visit ? `Visit ${number} of ${name} is booked for ${whenAndWhere(site, visit)}.` : `${name} is booked for ${bookingText(site, booking)}.`;
}

/** Ask for a start, and announce the planner's answer. */
export async function bookAt(context, request, start, { place, room, number } = {}) {
  const { patient = request, version } = context.requests.get(request) ?? {};
  const name = nameOf(context, patient);
  const event = cloudEvent("request.booked", { request, start, place, room, number, if_version: version });
  const asked = record(`Booking ${name} for ${moment(start)}…`, event);
  const answered = (deed) => ({ ...deed, sequel: (plan) => verdict(context.site, plan, { request, number }, name) });
  await report(context, await asked.then(answered, (error) => ({ news: notSaved(error) })));
}

/** Weeks as rows, so that "any Thursday" is one column. Days with no start cannot be pressed. */
function dayGrid(byDay, onChoose) {
  const dates = [...byDay.keys()];
  const days = [];
  for (let date = weekOf(dates[0])[0]; date <= weekOf(dates.at(-1))[6]; date = addDays(date, 1)) days.push(date);
  const dayButton = (date) =>
    button(day(date), () => onChoose(date), { "data-date": date, disabled: !byDay.has(date), "aria-pressed": "false" });
  return h("div", { class: "day-grid", role: "group", "aria-label": "Days" }, days.map(dayButton));
}

function picker(site, options, onChoose) {
  const byDay = Map.groupBy(options, ({ start }) => dateOf(start));
  const times = h("div", { class: "time-grid", role: "group", "aria-label": "Times" });
  const title = h("h3");
  const days = dayGrid(byDay, (date) => {
    show(date);
    times.scrollIntoView({ block: "nearest" });
  });
  function timeButton(option) {
    const length = (option.tests || option.theatre) && (nightsOf(option) ? count(nightsOf(option), "night") : "home the same day");
    const note = length || withWhom(site, option).trim();
    const label = [time(option.start), note && h("small", {}, note)];
    return button(label, () => onChoose(option), { "aria-label": [`Book ${moment(option.start)}`, note].filter(Boolean).join(", ") });
  }
  function show(date) {
    for (const each of days.children) each.ariaPressed = String(each.dataset.date === date);
    title.textContent = `Press a time on ${day(date)} to book it`;
    times.replaceChildren(...byDay.get(date).map(timeButton));
  }
  show(dateOf(options[0].start));
  return h("div", {}, days, title, times);
}

export async function openChooser(context, request, number) {
  const entry = context.requests.get(request);
  const booking = partOf(bookingOf(context.plan, request), number);
  number ??= booking?.number;
  const isWhole = entry.type === "course" && (number ?? 1) === 1;
  const facts = [
    needs(context.site, entry),
    booking ? `Now ${whenAndWhere(context.site, booking)}` : "No date yet",
    entry.type === "course" && (isWhole ? "The other visits follow from this one" : "The other visits stay, so it must lie between its neighbours"),
    entry.times.length > 0 && `Can come ${timesText(entry.times)}`,
    entry.due_at && `Due by ${day(entry.due_at)}`,
  ];
  const body = h("div", {}, working("Finding the dates that would work…"));
  const dialog = openDialog(
    [`Choose a date for ${nameOf(context, entry.patient)}`, visitCount(context, { request, number })].filter(Boolean).join(", "),
    h("p", { class: "muted" }, facts.filter(Boolean).join(" · ")),
    body,
    h("div", { class: "form-actions" }, closeButton("Close")),
  );
  function choose({ start }) {
    dialog.close();
    bookAt(context, request, start, { number });
  }
  try {
    const options = (await optionsOf(request, number)).filter(({ start }) => start !== booking?.start);
    const reason = context.plan.unplaced.find((remark) => remark.request === request)?.reason;
    const none = `No ${booking ? "other " : ""}date would work without moving someone else. ${reason ?? ""}`;
    body.replaceChildren(options.length ? picker(context.site, options, choose) : empty(none));
  } catch (error) {
    body.replaceChildren(problem(error));
  }
}
