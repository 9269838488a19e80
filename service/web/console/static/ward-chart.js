// A week of the ward: a row for each bed and armchair, a column for each block.
import { bookingBar } from "./booking-bar.js";
import { disruptionName, disruptionTimes, placeAndRoom, placeName, serviceName, staysOf, timeSpan } from "./bookings.js";
import { byName, lastPlanned, nightsOf, overlap, span, wholeDay } from "./calendar.js";
import { chartFrame } from "./chart-frame.js";
import { badge, h } from "./dom.js";
import { dateOf, day, endDay, endTime, moment, time } from "./format.js";
import { allowMoves } from "./moving.js";
import { changedTo, company, isClosed, mayHaveBed, placesIn, roomOf, staysDuring } from "./ward-rooms.js";
import { wardRoomName } from "./wording.js";

const KINDS = [["bed", "beds", "Beds"], ["armchair", "armchairs", "Armchairs"]];

const kindOf = (place) => place.split("-")[0];

/** A day's blocks, or one narrow column that says why it has none. */
function columnsOf(site, date) {
  const blocks = site.ward.blocks.filter(({ start }) => dateOf(start) === date);
  if (!blocks.some(({ open }) => open)) {
    const isPlanned = dateOf(site.now) <= date && date <= lastPlanned(site, site.ward);
    return [{ ...wholeDay(date), date, open: false, label: isPlanned ? "Closed" : "No plan" }];
  }
  return blocks.map(({ start, end, open }) => {
    const label = open ? `${time(start)}–${endTime(end)}` : "Closed";
    return { ...span(start, end), start, end, date, open, label };
  });
}

export function wardChart(context, title, dates, stays, changes) {
  const { site } = context;
  const days = dates.map((date) => columnsOf(site, date));
  const columns = days.flat();
  const dayHeading = (date, index) => {
    const isToday = date === dateOf(site.now);
    const isNarrow = days[index].length === 1 && !days[index][0].open;
    const name = isNarrow ? day(date).replace(/ \D+$/, "") : [day(date), isToday && " · today"];
    return h(
      "th",
      { scope: "colgroup", colspan: days[index].length, class: isToday && "today" },
      h("a", { href: `#/day?date=${date}` }, name),
    );
  };
  const column = ({ open }) => h("col", { class: !open && "narrow" });
  const grid = h(
    "table",
    { class: "chart ward-chart" },
    h("colgroup", {}, h("col", { class: "names" })),
    days.map((blocks) => h("colgroup", {}, blocks.map(column))),
    h(
      "thead",
      {},
      h("tr", {}, h("th", { scope: "col", rowspan: 2 }, "Place"), dates.map(dayHeading)),
      h("tr", { class: "hours" }, columns.map(({ label }) => h("th", { scope: "col" }, label))),
    ),
    changeRows(site, columns, changes),
    groupsOf(site, stays, changes).map((group) => groupRows(context, columns, changes, group)),
  );
  grid.style.setProperty("--columns", columns.filter(({ open }) => open).length);
  return allowMoves(context, chartFrame(title, grid), (request, options) => patches(context, grid, columns, request, options));
}

/**
 * The places in runs that each have a heading and a count: `usual` ones, and any extra in use.
 * Where there are rooms, each is a run, and that of all the beds lists only the extra ones.
 */
function groupsOf(site, stays, changes) {
  const { rooms } = site.ward;
  const [beds, armchairs] = KINDS.map(([kind, resource, title]) => {
    const usual = Array.from({ length: site.ward[resource] }, (_, index) => `${kind}-${index + 1}`);
    const inRooms = kind === "bed" && rooms.length > 0;
    function capacityOf(column) {
      const stated = changedTo(changes, resource, column) ?? usual.length;
      if (inRooms) return Math.min(stated, rooms.reduce((sum, room) => sum + placesIn(site, changes, room, column), 0));
      const closed = usual.filter((place) => isClosed(site, changes, place, column)).length;
      return Math.min(stated, Math.max(stated, usual.length) - closed);
    }
    return { title: `${title} used`, usual: inRooms ? [] : usual, stays: stays.filter(({ place }) => kindOf(place) === kind), capacityOf };
  });
  const ofRooms = rooms.map((room) => ({
    title: [wardRoomName(room.room), room.sex && h("small", {}, ` ${room.sex} only`)],
    room,
    usual: room.beds,
    stays: stays.filter(({ place }) => room.beds.includes(place)),
    capacityOf: (column) => placesIn(site, changes, room, column),
    within: beds,
  }));
  const hasRows = (group) => group.usual.length + group.stays.length > 0;
  return [(rooms.length > 0 || hasRows(beds)) && beds, ...ofRooms, hasRows(armchairs) && armchairs].filter(Boolean);
}

/** Every block to come, in every place. An option names no place: any that is free and suits would do. */
function patches(context, grid, columns, request, options) {
  const { site, plan, requests } = context;
  const own = staysOf(plan).find((stay) => stay.request === request);
  const others = Map.groupBy(staysOf(plan).filter((stay) => stay !== own), ({ place }) => place);
  const { min_blocks: minBlocks, nights, isolation } = requests.get(request);
  const headings = grid.querySelectorAll(".hours th");
  const rows = [...grid.querySelectorAll("th[data-place]")];
  function fits(option, place) {
    const suits = kindOf(place) === "bed" ? mayHaveBed(context, option, place, others) : !(minBlocks || nights || isolation || nightsOf(option));
    return suits && !others.get(place)?.some(({ start, end }) => overlap(span(start, end), span(option.start, option.end)));
  }
  return columns.flatMap(({ start, open }, index) => {
    const option = options.find((each) => each.start === start);
    const patch = (row, place, works) => {
      const label = `${moment(start)}, ${place ? placeName(place) : "any place"}`;
      const isHome = place === own.place && start === own.start;
      return { column: headings[index], row, targets: [{ start, where: { place }, label, isHome, works, text: works && !isHome && time(start) }] };
    };
    const isPast = start < site.now && !option;
    const shown = rows.filter(({ dataset }) => open && (!isPast || (dataset.place === own.place && start === own.start)));
    const inPlaces = shown.map((row) => patch(row, row.dataset.place, Boolean(option) && fits(option, row.dataset.place)));
    // A bed may be free throughout, though never the same one. The planner then finds the place.
    const isPlaceless = option && !inPlaces.some(({ targets }) => targets[0].works);
    return isPlaceless ? [patch(grid.querySelector(".loads"), undefined, true), ...inPlaces] : inPlaces;
  });
}

/** The first and last column of a stretch. One between blocks takes the next of its day. */
function covering(columns, stretch) {
  const first = columns.findIndex((column) => overlap(column, stretch));
  if (first >= 0) return { first, last: columns.findLastIndex((each) => overlap(each, stretch)) };
  const before = columns.findLastIndex(({ from }) => from <= stretch.from);
  const nearest = columns[before]?.date === stretch.from.slice(0, 10) ? before : before + 1;
  const only = Math.min(nearest, columns.length - 1);
  return { first: only, last: only };
}

/** As many rows as it takes for no bar to hide another. */
function rows(name, columns, bars, isShut, place) {
  const lanes = [[]];
  for (const bar of bars.toSorted((a, b) => a.first - b.first)) {
    const free = lanes.find((lane) => lane.length === 0 || lane.at(-1).last < bar.first);
    if (free) free.push(bar);
    else lanes.push([bar]);
  }
  const cell = (lane, column, index) => {
    const bar = lane.find(({ first, last }) => first <= index && index <= last);
    if (bar && bar.first < index) return null;
    const startsDay = column.date !== columns[index - 1]?.date;
    const look = [startsDay && "day-start", !bar && isShut(column) && "shut"].filter(Boolean);
    return h("td", { class: look.join(" "), colspan: bar && bar.last - index + 1 }, bar?.node);
  };
  return lanes.map((lane, number) =>
    h(
      "tr",
      {},
      number === 0 && h("th", { scope: "row", rowspan: lanes.length, "data-place": place }, name),
      columns.map((column, index) => cell(lane, column, index)),
    ),
  );
}

function changeRows(site, columns, changes) {
  const bar = (change) => ({
    ...covering(columns, span(change.from, change.to)),
    node: h(
      "a",
      { class: "change", href: "#/disruptions", title: `${disruptionName(site, change)} ${disruptionTimes(change)}` },
      h("strong", {}, disruptionName(site, change)),
      ` ${disruptionTimes(change)}`,
    ),
  });
  const isShut = ({ open }) => !open;
  return changes.length > 0 && h("tbody", {}, rows("Capacity", columns, changes.map(bar), isShut));
}

const isFull = ({ stays, capacityOf }, column) => staysDuring(stays, column).length >= capacityOf(column);

/** A group's count in one block. A room's also says whom it is given over to. */
function load(context, { room, stays, capacityOf }, column) {
  const [present, capacity] = [staysDuring(stays, column), capacityOf(column)];
  const text = `${present.length} of ${capacity}`;
  if (present.length > capacity) return badge(text, "danger");
  if (!room) return text;
  const { sexes, isolation } = company(context, present);
  if (isolation) return present.length > 1 ? badge("Not isolated", "danger") : badge("Isolation", "warn");
  if (sexes.length > 1) return badge("Mixed", "danger");
  return capacity === 0 ? "Closed" : [text, sexes.map((sex) => [" · ", h("abbr", { title: sex }, sex[0].toUpperCase())])];
}

function groupRows(context, columns, changes, group) {
  const { site } = context;
  const { title, room, usual, stays, within } = group;
  const byPlace = Map.groupBy(stays, ({ place }) => place);
  const extra = [...byPlace.keys()].filter((place) => !roomOf(site, place));
  const places = [...new Set([...usual, ...extra])].sort(byName);
  // A change may say how many places close, not which: once the rest are taken, it is the empty ones.
  const isSpent = (column) =>
    isFull(group, column) || (room && (isFull(within, column) || company(context, staysDuring(stays, column)).isolation));
  const spent = new Set(columns.filter(isSpent));
  const isShut = (place) => (column) => !column.open || spent.has(column) || isClosed(site, changes, place, column);
  const bar = (stay) => ({ ...covering(columns, span(stay.start, stay.end)), node: stayLink(context, stay, columns) });
  return h(
    "tbody",
    {},
    h(
      "tr",
      { class: room ? "loads ward-room" : "loads" },
      h("th", { scope: "row" }, title),
      columns.map((column) => h("td", {}, column.open && load(context, group, column))),
    ),
    places.map((place) =>
      usual.includes(place)
        ? rows(placeName(place), columns, (byPlace.get(place) ?? []).map(bar), isShut(place), place)
        : rows([placeName(place), " ", badge("Extra", "danger")], columns, byPlace.get(place).map(bar), () => true),
    ),
  );
}

function stayLink(context, stay, columns) {
  const { site } = context;
  const when = `${placeAndRoom(stay)}, ${moment(stay.start)} to ${moment(stay.end)}`;
  const tests = stay.tests.map(({ service }) => serviceName(site, service));
  const timed = stay.tests.map((test, index) => `${day(test.start)} ${timeSpan(test)} ${tests[index]}`);
  const detail = [
    dateOf(stay.start) < columns[0].date && `← since ${day(stay.start)} `,
    h("span", { class: "no-print" }, tests.join(", ")), // on paper, the day sheet has them
    span(stay.start, stay.end).to > wholeDay(columns.at(-1).date).to && ` until ${endDay(stay.end)} →`,
  ];
  return bookingBar(context, stay, { kind: "stay", detail, facts: [when, ...timed] });
}
