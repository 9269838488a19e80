// The frame that a chart scrolls in, by keyboard too.
import { h } from "./dom.js";

/** Where the week does not fit, it opens at today. Drawn again, it keeps the reader's place. */
export function chartFrame(title, chart) {
  const frame = h("div", { class: "chart-frame", role: "region", tabindex: "0", "aria-label": title }, chart);
  const [names, today] = [chart.querySelector("th"), chart.querySelector("th.today")];
  const isRedrawn = document.querySelector(".chart-frame")?.ariaLabel === title;
  if (today && !isRedrawn) requestAnimationFrame(() => (frame.scrollLeft = today.offsetLeft - names.offsetWidth));
  return frame;
}
