// Small SVG charts. Lengths are shares of the width, so that text keeps its size on any screen.
// A series is `{name, look, values}`, where `look` is a class that gives its colour.
import { h } from "./dom.js";
import { score } from "./wording.js";

const HEIGHT = 190;
const MOST_LABELS = 5;

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity));
  return element;
}

const percent = (share) => `${(100 * share).toFixed(3)}%`;

/** Round numbers from 0 to at least `most`. */
function ticksTo(most) {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(1, most / 4)));
  const step = [1, 2, 5, 10].map((times) => times * magnitude).find((each) => 4 * each >= most);
  return Array.from({ length: Math.max(1, Math.ceil(most / step)) + 1 }, (_, index) => index * step);
}

const trace = ({ look, dashed }, [x1, y1], [x2, y2]) => svg("line", { class: `trace ${look} ${dashed ? "dashed" : ""}`, x1, y1, x2, y2 });

export function key(bars, lines = []) {
  const item = ({ name }, mark) => h("li", {}, svg("svg", { class: "key", width: 22, height: 12, "aria-hidden": "true" }, mark), name);
  return h(
    "ul",
    { class: "legend", "aria-label": "Key" },
    bars.map((series) => item(series, svg("rect", { class: series.look, width: 22, height: 12 }))),
    lines.map((series) => item(series, trace(series, [2, 6], [20, 6]))),
  );
}

/** For each label, one column for each of the `stacks` of series, and a point on each of the `lines`. */
export function plot(summary, labels, { stacks = [], lines = [] }) {
  const heights = stacks.flatMap((stack) => labels.map((_, index) => stack.reduce((sum, { values }) => sum + values[index], 0)));
  const ticks = ticksTo(Math.max(0, ...heights, ...lines.flatMap(({ values }) => values)));
  const y = (value) => HEIGHT * (1 - value / ticks.at(-1));
  const x = (index, within = 0.5) => percent((index + within) / labels.length);
  const width = 0.8 / stacks.length;
  const column = (stack, place, index) => {
    let top = 0;
    return stack.map(({ name, look, values }) => {
      top += values[index];
      const box = { x: x(index, 0.1 + place * width), y: y(top), width: x(0, width), height: HEIGHT - y(values[index]) };
      return svg("rect", { class: look, ...box }, svg("title", {}, `${labels[index]}, ${name}: ${score(values[index])}`));
    });
  };
  const path = (series) => {
    const points = series.values.map((value, index) => [x(index), y(value)]);
    if (points.length === 1) return trace(series, ["0%", points[0][1]], ["100%", points[0][1]]);
    const isLevel = new Set(series.values).size === 1;
    return isLevel ? trace(series, points[0], points.at(-1)) : points.slice(1).map((point, index) => trace(series, points[index], point));
  };
  const every = Math.ceil(labels.length / MOST_LABELS);
  const drawing = svg(
    "svg",
    { class: "plot", height: HEIGHT, role: "img", "aria-label": summary },
    ticks.map((tick) => [
      svg("line", { class: "rule", x1: 0, x2: "100%", y1: y(tick), y2: y(tick) }),
      svg("text", { x: -6, y: y(tick) + 4, "text-anchor": "end" }, tick.toLocaleString("en", { notation: tick < 1e4 ? "standard" : "compact" })),
    ]),
    labels.flatMap((label, index) => (index % every ? [] : svg("text", { x: x(index), y: HEIGHT + 16, "text-anchor": "middle" }, label))),
    stacks.map((stack, place) => labels.map((_, index) => column(stack, place, index))),
    lines.map(path),
  );
  return [key(stacks.flat(), lines), h("div", { class: "plot-frame" }, drawing)];
}

/** One bar for a table's row, whose other cells give the figures. `parts` are `{look, value}`. */
export function shareBar(parts, whole) {
  let left = 0;
  const part = ({ look, value }) => {
    left += value;
    return svg("rect", { class: look, x: percent((left - value) / whole), width: percent(value / whole), height: 14 });
  };
  return svg("svg", { class: "plot share", height: 14, "aria-hidden": "true" }, whole ? parts.map(part) : []);
}
