// The ward, a week at a time: a row for each bed and armchair, a column for each block.
import { attendanceActions, reminders } from "../attendance.js";
import {
  badges, calendars, disruptionName, disruptionsDuring, disruptionTimes, heading,
  isUrgent, itineraryOf, marksOf, placeName, planExports, priorityOf, scrolling,
  serviceName, staysOf, touchesWard,
} from "../bookings.js";
import {
  askedDate, byName, fullDayName, lastPlanned, overlap, presentBlock, span, weekOf, weekPicker,
  wholeDay,
} from "../calendar.js";
import { badge, empty, h, patientLink, table } from "../dom.js";
import { count, dateOf, day, endDay, endTime, moment, time } from "../format.js";

const KINDS = [["bed", "beds", "Beds"], ["armchair", "armchairs", "Armchairs"]];

export function render(context, params) {
  const { site, plan } = context;
  if (!site.ward) return h("div", {}, heading("Ward"), empty("This site has no ward."));

  const dates = weekOf(askedDate(params, "week") ?? dateOf(presentBlock(site)?.start ?? site.now));
  const week = { from: wholeDay(dates[0]).from, to: wholeDay(dates.at(-1)).to };
  const stays = staysOf(plan).filter(({ start, end }) => overlap(span(start, end), week));
  const changes = disruptionsDuring(context, week).filter(touchesWard);
  const title = `Week of ${fullDayName(dates[0])}`;

  return h(
    "div",
    { class: "wide-page" },
    heading("Ward", summary(context, title, stays), planExports()),
    reminders(context),
    h(
      "div",
      { class: "chart-bar" },
      weekPicker("ward", dates[0], dateOf(site.now), lastPlanned(site, site.ward)),
      legend(site),
    ),
    staysOf(plan).length === 0 && empty("Nobody is booked on the ward yet."),
    scrolling(title, chart(context, dates, stays, changes)),
    attention(context, stays),
    calendars("Calendars for services", "service", Object.entries(site.ward.services)),
  );
}

function summary({ plan, requests }, title, stays) {
  const waiting = plan.unplaced.filter(({ request }) => requests.get(request)?.type === "admission");
  return [
    `${title} · ${count(stays.length, "stay")} (${staysOf(plan).length} in all weeks)`,
    waiting.length > 0 && [" · ", h("a", { href: "#/waiting?show=No+date" }, `${waiting.length} with no date`)],
  ];
}

function legend(site) {
  const urgent = Object.keys(site.priorities).filter((name) => isUrgent(site, name));
  const key = (look, text) => h("li", {}, h("span", { class: `swatch ${look}` }), text);
  return h(
    "ul",
    { class: "legend", "aria-label": "Key" },
    urgent.length > 0 && key("stay urgent", `▲ ${urgent.join(", ")} priority`),
    key("stay", urgent.length > 0 ? "Other stays" : "Stay"),
    key("stay uncertain", "At risk or flagged"),
    key("shut", "Closed"),
  );
}

/** A day's blocks, or one narrow column that says why it has none. */
function columnsOf(site, date) {
  const blocks = site.ward.blocks.filter(({ start }) => dateOf(start) === date);
  if (!blocks.some(({ open }) => open)) {
    const isPlanned = dateOf(site.now) <= date && date <= lastPlanned(site, site.ward);
    return [{ ...wholeDay(date), date, open: false, label: isPlanned ? "Closed" : "No plan" }];
  }
  return blocks.map(({ start, end, open }) => {
    const label = open ? `${time(start)}–${endTime(end)}` : "Closed";
    return { ...span(start, end), date, open, label };
  });
}

function chart(context, dates, stays, changes) {
  const { site } = context;
  const days = dates.map((date) => columnsOf(site, date));
  const columns = days.flat();
  const dayHeading = (date, index) => {
    const isToday = date === dateOf(site.now);
    return h(
      "th",
      { scope: "colgroup", colspan: days[index].length, class: isToday && "today" },
      h("a", { href: `#/day?date=${date}` }, day(date), isToday && " · today"),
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
    KINDS.map((kind) => placeRows(context, columns, stays, changes, kind)),
  );
  grid.style.setProperty("--columns", columns.filter(({ open }) => open).length);
  return grid;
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
function rows(name, columns, bars, isShut) {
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
      number === 0 && h("th", { scope: "row", rowspan: lanes.length }, name),
      columns.map((column, index) => cell(lane, column, index)),
    ),
  );
}

function changeRows(site, columns, changes) {
  const bar = (change) => ({
    ...covering(columns, span(change.from, change.to)),
    node: h(
      "a",
      { class: "change", href: "#/disruptions" },
      h("strong", {}, disruptionName(site, change)),
      ` ${disruptionTimes(change)}`,
    ),
  });
  const isShut = ({ open }) => !open;
  return changes.length > 0 && h("tbody", {}, rows("Capacity", columns, changes.map(bar), isShut));
}

function placeRows(context, columns, stays, changes, [kind, resource, title]) {
  const usual = context.site.ward[resource];
  const own = stays.filter(({ place }) => place.startsWith(`${kind}-`));
  const byPlace = Map.groupBy(own, ({ place }) => place);
  const numbered = Array.from({ length: usual }, (_, index) => `${kind}-${index + 1}`);
  const places = [...new Set([...numbered, ...byPlace.keys()])].sort(byName);
  if (places.length === 0) return null;

  const capacityOf = (column) => {
    const set = changes.filter((c) => c.resource === resource && overlap(span(c.from, c.to), column));
    return set.length > 0 ? Math.min(...set.map(({ capacity }) => capacity)) : usual;
  };
  const taken = (column) => own.filter(({ start, end }) => overlap(span(start, end), column));
  const load = (column) => {
    const [used, capacity] = [taken(column).length, capacityOf(column)];
    return column.open && (used > capacity ? badge(`${used} of ${capacity}`, "danger") : `${used} of ${capacity}`);
  };
  // A change says how many places close, not which: once the rest are taken, it is the empty ones.
  const full = new Set(columns.filter((column) => taken(column).length >= capacityOf(column)));
  const isShut = (column) => !column.open || full.has(column);
  const bar = (stay) => {
    const { first, last } = covering(columns, span(stay.start, stay.end));
    const node = stayLink(context, stay, columns);
    node.classList.toggle("brief", first === last);
    return { first, last, node };
  };
  return h(
    "tbody",
    {},
    h(
      "tr",
      { class: "loads" },
      h("th", { scope: "row" }, `${title} used`),
      columns.map((column) => h("td", {}, load(column))),
    ),
    places.map((place) =>
      numbered.includes(place)
        ? rows(placeName(place), columns, (byPlace.get(place) ?? []).map(bar), isShut)
        : rows([placeName(place), " ", badge("Extra", "danger")], columns, byPlace.get(place).map(bar), () => true),
    ),
  );
}

function stayLink(context, stay, columns) {
  const { site } = context;
  const priority = priorityOf(context, stay);
  const marks = marksOf(context, stay);
  const urgent = isUrgent(site, priority);
  const uncertain = stay.at_risk || marks.some(({ tone }) => tone === "danger");
  const when = `${placeName(stay.place)}, ${moment(stay.start)} to ${moment(stay.end)}`;
  const tests = stay.tests.map(({ service }) => serviceName(site, service));
  const timed = stay.tests.map(({ start }, index) => `${moment(start)} ${tests[index]}`);
  return h(
    "a",
    {
      id: `stay-${encodeURIComponent(stay.request)}`,
      class: ["stay", urgent && "urgent", uncertain && "uncertain"].filter(Boolean).join(" "),
      href: itineraryOf(stay.patient),
      title: [when, ...timed, ...marks.map(({ reason }) => reason)].join("\n"),
    },
    h("strong", {}, stay.patient),
    " ",
    h("span", { class: "priority" }, urgent && "▲\u00a0", priority),
    " ",
    badges(marks),
    h(
      "span",
      { class: "tests" },
      dateOf(stay.start) < columns[0].date && `← since ${day(stay.start)} `,
      tests.map((name, index) => h("span", {}, name, index < tests.length - 1 && ", ")),
      span(stay.start, stay.end).to > wholeDay(columns.at(-1).date).to && ` until ${endDay(stay.end)} →`,
    ),
  );
}

/** The reasons behind the marks, for those who cannot hover. */
function attention(context, stays) {
  const lines = stays.flatMap((stay) =>
    marksOf(context, stay)
      .filter(({ tone }) => ["warn", "danger"].includes(tone))
      .map(({ label, tone, reason }, index) => [
        patientLink(stay.patient), placeName(stay.place), moment(stay.start), badge(label, tone),
        [reason, index === 0 && attendanceActions(context, context.requests.get(stay.request), stay)],
      ]),
  );
  const columns = ["Patient", "Place", "From", "Mark", "Why"];
  return lines.length > 0 && h("div", { class: "sheet watch" }, table("Stays to watch", columns, lines));
}
