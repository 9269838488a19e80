// Builds elements. Strings always become text nodes, never markup.

const isAbsent = (value) => value === null || value === undefined || value === false;

/** An element. Attributes such as `onclick` are listeners; null and false are left out. */
export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (isAbsent(value)) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  for (const child of children.flat(Infinity)) if (!isAbsent(child)) element.append(child);
  return element;
}

/** `columns` are the headings. A row is an array of cell contents, or a ready-made <tr>. */
export function table(caption, columns, rows) {
  const asRow = (row) => (Array.isArray(row) ? h("tr", {}, row.map((cell) => h("td", {}, cell))) : row);
  return h(
    "div",
    { class: "table-frame", tabindex: 0 },
    h(
      "table",
      {},
      h("caption", {}, caption),
      h("thead", {}, h("tr", {}, columns.map((column) => h("th", { scope: "col" }, column)))),
      h("tbody", {}, rows.map(asRow)),
    ),
  );
}

/** `tone` is ok, warn, danger or accent. The text must say it too. */
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

export const empty = (text) => h("p", { class: "empty" }, text);

/** An error from api.js, with each fault that the daemon listed. */
export function problem(error) {
  const faults = error.problem?.errors ?? [];
  const describe = ({ place, field, cause }) => [place, field, cause].filter(Boolean).join(": ");
  return h(
    "div",
    { class: "problem", role: "alert" },
    h("strong", {}, faults.length ? "This was refused, and nothing was changed." : error.message),
    faults.length > 0 && h("ul", {}, faults.map((fault) => h("li", {}, describe(fault)))),
  );
}
