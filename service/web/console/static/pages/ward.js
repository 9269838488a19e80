// The ward, a week at a time.
import { attendanceActions, reminders } from "../attendance.js";
import { barKey } from "../booking-bar.js";
import {
  calendars, disruptionsDuring, heading, marksOf, placeAndRoom, planExports, printButton,
  staysOf, touchesWard,
} from "../bookings.js";
import {
  askedDate, fullDayName, lastPlanned, overlap, presentBlock, span, weekOf, weekPicker, wholeDay,
} from "../calendar.js";
import { badge, empty, h, table } from "../dom.js";
import { count, dateOf, moment } from "../format.js";
import { movingHint } from "../moving.js";
import { person } from "../people.js";
import { wardChart } from "../ward-chart.js";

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
    heading("Ward", summary(context, title, stays), planExports(), printButton()),
    reminders(context),
    h(
      "div",
      { class: "chart-bar" },
      weekPicker("ward", dates[0], dateOf(site.now), lastPlanned(site, site.ward)),
      barKey(site, "stay", ["stay here", "On the ward"]),
    ),
    staysOf(plan).length === 0 && empty("Nobody is booked on the ward yet."),
    wardChart(context, title, dates, stays, changes),
    movingHint(context, "stay"),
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

/** The reasons behind the marks, for those who cannot hover. The gravest come first. */
function attention(context, stays) {
  const marked = (tone) =>
    stays.flatMap((stay) => marksOf(context, stay).filter((mark) => mark.tone === tone).map((mark) => ({ ...mark, stay })));
  const marks = [...marked("danger"), ...marked("warn")];
  const line = ({ stay, label, tone, reason }, index) => {
    const isStaysFirst = marks.findIndex((mark) => mark.stay === stay) === index;
    return [
      person(context, stay.patient), placeAndRoom(stay), moment(stay.start), badge(label, tone),
      [reason, isStaysFirst && attendanceActions(context, context.requests.get(stay.request), stay)],
    ];
  };
  const columns = ["Patient", "Place", "From", "Mark", "Why"];
  return marks.length > 0 && h("div", { class: "sheet watch stacked" }, table("Stays to watch", columns, marks.map(line)));
}
