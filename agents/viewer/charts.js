// How a search shared its visits as it went on, and what the searches of a game expected.

import { fitted, html, svg } from "./dom.js";
import { brief, data, percent, seriesColour, sideColour, sideName, worth } from "./moves.js";

const PLOT = { left: 44, right: 12, top: 18, bottom: 20, height: 150 };
const FLOOR = PLOT.height - PLOT.bottom;

// From shares of the plot to pixels.
function scales(width) {
  return [
    (share) => PLOT.left + share * (width - PLOT.left - PLOT.right),
    (share) => FLOOR - share * (FLOOR - PLOT.top),
  ];
}

// Each tick is a share of its axis and a text.
function plot(width, label, xTicks, yTicks, marks, attributes = {}) {
  const [x, y] = scales(width);
  return svg(
    "svg",
    { width, height: PLOT.height, role: "img", "aria-label": label, ...attributes },
    yTicks.map(([share, text]) => [
      svg("line", { x1: x(0), x2: x(1), y1: y(share), y2: y(share), class: "rule" }),
      svg("text", { x: x(0) - 6, y: y(share) + 4, "text-anchor": "end" }, text),
    ]),
    xTicks.map(([share, text]) =>
      svg(
        "text",
        { x: x(share), y: FLOOR + 15, "text-anchor": share > 0.97 ? "end" : "middle" },
        text,
      ),
    ),
    ...marks,
  );
}

function key(colour, text, kind = "") {
  return html("span", { class: `key ${kind}`, style: `--colour: ${colour}` }, text);
}

function chart(name, title, keys, box) {
  return html("figure", { class: name }, html("figcaption", {}, html("b", {}, title), keys), box);
}

// Round steps, about so many of them.
function stepFor(span, steps) {
  const power = 10 ** Math.floor(Math.log10(span / steps));
  return power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= steps);
}

// The axis is the square root of the playouts, which gives the start of the search more room.
export function historyChart(root) {
  const { playouts, totals, moves, episodes } = root.search.history;
  const looks = [...playouts.keys()].filter((look) => totals[look] > 0);
  const last = playouts.at(-1);
  if (looks.length < 2) return null;
  const along = (made) => Math.sqrt(made / last);
  // Where the leading moves have only a small share, the axis stops short of 100%.
  const leading = (look) => moves.reduce((sum, [, visits]) => sum + visits[look], 0) / totals[look];
  const most = Math.max(...looks.filter((look) => along(playouts[look]) > 0.25).map(leading));
  const top = [0.04, 0.1, 0.2, 0.4].find((share) => share > 1.1 * most) ?? 1;

  const draw = (width) => {
    const [x, y] = scales(width);
    const edge = (visits) =>
      looks.map((look) => [
        x(along(playouts[look])),
        y(Math.min(visits[look] / totals[look] / top, 1)),
      ]);
    let below = totals.map(() => 0);
    const band = (above, fill) => {
      const points = [...edge(above), ...edge(below).reverse()].join(" ");
      below = above;
      return svg("polygon", { points, style: `fill: ${fill}`, class: "band" });
    };
    const bands = moves.map(([, visits], index) =>
      band(
        visits.map((more, look) => below[look] + more),
        seriesColour(index),
      ),
    );
    const starts = episodes.map((start) => {
      const at = x(along(start));
      return svg(
        "g",
        { class: "episode" },
        svg("title", {}, `An episode begins after ${start} playouts`),
        svg("line", { x1: at, x2: at, y1: PLOT.top - 3, y2: FLOOR }),
        along(start) * width > 24 &&
          svg("text", { x: at, y: 11, "text-anchor": "middle" }, brief(start)),
      );
    });
    const step = Math.max(stepFor(last, 2), 1);
    const ticks = [...new Set([0, step / 10, step / 2, step, last])].filter(
      (made) => made === last || (Number.isInteger(made) && (1 - along(made)) * width > 70),
    );
    const xTicks = ticks.map((made) => [along(made), brief(made)]);
    const yTicks = [0, 0.5, 1].map((share) => [share, percent(share * top, 0)]);
    const marks = [bands, band(totals, "var(--others)"), starts];
    return plot(width, "Shares of the visits", xTicks, yTicks, marks);
  };

  const keys = [
    moves.map(([place], index) => key(seriesColour(index), root.replies[place].name)),
    root.replies.length > moves.length && key("var(--others)", "others"),
    episodes.length > 0 && key("var(--ink)", "a new episode", "upright"),
  ];
  return chart("history", "Share of visits, by playouts", keys.flat(), fitted("plot", draw));
}

function valueRange(lines) {
  if (data.range && !data.curves.isToCome) return data.range;
  const values = lines.flatMap(({ points }) => points.map(([, value]) => value));
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const step = stepFor(high - low || 2, 4);
  return [step * Math.ceil(low / step - 1), step * Math.floor(high / step + 1)];
}

// `current` gives the turn that is shown, and `go` shows another.
export function valueChart(current, go) {
  const { lines, title } = data.curves;
  if (!lines.length) return null;
  const [low, high] = valueRange(lines);
  const last = Math.max(data.turns.length - 1, 1);

  const box = fitted("plot", (width) => {
    const [x, y] = scales(width);
    const at = ([turn, value]) => [x(turn / last), y((value - low) / (high - low))];
    const curves = lines.map(({ mover, isOther, points }) =>
      svg(
        "g",
        {
          class: `curve${isOther ? " other" : ""}`,
          style: `--colour: ${sideColour(mover)}`,
        },
        svg("polyline", { points: points.map(at).join(" "), class: "rim" }),
        svg("polyline", { points: points.map(at).join(" ") }),
        width / last > 7 && points.map(at).map(([cx, cy]) => svg("circle", { cx, cy, r: 3 })),
      ),
    );
    const [from, to] = data.fall?.turns.map((turn) => x(turn / last)) ?? [];
    const fall =
      data.fall &&
      svg(
        "g",
        { class: "fall" },
        svg("rect", {
          class: "fall-span",
          x: from,
          width: Math.max(to - from, 2),
          y: PLOT.top,
          height: FLOOR - PLOT.top,
        }),
        svg(
          "text",
          { x: Math.min((from + to) / 2, width - 40), y: 12, "text-anchor": "middle" },
          "largest fall",
        ),
      );
    const now = x(current() / last);
    const cursor = svg("line", { x1: now, x2: now, y1: PLOT.top, y2: FLOOR, class: "cursor" });
    const step = Math.max(stepFor(last, width / 70), 1);
    const numbers = Array.from(
      { length: Math.floor(last / step) },
      (_, index) => (index + 1) * step,
    );
    const xTicks = numbers.map((move) => [(move - 1) / last, brief(move)]);
    const text = (value) => (data.isDuel ? worth(value, 0) : `${Number(value.toPrecision(4))}`);
    const yTicks = [0, 0.5, 1].map((share) => [share, text(low + share * (high - low))]);
    const onclick = (event) => {
      const along = event.clientX - box.getBoundingClientRect().left;
      go(Math.round((last * (along - x(0))) / (x(1) - x(0))));
    };
    return plot(width, "Values over the moves", xTicks, yTicks, [fall, curves, cursor], {
      onclick,
    });
  });

  const keys = lines.map(({ mover, label, isOther }) =>
    key(sideColour(mover), `${sideName(mover)}, by ${label}`, isOther ? "dashed" : "side"),
  );
  return Object.assign(chart("values", `${title}, by move`, keys, box), { redraw: box.redraw });
}
