// Times are read from their text, which carries the site's offset, so a browser in another
// time zone still shows the hospital's clock.

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** 2027-03-01 */
export const dateOf = (iso) => iso.slice(0, 10);

/** 08:30 */
export const time = (iso) => iso.slice(11, 16);

/** As `time`, but midnight ends the day before. */
export const endTime = (iso) => time(iso).replace("00:00", "24:00");

/** Whether it is the last second of a day, which is how a due date with no time comes back. */
export const endsDay = (iso) => iso.slice(11, 19) === "23:59:59";

/** Mon 1 Mar */
export function day(iso) {
  const date = new Date(`${dateOf(iso)}T00:00Z`);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

/** Mon 1 Mar 08:30 */
export const moment = (iso) => `${day(iso)} ${time(iso)}`;

/** As `day`, but midnight ends the day before. */
export const endDay = (iso) => day(new Date(Date.parse(`${iso.slice(0, 16)}Z`) - 1).toISOString());

/** 1 event, 2 events */
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** too_long becomes Too long. */
export const words = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
