// A position, with the visits and the value of each move that the search tried there.

import { html, svg } from "./dom.js";
import { brief, counted, data, worth } from "./moves.js";

const UNIT = 40;
const MARGIN = 22;
const MOST_CHIPS = 12;
const MOST_FIGURES = 12; // on a large board, where they must be short to be legible

export const isLarge = data.grid?.columns.length > 11;

function hasHoles() {
  return data.grid.colours[0] !== data.grid.colours[1];
}

function centre(cell) {
  const columns = data.grid.columns.length;
  const along = (index) => MARGIN + UNIT * (index + 0.5);
  return [along(cell % columns), along(Math.floor(cell / columns))];
}

function disc(cell, radius, attributes) {
  const [cx, cy] = centre(cell);
  return svg("circle", { cx, cy, r: radius * UNIT, ...attributes });
}

function gridLines(rows, columns) {
  const inset = data.grid.onLines ? UNIT / 2 : 0;
  const [left, top] = [MARGIN + inset, MARGIN + inset];
  const [right, bottom] = [MARGIN + UNIT * columns - inset, MARGIN + UNIT * rows - inset];
  let d = "";
  for (let y = top; y <= bottom; y += UNIT) d += `M${left} ${y}H${right}`;
  for (let x = left; x <= right; x += UNIT) d += `M${x} ${top}V${bottom}`;
  return svg("path", { d, class: "lines" });
}

function described(move) {
  return `${move.name}: ${counted(move.visits, "visit")}, ${worth(move.mean)}`;
}

// A square, which cannot be taken for a stone, unless it must fit a hole.
function tile(cell) {
  const [x, y] = centre(cell).map((at) => at - 0.45 * UNIT);
  const side = 0.9 * UNIT;
  return svg("rect", { x, y, width: side, height: side, rx: hasHoles() ? side / 2 : 4 });
}

function figures(move) {
  const [x, y] = centre(move.cell);
  const proof = { 1: "win", "-1": "loss" }[move.proof];
  const value = isLarge ? worth(move.mean, 0).replace("%", "") : worth(move.mean, 0);
  return [
    svg("text", { x, y: y - 1, class: proof ? "value proof" : "value" }, proof ?? value),
    svg("text", { x, y: y + (isLarge ? 14 : 10), class: "visits" }, brief(move.visits)),
  ];
}

function candidate(move, rank, select) {
  const hasFigures = !isLarge || rank < MOST_FIGURES;
  const { strength } = move;
  const kinds = [strength > 0.62 && "strong", move.isChosen && "chosen", !hasFigures && "minor"];
  return svg(
    "g",
    {
      class: ["candidate", ...kinds.filter(Boolean)].join(" "),
      style: `--strength: ${strength}`,
      onclick: () => select(move),
    },
    svg("title", {}, described(move)),
    tile(move.cell),
    hasFigures && figures(move),
  );
}

function diagram(shown, select, played) {
  const { rows, columns, colours } = data.grid;
  const [width, height] = [UNIT * columns.length, UNIT * rows.length];
  const label = (x, y, text) => svg("text", { x, y, class: "coordinate" }, text);
  const stone = (owner, cell) =>
    (owner || hasHoles()) &&
    disc(cell, data.grid.onLines ? 0.48 : 0.42, {
      fill: colours[1 + owner],
      class: owner ? "stone" : "hole",
    });
  const tried = shown.isKnown ? shown.replies.filter((move) => move.cell >= 0 && move.visits) : [];
  const font = Math.max(columns.length, 6) * 0.6 + 5;
  return svg(
    "svg",
    {
      viewBox: `0 0 ${width + MARGIN + 4} ${height + MARGIN + 4}`,
      class: "board",
      style: `--coordinates: ${font}px; --empty: ${colours[1]}`,
      role: "img",
      "aria-label": "The board",
    },
    svg("rect", { x: MARGIN, y: MARGIN, width, height, rx: 5, fill: colours[0] }),
    !hasHoles() && gridLines(rows.length, columns.length),
    [...columns].map((text, index) => label(MARGIN + UNIT * (index + 0.5), MARGIN / 2, text)),
    [...rows].map((text, index) => label(MARGIN / 2, MARGIN + UNIT * (index + 0.5), text)),
    shown.view.map(stone),
    shown.cell >= 0 && shown.isKnown && disc(shown.cell, 0.17, { class: "last" }),
    tried.map((move, rank) => candidate(move, rank, select)),
    played >= 0 && disc(played, 0.5, { class: "played" }),
  );
}

// The moves that have no place on the board.
function chips(shown, select) {
  const moves = shown.replies.filter((move) => move.cell < 0 && move.visits).slice(0, MOST_CHIPS);
  const chip = (move) =>
    html(
      "button",
      {
        type: "button",
        class: `chip${move.strength > 0.62 ? " strong" : ""}${move.isChosen ? " chosen" : ""}`,
        style: `--strength: ${move.strength}`,
        title: described(move),
        onclick: () => select(move),
      },
      html("b", {}, move.name),
      html("span", {}, worth(move.mean, 0)),
      html("small", {}, counted(move.visits, "visit")),
    );
  return moves.length > 0 && html("div", { class: "chips" }, moves.map(chip));
}

// Beside a picture, only an environment's observation is needed, which ends at an empty line.
function linesToShow(view, hasPicture) {
  if (data.grid) return [];
  if (!hasPicture) return view;
  return data.isEnvironment ? view.slice(0, [...view, ""].indexOf("")) : [];
}

// `played` is the cell of the game's move, to be marked.
export function board(shown, select, played) {
  const last = shown.line.find((move) => !move.isKnown)?.parent ?? shown;
  const picture = data.pictures[last.picture];
  const lines = linesToShow(shown.view, Boolean(picture));
  const unknown = "The position after this move is not known, so this is the last one that is.";
  const remarks = [
    !shown.isKnown && shown.view.length > 0 && unknown,
    !picture && data.pictures.length > 0 && "The page keeps no picture of this position.",
    isLarge && select && "The leading moves show their wins in percent.",
  ];
  return [
    data.grid && diagram(shown, select, played),
    picture && html("img", { class: "board", src: picture, alt: shown.view.join("\n") }),
    lines.length > 0 && html("pre", { class: "board", tabindex: 0 }, lines.join("\n")),
    chips(shown, select),
    remarks.map((remark) => remark && html("p", { class: "remark" }, remark)),
  ];
}
