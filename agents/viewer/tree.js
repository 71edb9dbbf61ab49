// The tree as a table, in which a move opens to show its replies.

import { html } from "./dom.js";
import {
  CHANCE,
  count,
  data,
  figure,
  hasRivals,
  percent,
  sideColour,
  sideName,
  worth,
} from "./moves.js";

const FIRST_SHOWN = { root: 30, below: 6 };
const VALUE = 10; // its place in a row

function token(player) {
  const title = sideName(player);
  if (player === CHANCE) return html("i", { class: "token die", title });
  if (!hasRivals) return null;
  return html("i", { class: "token", title, style: `background: ${sideColour(player)}` });
}

// It takes the place of the column of sides where there is no room for that.
function sidesKey() {
  const entries = data.sides.map((side, player) => html("span", {}, token(player), side));
  return html("div", { class: "sides" }, "Values for", entries);
}

// Each column of figures has a class, a title, and a function that gives a move's text.
function columnsOf({ nodes }, replies) {
  const hasValues = nodes.some((rows) => rows.some((row) => row[VALUE] !== null));
  const hasPriors = replies.some((move) => move.prior !== null);
  return [
    ["visits", "Visits", (move) => count(move.visits)],
    hasRivals && ["owner", "For", (move) => sideName(move.owner)],
    ["mean", data.isDuel ? "Wins" : "Mean", (move) => worth(move.mean)],
    hasValues && ["backed-up", "Value", (move) => worth(move.value ?? move.mean)],
    ["bound", "Bound", (move) => figure(move.bound)],
    hasPriors && ["prior", "Prior", (move) => percent(move.prior, 1)],
  ].filter(Boolean);
}

function line(move, shown, columns, toggle) {
  const proof = { 1: "win", "-1": "loss" }[move.proof];
  return html(
    "button",
    {
      type: "button",
      class: `move${move.player === CHANCE ? " outcome" : ""}`,
      style: `--depth: ${move.line.length - 1}; --weight: ${move.weight}`,
      "aria-expanded": move.hasReplies ? `${Boolean(move.isOpen)}` : null,
      "aria-current": move === shown ? "true" : null,
      onclick: () => toggle(move),
    },
    html(
      "span",
      { class: "what" },
      token(move.player),
      html("span", { class: "name", title: move.name }, move.name),
      proof && html("span", { class: `tag ${proof}`, title: "proven" }, proof),
      move.isChosen && html("span", { class: "tag" }, "chosen"),
      move.isLast && html("span", { class: "tag end" }, "end"),
    ),
    columns.map(([name, , text]) => html("span", { class: `cell ${name}` }, text(move))),
  );
}

// The table's element has `show(move)`, which draws it again with that move marked.
export function treeTable(root, select) {
  const columns = columnsOf(root.search, root.replies);
  const body = html("div", { class: "moves" });
  let shown = root;

  const toggle = (move) => {
    const isClosing = move === shown && move.isOpen;
    select(isClosing ? move.parent : move);
    move.isOpen = !isClosing;
    draw(move);
  };

  const draw = (focused) => {
    const lines = new Map();
    const add = (parent) => {
      const onLine = parent.replies.indexOf(shown.line[parent.line.length]) + 1;
      const least = Math.max(parent.parent ? FIRST_SHOWN.below : FIRST_SHOWN.root, onLine);
      const hidden = parent.isWhole ? 0 : parent.replies.length - least;
      for (const move of hidden > 1 ? parent.replies.slice(0, least) : parent.replies) {
        lines.set(move, line(move, shown, columns, toggle));
        if (move.isOpen) add(move);
      }
      if (hidden <= 1) return;
      const onclick = () => {
        parent.isWhole = true;
        draw(parent.replies[least]);
      };
      const style = `--depth: ${parent.line.length}`;
      lines.set(
        {},
        html("button", { type: "button", class: "more", style, onclick }, `${hidden} more`),
      );
    };
    add(root);
    body.replaceChildren(...lines.values());
    lines.get(focused)?.focus({ preventScroll: true });
    const top = (lines.get(shown)?.offsetTop ?? 0) - body.scrollTop;
    if (!focused && (top < 0 || top > body.clientHeight - 100)) body.scrollTop += top - 30;
  };

  const titles = columns.map(([name, title]) => html("span", { class: `title-${name}` }, title));
  const table = html(
    "div",
    { class: "tree" },
    data.sides?.length > 1 && sidesKey(),
    html("div", { class: "head" }, html("span", { class: "title-move" }, "Move"), titles),
    body,
  );
  table.show = (move) => {
    shown = move;
    draw();
  };
  return table;
}
