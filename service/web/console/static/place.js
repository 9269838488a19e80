// Keeps the reader's place while a page is drawn again under them.

const CONTROLS = "a[href], button, input, select, textarea, summary, [tabindex]";
const FIELDS = "input:not([type=checkbox], [type=radio], [type=search]), select, textarea";

/** Whether drawing the page again would destroy something that is being worked on, or half a click. */
export const isInUse = () =>
  Boolean(document.querySelector("dialog[open], [data-busy], main :active")) ||
  Boolean(document.activeElement?.matches(FIELDS));

// Never by position: the focus must not slip to another patient's button.
const identity = (element) =>
  element.id ||
  [element.tagName, element.getAttribute("aria-label") ?? element.textContent, element.closest("tr")?.cells[0].textContent].join();

const nameOf = (details) => details.id || details.querySelector("summary")?.textContent;

/** Replace the content of `frame`, keeping focus, scrolling and what was unfolded. */
export function replaceInPlace(frame, content) {
  const all = (selector) => [...frame.querySelectorAll(selector)];
  const focused = all(CONTROLS).find((control) => control === document.activeElement);
  const unfolded = new Map(all("details").map((details) => [nameOf(details), details.open]));
  const scrolled = all("[tabindex='0']").map((pane) => [pane.scrollLeft, pane.scrollTop]);

  frame.replaceChildren(content);

  for (const details of all("details")) details.open = unfolded.get(nameOf(details)) ?? details.open;
  all("[tabindex='0']").forEach((pane, index) => {
    if (scrolled[index]?.some(Boolean)) pane.scrollTo(...scrolled[index]);
  });
  if (focused) {
    const wanted = identity(focused);
    const successor = all(CONTROLS).find((control) => identity(control) === wanted) ?? frame;
    successor.focus({ preventScroll: true });
    if (successor.type === "search") successor.setSelectionRange(focused.selectionStart, focused.selectionEnd);
  }
}
