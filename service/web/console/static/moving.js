// Moving a booking on a chart, by dragging it or by keyboard.
//
// While one is held, the chart is covered with patches, each where a column crosses a row. A patch
// holds targets: starts to drop it on. One that would not work may be tried, to hear why not.
import { bookAt, openChooser, optionsOf } from "./choose.js";
import { entryFor } from "./courses.js";
import { h } from "./dom.js";
import { nameOf } from "./people.js";

const DRAG_PIXELS = 6; // less is a click
const SLIP_PIXELS = 14; // less is a slip of the hand, and books nothing
const EDGE_PIXELS = 28;
const SCROLL_PIXELS = 12;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const charts = new WeakMap(); // by frame
let move = null;

const canMove = (context, booking) => context.canWrite && ["booked", "awaited"].includes(entryFor(context, booking)?.state);

export const movingHint = (context, noun) =>
  context.canWrite &&
  h("p", { id: "moving-hint", class: "muted no-print" }, `To move a ${noun}, drag it, or go to it with Tab and press M.`);

/** The attributes of a bar that can be moved. */
export const handle = (context, booking) =>
  canMove(context, booking) && {
    "data-request": booking.request,
    "data-number": booking.number,
    "aria-describedby": "moving-hint",
    draggable: "false",
  };

/**
 * `patchesFor(request, options, number)` gives `{column, row, targets}`, the first two being elements.
 * A target is `{start, where, label, text, works, isHome}`.
 */
export function allowMoves(context, frame, patchesFor) {
  charts.set(frame, { context, patchesFor });
  frame.addEventListener("pointerdown", awaitDrag);
  frame.addEventListener("keydown", (event) => {
    const held = event.target.dataset;
    if (!held.request || event.key.toLowerCase() !== "m" || event.ctrlKey || event.metaKey || event.altKey) return;
    move?.end();
    move = new Move(held);
  });
  return frame;
}

/** A finger scrolls the chart. It moves a booking from the patient's page. */
function awaitDrag(press) {
  const held = press.target.closest("[data-request]")?.dataset;
  if (!held || press.button !== 0 || press.pointerType === "touch") return;
  const waiting = new AbortController();
  function begin(event) {
    if (Math.hypot(event.x - press.x, event.y - press.y) < DRAG_PIXELS) return;
    waiting.abort();
    move?.end();
    if (barOf(held)) (move = new Move(held, press)).follow(event);
  }
  addEventListener("pointermove", begin, waiting);
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => waiting.abort(), waiting);
}

const barOf = ({ request, number }) =>
  document.querySelector(`.chart-frame [data-request="${CSS.escape(request)}"]${number ? `[data-number="${number}"]` : ""}`);
const centre = ({ x, y, width, height }) => [x + width / 2, y + height / 2];

/** It holds ids and not elements, since the page may be drawn again under it. */
class Move {
  #listening = new AbortController();
  #redraws = new MutationObserver(() => this.#attach());
  #layer = h("div", { class: "targets", role: "group", "aria-label": "Starts" });
  #status = h("span", { role: "status" });
  #targets = new Map(); // by button
  #options = null;
  #aim = null; // the target that a drop would choose
  #pointer = null;
  #lead = 0; // how far right of its start a long bar was grabbed
  #hasStrayed = false;

  constructor({ request, number }, press) {
    Object.assign(this, { request, number: number && Number(number), grip: press, isDragged: Boolean(press) });
    const on = (type, listener) => addEventListener(type, listener, this.#listening);
    on("keydown", (event) => this.#press(event));
    for (const type of ["hashchange", "resize", "pointercancel"]) on(type, () => this.end());
    if (press) {
      on("pointermove", (event) => this.follow(event));
      on("pointerup", () => this.#release());
    } else {
      on("pointerdown", ({ target }) => target.closest(".targets, .move-banner") || this.end());
    }
    this.#redraws.observe(document.getElementById("page"), { childList: true });
    const chooseAnyDate = () => {
      this.end();
      openChooser(this.context, request, this.number);
    };
    const button = (label, onclick) => !press && h("button", { type: "button", class: "button", onclick }, label);
    this.banner = h("div", { class: "move-banner no-print" }, this.#status, button("Other weeks", chooseAnyDate), button("Cancel", () => this.end()));
    this.#attach();
    const home = [...this.#targets].find(([, { isHome }]) => isHome)?.[0].getBoundingClientRect();
    if (press && home && press.x > home.right) this.#lead = press.x - centre(home)[0];
    if (press) requestAnimationFrame(() => this.#scrollAtEdges());
  }

  async #attach() {
    const bar = barOf(this);
    if (!bar) {
      this.end();
      return this.context.announce(`${this.name}'s booking has just changed, so it was not moved.`);
    }
    const frame = (this.frame = bar.closest(".chart-frame"));
    Object.assign(this, charts.get(frame));
    this.name = nameOf(this.context, this.context.requests.get(this.request).patient);
    frame.dataset.busy = ""; // holds back the redraws that can wait
    bar.classList.add("held");
    frame.append(this.#layer);
    frame.after(this.banner);
    this.#lay();
    const options = await optionsOf(this.request, this.number).catch((error) => error);
    if (move !== this || frame !== this.frame) return;
    if (options instanceof Error) {
      this.end();
      return this.context.announce(`${this.name} was not moved. ${options.message}`);
    }
    this.#options = options;
    this.#lay();
  }

  #lay() {
    const hadFocus = !this.banner.contains(document.activeElement);
    const origin = this.#layer.getBoundingClientRect();
    this.#targets.clear();
    const buttonFor = (target) => {
      const look = ["target", target.isHome ? "home" : target.works && "works"].filter(Boolean).join(" ");
      const attributes = { type: "button", class: look, tabindex: -1, "aria-label": this.#describe(target) };
      const button = h("button", { ...attributes, onclick: () => this.#drop(target) }, target.text);
      this.#targets.set(button, target);
      return button;
    };
    const patches = this.patchesFor(this.request, this.#options ?? [], this.number).map(({ column, row, targets }) => {
      const [{ x, width }, { y, height }] = [column.getBoundingClientRect(), row.getBoundingClientRect()];
      const patch = h("div", { class: "patch" }, targets.map(buttonFor));
      const box = { left: x - origin.x, top: y - origin.y, width, height };
      for (const [side, pixels] of Object.entries(box)) patch.style[side] = `${pixels}px`;
      return patch;
    });
    this.#layer.replaceChildren(...patches);
    if (this.#pointer) return this.follow(this.#pointer);
    const find = (test) => [...this.#targets].find(([, target]) => test(target))?.[0];
    const kept = find(({ label }) => label === this.#aim?.label) ?? find(({ isHome }) => isHome) ?? find(() => true);
    this.#aimAt(this.isDragged ? null : kept, hadFocus);
  }

  #describe({ label, works, isHome }) {
    if (isHome) return `${label}: as it is now`;
    if (!this.#options) return label;
    return `${label}: ${works ? "would work" : "not offered, but can be tried"}`;
  }

  #aimAt(button, takesFocus = true) {
    const before = this.#layer.querySelector(".aimed");
    before?.classList.remove("aimed");
    before?.setAttribute("tabindex", -1);
    button?.classList.add("aimed");
    button?.setAttribute("tabindex", 0);
    if (!this.isDragged && takesFocus) button?.focus();
    this.#aim = this.#targets.get(button) ?? null;
    const hasRoom = [...this.#targets.values()].some(({ works, isHome }) => works && !isHome);
    let advice = hasRoom ? "Green starts would work." : "No other start is free this week.";
    if (!this.#options) advice = "Finding the starts that would work…";
    const keys = this.isDragged ? "Esc cancels." : "Arrows choose, Enter books, Esc cancels.";
    const text = [`Moving ${this.name}.`, this.#aim && `${this.#describe(this.#aim)}.`, advice, keys].filter(Boolean).join(" ");
    if (this.#status.textContent !== text) this.#status.textContent = text;
  }

  follow({ x, y }) {
    this.#pointer = { x, y };
    this.#aimAt(document.elementFromPoint(x - this.#lead, y)?.closest(".target"));
    this.#hasStrayed ||= Math.hypot(x - this.grip.x, y - this.grip.y) > SLIP_PIXELS;
  }

  #scrollAtEdges() {
    if (move !== this) return;
    const box = this.frame.getBoundingClientRect();
    const top = box.top + this.frame.querySelector("thead").offsetHeight;
    const push = (at, low, high) => SCROLL_PIXELS * ((at > high - EDGE_PIXELS) - (at < low));
    const { x, y } = this.#pointer;
    const [across, down] = [push(x, box.left + EDGE_PIXELS, box.right), push(y, top, Math.min(box.bottom, innerHeight))];
    if (across || down) this.frame.scrollBy(across, down);
    this.follow(this.#pointer); // a wheel moves the chart too
    requestAnimationFrame(() => this.#scrollAtEdges());
  }

  #press(event) {
    if (event.key === "Escape") return this.end();
    if (!ARROWS[event.key] || !this.#targets.has(event.target)) return;
    event.preventDefault();
    this.#aimAt(nearest(event.target, this.#targets.keys(), ARROWS[event.key]) ?? event.target);
  }

  #release() {
    if (this.#aim && this.#hasStrayed) this.#drop(this.#aim);
    else this.end();
  }

  #drop({ start, where, isHome }) {
    this.end();
    if (!isHome) bookAt(this.context, this.request, start, { ...where, number: this.number });
  }

  end() {
    move = null;
    this.#listening.abort();
    this.#redraws.disconnect();
    this.#layer.remove();
    this.banner.remove();
    delete this.frame.dataset.busy;
    const bar = barOf(this);
    bar?.classList.remove("held");
    if (this.isDragged) swallowClick();
    else bar?.focus();
  }
}

/** Letting go of a link that was dragged must not follow it. */
function swallowClick() {
  const listening = new AbortController();
  addEventListener("click", (event) => event.preventDefault(), { capture: true, signal: listening.signal });
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => listening.abort(), { capture: true, signal: listening.signal });
}

/** The next button in a direction, where a step aside counts for more than a step ahead. */
function nearest(from, buttons, [right, down]) {
  const [x, y] = centre(from.getBoundingClientRect());
  let best = { distance: Infinity };
  for (const button of buttons) {
    const [otherX, otherY] = centre(button.getBoundingClientRect());
    const ahead = (otherX - x) * right + (otherY - y) * down;
    const distance = ahead + 4 * Math.abs((otherX - x) * down + (otherY - y) * right);
    if (ahead > 1 && distance < best.distance) best = { button, distance };
  }
  return best.button;
}
