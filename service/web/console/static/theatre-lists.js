// One day of surgery on paper: each theatre's list in order, and who is in the surgical beds.
import { priorityOf, timeSpan } from "./bookings.js";
import { byName, byStart } from "./calendar.js";
import { h, table } from "./dom.js";
import { dateOf, day } from "./format.js";
import { person } from "./people.js";
import { staffName, theatreName, wardRoomName } from "./wording.js";

export const teamOf = (site, { nurses }) => nurses.map((id) => staffName(site, "nurse", id)).join(", ");

export const bedOf = ({ room, leaves }) => (room ? `${wardRoomName(room)} until ${day(leaves)}` : "Day case");

/** `notes` makes a row's last cell. */
export function operationLists(context, date, operations, notes) {
  const { site } = context;
  const [today, others] = [true, false].map((isToday) => operations.filter(({ start }) => (dateOf(start) === date) === isToday));
  const line = (each) => [
    timeSpan(each), person(context, each.patient), [staffName(site, "surgeon", each.surgeon), h("small", {}, teamOf(site, each))],
    priorityOf(context, each), bedOf(each), notes(context, each),
  ];
  const byTheatre = Map.groupBy(today.toSorted((a, b) => byName(a.theatre, b.theatre) || byStart(a, b)), ({ theatre }) => theatre);
  const columns = ["Time", "Patient", "Surgeon and nurses", "Priority", "Bed", "Notes"];
  const inBed = (each) => [wardRoomName(each.room), person(context, each.patient), day(each.start), day(each.leaves), notes(context, each)];
  const staying = others.filter(({ room }) => room).sort((a, b) => byName(a.room, b.room));
  return [
    [...byTheatre].map(([id, own]) => h("div", { class: "room-list" }, table(`${theatreName(id)} (${own.length})`, columns, own.map(line)))),
    staying.length > 0 && table(`Already in a surgical bed (${staying.length})`, ["Room", "Patient", "Operation", "Leaves", "Notes"], staying.map(inBed)),
  ];
}
