// Messages from the hospital's other systems that were not taken. Each may be a patient who is missing.
import { get, remove } from "./api.js";
import { h, table } from "./dom.js";
import { count, moment } from "./format.js";
import { button } from "./forms.js";

const SHOWN = 20;

export const fetchRefusals = () => get(`/v1/refusals?limit=${SHOWN}`);

export function refusedMessages(context, { refusals = [], total = 0 }) {
  const dismiss = (id) => remove(`/v1/refusals/${id}`).then(context.refresh, (error) => context.announce(error.message));
  const row = ({ id, at, times, standard, sender, type, control_id: controlId, patient, request, cause }) => [
    [moment(at), times > 1 && h("small", {}, `sent ${times} times`)],
    [patient, request && h("small", {}, `request ${request}`)],
    [`${standard.toUpperCase()} ${type}`, h("small", {}, `${controlId} from ${sender}`)],
    cause,
    ...(context.canWrite ? [button("Dealt with", () => dismiss(id))] : []),
  ];
  const columns = ["Received", "Patient", "Message", "Why", ...(context.canWrite ? ["Action"] : [])];
  const which = total > refusals.length ? `The latest ${refusals.length} of ${count(total, "message")}` : count(total, "message");
  return total > 0 && [
    h("h2", { id: "refusals", tabindex: -1 }, "Messages that were refused"),
    h("div", { class: "stacked" }, table(`${which} changed nothing. Have each sent again, or enter it by hand`, columns, refusals.map(row))),
  ];
}
