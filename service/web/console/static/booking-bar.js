// A stay or visit on a chart. It is one line, and a short one shows only its beginning.
import { badges, isUrgent, marksOf, priorityOf } from "./bookings.js";
import { h } from "./dom.js";
import { handle } from "./moving.js";
import { nameOf, pageOf, phoneOf } from "./people.js";

/** `lead` goes before the name and `detail` after it. `facts` are the lines of its tooltip. */
export function bookingBar(context, booking, { kind, lead, detail, facts }) {
  const { request, patient, number } = booking;
  const [name, priority, marks] = [nameOf(context, patient), priorityOf(context, booking), marksOf(context, booking)];
  const urgent = isUrgent(context.site, priority);
  const uncertain = marks.some(({ tone }) => ["warn", "danger"].includes(tone));
  const here = context.requests.get(request)?.state === "arrived";
  const who = [name, name !== patient && patient, phoneOf(context, patient), priority].filter(Boolean).join(" · ");
  return h(
    "a",
    {
      id: `${kind}-${encodeURIComponent(request)}${number ? `/${number}` : ""}`,
      class: ["stay", urgent && "urgent", here && "here", uncertain && "uncertain"].filter(Boolean).join(" "),
      href: pageOf(patient),
      title: [who, ...facts, ...marks.map(({ reason }) => reason)].join("\n"),
      ...handle(context, booking),
    },
    lead && `${lead} `,
    h("strong", {}, uncertain && "! ", urgent && "▲ ", name),
    h("span", { class: "visually-hidden" }, ` ${priority}`),
    " ",
    badges(marks),
    h("span", { class: "detail" }, detail),
  );
}

/** What the bars' looks mean. `others` are the chart's own, each a look and its words. */
export function barKey(site, noun, ...others) {
  const urgent = Object.keys(site.priorities).filter((name) => isUrgent(site, name));
  const looks = [
    ...(urgent.length > 0 ? [["stay urgent", `▲ ${urgent.join(", ")} priority`], ["stay", `Other ${noun}s`]] : []),
    ["stay uncertain", "! To watch"],
    ...others,
    ["shut", "Closed"],
  ];
  const item = ([look, text]) => h("li", {}, h("span", { class: `swatch ${look}` }), text);
  return h("ul", { class: "legend", "aria-label": "Key" }, looks.map(item));
}
