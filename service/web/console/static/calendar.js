// Days and weeks on the site's clocks. Every time arrives in the site's offset, so its text
// compares correctly wherever the browser is.
import { h } from "./dom.js";
import { dateOf, day, time } from "./format.js";

const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const NEVER = "9999";

const utc = (date) => new Date(`${date}T00:00:00Z`);
const daysSinceMonday = (date) => (utc(date).getUTCDay() + 6) % 7;

export const weekday = (date) => WEEKDAYS[daysSinceMonday(date)];
export const fullDayName = (date) => `${day(date)} ${date.slice(0, 4)}`;
export const byStart = (a, b) => Date.parse(a.start) - Date.parse(b.start);
export const byName = new Intl.Collator("en", { numeric: true }).compare;

export function addDays(date, days) {
  return new Date(utc(date).getTime() + days * 86_400_000).toISOString().slice(0, 10);
}

/** The date that an address asks for, or null if it is not one. */
export function askedDate(params, name) {
  const date = params.get(name) ?? "";
  const exists = /^(19|2\d)\d\d-\d\d-\d\d$/.test(date) && !Number.isNaN(utc(date).getTime());
  return exists && addDays(date, 0) === date ? date : null;
}

/** A stretch of time to the minute. With no end, it goes on. */
export function span(start, end) {
  return { from: start.slice(0, 16), to: end ? end.slice(0, 16) : NEVER };
}

export const wholeDay = (date) => span(`${date}T00:00`, `${addDays(date, 1)}T00:00`);
export const overlap = (a, b) => a.from < b.to && b.from < a.to;
export const lastPlanned = (site, part) => addDays(dateOf(site.now), part.horizon_days - 1);

/** The ward's open block that holds now, or else the next. */
export const presentBlock = (site) => site.ward?.blocks.find(({ open, end }) => open && end > site.now);

/** When the patient goes home. An operation's own `end` is in the theatre. */
export const endOf = ({ until, end }) => until ?? end;

/** The midnights inside a booking. One at its very end is not a night. */
export function nightsOf(booking) {
  const [start, end] = [booking.start, endOf(booking)];
  return (utc(dateOf(end)) - utc(dateOf(start))) / 86_400_000 - (time(end) === "00:00" ? 1 : 0);
}

/** Monday to Sunday, around a date. */
export function weekOf(date) {
  return WEEKDAYS.map((_, days) => addDays(date, days - daysSinceMonday(date)));
}

/** A link to each week from this one to the last that is planned. */
export function weekPicker(page, shown, today, last) {
  const mondays = [weekOf(today)[0]];
  while (addDays(mondays.at(-1), 7) <= last) mondays.push(addDays(mondays.at(-1), 7));
  const link = (monday, index) =>
    h(
      "a",
      {
        id: `week-${monday}`,
        class: "button",
        href: `#/${page}?week=${monday}`,
        "aria-current": monday === shown && "true",
      },
      index === 0 ? "This week" : day(monday),
    );
  return h("nav", { class: "weeks no-print", "aria-label": "Weeks" }, mondays.map(link));
}
