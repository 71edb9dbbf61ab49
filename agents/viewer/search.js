// One search: its board, its tree and its history, which all follow the move that is selected.

import { board } from "./board.js";
import { historyChart } from "./charts.js";
import { html, refill } from "./dom.js";
import { CHANCE, count, counted, data, hasRivals, sideName } from "./moves.js";
import { treeTable } from "./tree.js";

const ROLES = {
  original: "the original search, run again",
  other: "not the original search",
};

function whatFollows(shown) {
  if (shown.isLast) return data.isEnvironment ? "the episode is over" : "the game is over";
  const next = shown.replies[0];
  if (!next) return "no replies on this page";
  if (!hasRivals) return next.player === CHANCE ? "chance decides" : "";
  const whose = `values for ${sideName(next.owner)}`;
  return next.player === CHANCE ? `chance decides; ${whose}` : `${whose}, to move`;
}

function crumbs(root, shown, select) {
  const crumb = (move) =>
    html(
      "button",
      { type: "button", "aria-current": move === shown && "true", onclick: () => select(move) },
      move.parent ? move.name : "Root",
    );
  return html(
    "nav",
    { class: "crumbs", "aria-label": "The line that is shown" },
    [root, ...shown.line].map(crumb),
    html("span", {}, whatFollows(shown)),
  );
}

function extent({ shown, size, isCut }) {
  if (!isCut || shown === size) return data.hint;
  const part =
    size > shown ? `${count(shown)} of its ${count(size)} moves` : counted(shown, "move");
  return `To stay small, this page keeps the most visited part of the tree: ${part}.`;
}

// `played` is the cell of the move that the game went on with.
export function searchPanel(root, played) {
  const { search } = root;
  const [label, role] = data.agents[search.agent];
  const position = html("div", { class: "position" });

  const select = (shown) => {
    for (const move of shown.line) move.isOpen = true;
    const marked = shown === root && root.replies[search.chosen]?.cell !== played ? played : -1;
    const parts = [crumbs(root, shown, select), board(shown, select, marked)];
    refill(position, parts, () => position.querySelector("[aria-current]"));
    table.show(shown);
  };
  const table = treeTable(root, select);
  select(root);

  const chosen = root.replies[search.chosen];
  const remark = extent(search);
  return html(
    "section",
    { class: "search" },
    html(
      "header",
      {},
      html("h2", {}, label),
      html(
        "span",
        {},
        chosen && `chooses ${chosen.name} after `,
        counted(search.playouts, "playout"),
      ),
      role && html("span", { class: `tag ${role}` }, ROLES[role]),
    ),
    html("div", { class: "parts" }, position, table, search.history && historyChart(root)),
    remark && html("p", { class: "remark" }, remark),
  );
}

export function barePanel(root, played, why) {
  return html(
    "section",
    { class: "search bare", tabindex: -1 },
    html("div", { class: "position" }, ...board(root, null, played)),
    html("p", { class: "remark" }, why),
  );
}
