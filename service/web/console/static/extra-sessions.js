// Adding a session on one date, such as a Saturday list, and withdrawing it.
import { cloudEvent } from "./api.js";
import { addDays, byName } from "./calendar.js";
import { h, table } from "./dom.js";
import { dateOf } from "./format.js";
import { button, field, input, offerOrNone, openForm, select } from "./forms.js";
import { hoursOf } from "./sessions.js";
import { record } from "./undo.js";
import { cliniciansFor } from "./visit-fields.js";
import { newChangeId, previewAction } from "./what-if.js";
import { clinicianName, roomName, statedTime } from "./wording.js";

const PLANNER = "Left to the planner";

export function openExtraSession(context) {
  const { site } = context;
  const room = select("room", Object.keys(site.clinic.rooms).sort(byName).map((id) => [id, roomName(id)]));
  const date = input("from", "", { type: "date", required: true, min: dateOf(site.now) });
  const [starts, ends] = ["starts", "to"].map((name) => input(name, "", { type: "time", required: true }));
  const [specialty, clinician] = ["specialty", "clinician"].map((name) => h("select", { name }));
  function narrow() {
    const suited = site.clinic.suited[room.value] ?? Object.keys(site.clinic.specialties);
    offerOrNone(specialty, PLANNER, suited.map((name) => [name, name]), specialty.value);
    offerOrNone(clinician, PLANNER, cliniciansFor(site, specialty.value ? [specialty.value] : suited), clinician.value);
  }
  for (const control of [room, specialty]) control.addEventListener("change", narrow);
  narrow();

  const change = newChangeId();
  function event() {
    if (starts.value === ends.value) throw new Error("The session must end at another time than it starts.");
    return cloudEvent("session.added", {
      change,
      room: room.value,
      from: `${date.value}T${starts.value}`,
      to: `${addDays(date.value, ends.value < starts.value ? 1 : 0)}T${ends.value}`,
      specialty: specialty.value || null,
      clinician: clinician.value || null,
    });
  }
  const add = () => record("Session added. Anyone who gets a date or an offer will be on the call list.", event());
  openForm(context, {
    title: "Add an extra session",
    body: [
      field("Room", room),
      field("Date", date, "It may be a day on which the clinic is closed."),
      field("Starts", starts),
      field("Ends", ends, "A time before the start is on the next day."),
      field("Specialty", specialty),
      Object.keys(site.clinic.clinicians).length > 0 && field("Clinician", clinician),
    ],
    actions: [previewAction(context, event), { label: "Add session", run: add }],
  });
}

function withdrawButton(context, session) {
  const name = `${roomName(session.room)}, ${statedTime(context.site, session.from)}`;
  const event = () => cloudEvent("capacity.restored", { change: session.change });
  const withdraw = () => record("Session withdrawn. Anyone who moves will be on the call list.", event());
  const open = () =>
    openForm(context, {
      title: "Withdraw this session?",
      body: h("div", { class: "form-wide" }, `${name}. Its patients will be booked elsewhere, if there is room.`),
      actions: [previewAction(context, event), { label: "Withdraw session", run: withdraw }],
      dismiss: "Go back",
    });
  return h("div", { class: "row-actions" }, button("Withdraw", open, { "aria-label": `Withdraw ${name}` }));
}

function shortfall({ from, to, added }) {
  if (added.length === 0) return "It adds nothing. Status says why.";
  const isWhole = added[0].from === from && added[0].to === to;
  return !isWhole && `Only ${added.map(hoursOf).join(" and ")} is added: the room or clinician has another session.`;
}

export function extraSessionTable(context) {
  const { site, extraSessions, canWrite } = context;
  const row = (session) => [
    roomName(session.room),
    [`${statedTime(site, `${dateOf(session.from)}T00:00`)}, ${hoursOf(session)}`, shortfall(session) && h("small", {}, shortfall(session))],
    session.specialty ?? "Any specialty",
    session.clinician ? clinicianName(site, session.clinician) : "Any clinician",
    ...(canWrite ? [withdrawButton(context, session)] : []),
  ];
  const columns = ["Room", "When", "Specialty", "Clinician", ...(canWrite ? ["Actions"] : [])];
  return extraSessions.length > 0 && h("div", { class: "stacked" }, table("Extra sessions", columns, extraSessions.map(row)));
}
