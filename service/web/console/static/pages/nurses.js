// The nurses' sheet: a week of each nurse's shifts, with their rooms or their operations.
import { get } from "../api.js";
import { heading, printButton, timeSpan } from "../bookings.js";
import { askedDate, byName, byStart, lastPlanned, weekOf, weekPicker } from "../calendar.js";
import { badge, empty, h } from "../dom.js";
import { dateOf, day, moment, words } from "../format.js";
import { button } from "../forms.js";
import { openRosterDay, openRosterUpload } from "../roster-forms.js";
import { operationsOf, staffName } from "../wording.js";

function workloadOf(context, { room, day: date }) {
  const isThere = (each) => each.room === room && dateOf(each.arrived ?? each.start) <= date && date < each.leaves;
  return operationsOf(context.plan).filter(isThere).reduce((total, { request }) => total + (context.requests.get(request)?.workload ?? 0), 0);
}

function shiftLine(context, { nurse, day: date, absent }, shift) {
  const duties = (context.plan.surgery?.nursing ?? []).filter((each) => each.nurse === nurse && each.day === date && each.shift === shift);
  const [load, most] = [duties.reduce((total, duty) => total + workloadOf(context, duty), 0), context.site.surgery.nurses[nurse].load];
  return h(
    "div",
    {},
    h("strong", {}, words(shift)),
    " ",
    absent.includes(shift) && badge("Away", "warn"),
    duties.map(({ room }) => room).sort(byName).join(", "),
    most !== null && load > most && [" ", badge(`Load ${load} of ${most}`, "danger")],
  );
}

function cell(context, entry) {
  if (!entry) return h("td", { class: "shut" });
  const { nurse, day: date, shifts } = entry;
  const operations = operationsOf(context.plan).filter(({ nurses, start }) => nurses.includes(nurse) && dateOf(start) === date);
  const label = `Change the shifts of ${staffName(context.site, "nurse", nurse)} on ${day(date)}`;
  return h(
    "td",
    { class: shifts.length ? null : "shut" },
    context.canWrite && button("Change", () => openRosterDay(context, entry), { class: "button small", "aria-label": label }),
    shifts.length ? shifts.map((shift) => shiftLine(context, entry, shift)) : h("span", { class: "muted" }, "Off"),
    operations.sort(byStart).map((each) => h("small", {}, `${timeSpan(each)} ${each.theatre}`)),
  );
}

function sheet(context, title, nurses, dates, roster) {
  const entryOf = (nurse, date) => roster.find((each) => each.nurse === nurse && each.day === date);
  const row = (id) => h("tr", {}, h("th", { scope: "row" }, staffName(context.site, "nurse", id)), dates.map((date) => cell(context, entryOf(id, date))));
  const head = h("tr", {}, ["Nurse", ...dates.map(day)].map((name) => h("th", { scope: "col" }, name)));
  const body = [h("caption", {}, title), h("thead", {}, head), h("tbody", {}, nurses.map(row))];
  return nurses.length > 0 && h("div", { class: "table-frame board roster", tabindex: 0 }, h("table", {}, body));
}

function gaps({ plan }, dates) {
  const lacking = (plan.surgery?.nursing ?? []).filter(({ nurse, day: date }) => !nurse && dates.includes(date));
  const shifts = Map.groupBy(lacking, ({ day: date, shift }) => `${day(date)}, ${shift}`);
  return [...shifts].map(([when, own]) => h("p", { class: "problem" }, `No nurse on ${when}, for ${own.map(({ room }) => room).join(", ")}.`));
}

export async function render(context, params) {
  const { site, plan } = context;
  const today = dateOf(site.now);
  const dates = weekOf(askedDate(params, "week") ?? today);
  const { roster } = await get(`/v1/rosters?from=${dates[0]}`);
  const who = (works) => Object.keys(site.surgery.nurses).filter((id) => site.surgery.nurses[id].works === works);
  const shifts = site.surgery.shifts.map(({ shift, start }) => `${words(shift)} from ${start}`).join(" · ");
  const upload = context.canWrite && button("Upload a roster", () => openRosterUpload(context), { id: "upload-roster" });
  return h(
    "div",
    { class: "wide-page" },
    heading(`Nurses: week of ${day(dates[0])}`, `${shifts} · as planned on ${moment(plan.now ?? site.now)}`, upload, printButton()),
    weekPicker("nurses", dates[0], today, lastPlanned(site, site.surgery)),
    gaps(context, dates),
    roster.length === 0 && empty("This week is over."),
    roster.length > 0 && [
      sheet(context, "On the ward, with their rooms", who("ward"), dates, roster),
      sheet(context, "In the theatres, with their operations", who("theatre"), dates, roster),
    ],
  );
}
