// The page: one position, or a game to step through.

import { isLarge } from "./board.js";
import { valueChart } from "./charts.js";
import { html, refill } from "./dom.js";
import { CHANCE, changed, data, Move, sideName } from "./moves.js";
import { barePanel, searchPanel } from "./search.js";

const lastTurn = data.turns.length - 1;
const views = [];
for (const { changes } of data.turns) views.push(changed(views.at(-1) ?? [], changes));

const panels = html("main");
const caption = html("p", { class: "caption", "aria-live": "polite" });
let current = 0;

function captionOf({ mover, played }) {
  if (played === undefined) return `The end: ${data.result}`;
  const what = mover === CHANCE ? "chance gives" : `${sideName(mover)} plays`;
  return `Move ${current + 1} of ${lastTurn}: ${what} ${played}`;
}

function whyBare({ mover, played }) {
  if (played === undefined) return "The game is over.";
  return mover === CHANCE ? "Chance moves here." : "There is no search for this move.";
}

function go(to) {
  current = Math.min(Math.max(to, 0), lastTurn);
  const turn = data.turns[current];
  const [before, played] = [data.turns[current - 1]?.cell ?? -1, turn.cell ?? -1];
  const rootOf = (search) => Move.root(search, views[current], before, turn.picture);
  const shown = turn.searches.map((search) => searchPanel(rootOf(search), played));
  if (!shown.length) shown.push(barePanel(rootOf(null), played, whyBare(turn)));
  const focused = [...panels.children].findIndex((panel) => panel.contains(document.activeElement));
  const heir = shown[focused] ?? shown[0];
  refill(panels, shown, () => heir.querySelector(".move") ?? heir);
  caption.textContent = captionOf(turn);
  graph?.redraw();
}

// The address holds the move, counted from 1, so that a reload or a link comes back to it.
function turnInAddress() {
  return Number(/^#move=(\d+)$/.exec(location.hash)?.[1] ?? 1) - 1;
}

function step(to) {
  go(to);
  history.replaceState(null, "", `#move=${current + 1}`);
}

const STEPS = [
  ["Home", "First move", "«", () => 0],
  ["ArrowLeft", "Previous move", "‹", () => current - 1],
  ["ArrowRight", "Next move", "›", () => current + 1],
  ["End", "Last move", "»", () => lastTurn],
];

function gameBar() {
  document.addEventListener("keydown", (event) => {
    const found = STEPS.find(([key]) => key === event.key);
    if (!found || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    step(found[3]());
  });
  window.addEventListener("hashchange", () => go(turnInAddress()));
  const button = ([key, name, sign, to]) =>
    html(
      "button",
      {
        type: "button",
        class: "step",
        "aria-label": name,
        title: `${name} (${key})`,
        onclick: () => step(to()),
      },
      sign,
    );
  const onclick = () => step(data.fall.turns[0]);
  const fall =
    data.fall && html("button", { type: "button", class: "step to-fall", onclick }, data.fall.text);
  const steps = html("nav", { class: "steps" }, html("span", {}, STEPS.map(button)), caption, fall);
  return html("section", { class: "game" }, steps, graph);
}

const isGame = data.result !== undefined;
const graph = isGame ? valueChart(() => current, step) : null;
document.title = `${data.title} – miuct`;
document.body.classList.toggle("inline", Boolean(data.isInline));
document.body.classList.toggle("large", isLarge);
document.body.append(
  html("header", {}, html("h1", {}, data.title), data.subtitle && html("p", {}, data.subtitle)),
  ...data.notes.map((note) => html("p", { class: "note" }, note)),
  ...(isGame ? [gameBar()] : []),
  panels,
);
go(turnInAddress());
