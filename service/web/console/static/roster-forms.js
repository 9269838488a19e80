// Changing who is on duty: one nurse's day, or a whole roster from a spreadsheet.
import { cloudEvent, post } from "./api.js";
import { h, problem } from "./dom.js";
import { count, day, words } from "./format.js";
import { field, input, openForm } from "./forms.js";
import { record } from "./undo.js";
import { previewAction } from "./what-if.js";
import { staffName } from "./wording.js";

export function openRosterDay(context, { nurse, day: date, shifts }) {
  const name = staffName(context.site, "nurse", nurse);
  const boxes = context.site.surgery.shifts.map(({ shift }) => input("shifts", shift, { type: "checkbox", checked: shifts.includes(shift) }));
  const event = () => cloudEvent("nurse.rostered", { nurse, day: date, shifts: boxes.filter((box) => box.checked).map((box) => box.value) });
  const choices = h("div", { class: "form-choices" }, boxes.map((box) => h("label", {}, box, words(box.value))));
  openForm(context, {
    title: `${name} on ${day(date)}`,
    body: h("fieldset", { class: "form-field form-wide" }, h("legend", {}, "Shifts. Tick none for a day off"), choices),
    actions: [previewAction(context, event), { label: "Save", run: () => record(`The shifts of ${name} on ${day(date)} are saved.`, event()) }],
  });
}

export function openRosterUpload(context) {
  const file = h("input", { name: "roster", type: "file", required: true, accept: ".csv,.tsv,.txt,.xlsx,.xls,.xlsb,.ods" });
  const hint = "A row for each nurse and a column for each date, or else the columns nurse, day and shift. A blank is a day off.";
  const tally = ({ days, changed, notes }) => [`${count(days, "rostered day")}, of which ${changed} changed.`, ...notes].join(" ");
  const upload = (preview, then) => () => post(`/v1/rosters?preview=${preview}`, file.files[0]).then((answer) => then(tally(answer)), problem);
  openForm(context, {
    title: "Upload a roster",
    body: h("div", { class: "form-wide" }, field("Spreadsheet", file, hint)),
    actions: [
      { label: "Check", run: upload(true, (text) => h("p", {}, `Nothing is stored yet. ${text}`)) },
      { label: "Upload", run: upload(false, (news) => ({ news })) },
    ],
  });
}
