// What a request for an operation asks for.
import { h } from "./dom.js";
import { field, input, offerOrNone, select } from "./forms.js";
import { staffName } from "./wording.js";

export function sexField(entry) {
  const sexes = [["female", "Female"], ["male", "Male"]];
  const control = offerOrNone(h("select", { name: "sex" }), "As in the patient's details", sexes, entry.sex);
  const node = field("Sex", control, "Women and men do not share a room. With none given, anyone may share.");
  return { node, value: () => control.value || null };
}

export function operationFields(site, entry) {
  const surgeons = Object.keys(site.surgery.surgeons).map((id) => [id, staffName(site, "surgeon", id)]);
  const surgeon = select("surgeon", surgeons, entry.surgeon);
  const number = (name, min, usual) => input(name, entry[name] ?? usual, { type: "number", min, required: true });
  const numbers = [number("minutes", 1), number("nights", 0), number("workload", 0, 1), number("skill", 0, 0)];
  const [minutes, nights, workload, skill] = numbers;
  const sex = sexField(entry);
  return {
    nodes: [
      field("Surgeon", surgeon),
      field("Minutes in theatre", minutes, "Without the turnover."),
      field("Nights", nights, "0 for a day case, which needs no bed."),
      sex.node,
      field("Nursing workload", workload, "In each shift, against a nurse's load."),
      field("Nursing skill needed", skill),
    ],
    data: () => ({
      surgeon: surgeon.value,
      sex: sex.value(),
      ...Object.fromEntries(numbers.map(({ name, value }) => [name, Number(value)])),
    }),
  };
}
