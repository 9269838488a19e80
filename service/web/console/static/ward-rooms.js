// The ward's rooms: which beds are open in a stretch of time, and who may share them.
import { overlap, span } from "./calendar.js";

export const wardRoomResource = ({ room }) => `ward-room:${room}`;
export const roomOf = (site, place) => site.ward.rooms.find(({ beds }) => beds.includes(place));
export const staysDuring = (stays, stretch) => stays.filter(({ start, end }) => overlap(span(start, end), stretch));

/** The least that any change leaves of a resource, or undefined if none touches it. */
export function changedTo(changes, resource, stretch) {
  const set = changes.filter((each) => each.resource === resource && overlap(span(each.from, each.to), stretch));
  return set.length > 0 ? Math.min(...set.map(({ capacity }) => capacity)) : undefined;
}

/** By name, or with the whole of its room. */
export function isClosed(site, changes, place, stretch) {
  const room = roomOf(site, place);
  const resources = [`bed:${place}`, room && wardRoomResource(room)];
  return resources.some((resource) => changedTo(changes, resource, stretch) === 0);
}

export function placesIn(site, changes, room, stretch) {
  const open = room.beds.filter((bed) => !isClosed(site, changes, bed, stretch)).length;
  return Math.min(open, changedTo(changes, wardRoomResource(room), stretch) ?? open);
}

/** What these stays make of the room that they share. */
export function company({ requests }, stays) {
  const entries = stays.map(({ request }) => requests.get(request) ?? {});
  return {
    sexes: [...new Set(entries.map((entry) => entry.planned_sex).filter(Boolean))],
    isolation: entries.some((entry) => entry.isolation),
  };
}

/** Whether the rules of rooms let a stay have this bed, among the `others`. */
export function mayHaveBed(context, stay, place, others) {
  const { site, disruptions } = context;
  const [room, stretch] = [roomOf(site, place), span(stay.start, stay.end)];
  if (isClosed(site, disruptions, place, stretch)) return false;
  if (!room) return true;
  const mates = staysDuring(room.beds.flatMap((bed) => others.get(bed) ?? []), stretch);
  const { sexes, isolation } = company(context, [stay, ...mates]);
  const suits = company(context, [stay]).sexes.every((own) => own === (room.sex ?? own) && sexes.length === 1);
  const hasSpace = (block) => staysDuring(mates, block).length < placesIn(site, disruptions, room, block);
  const blocks = staysDuring(site.ward.blocks, stretch).map(({ start, end }) => span(start, end));
  return suits && !(isolation && mates.length > 0) && blocks.every(hasSpace);
}
