// The page's data, as trees.py and page.py write it, and how its figures are printed.

export const data = JSON.parse(document.getElementById("data").textContent);
export const CHANCE = -1;
export const hasRivals = data.sides?.length !== 1;

export function changed(view, changes) {
  const next = [...view];
  for (let at = 0; at < changes.length; at += 2) next[changes[at]] = changes[at + 1];
  return next.filter((item) => item !== null);
}

// A move of the tree, with the position that follows it. The root is one that has no parent.
export class Move {
  constructor(search, parent, row) {
    this.search = search;
    this.parent = parent;
    this.line = parent ? [...parent.line, this] : [];
    if (!parent) return;
    [this.name, this.cell, this.player, this.visits, this.mean, this.bound] = row;
    [this.prior, this.proof, this.changes, this.node] = row.slice(6);
    [this.value, this.isLast, this.picture] = row.slice(10);
  }

  static root(search, view, cell, picture) {
    return Object.assign(new Move(search, null), {
      shown: view,
      cell,
      picture,
      node: 0,
      isOpen: true,
    });
  }

  get hasReplies() {
    return !this.parent || this.node > 0;
  }

  get replies() {
    const rows = this.hasReplies ? (this.search?.nodes[this.node] ?? []) : [];
    this.made ??= rows.map((row) => new Move(this.search, this, row));
    return this.made;
  }

  // False where the game cannot be played ahead. The view is then the last one that is known.
  get isKnown() {
    return !this.parent || this.changes !== null;
  }

  get view() {
    this.shown ??= changed(this.parent.view, this.changes ?? []);
    return this.shown;
  }

  // The player whose figures it has. An outcome has those of the player who moved last.
  get owner() {
    return this.line.findLast((move) => move.player !== CHANCE)?.player;
  }

  get isChosen() {
    return this.line.length === 1 && this.parent.replies[this.search.chosen] === this;
  }

  // The least and the most visits among its replies.
  get spread() {
    const visits = () => this.replies.map((move) => move.visits);
    this.ends ??= [Math.min(...visits()), Math.max(1, ...visits())];
    return this.ends;
  }

  get weight() {
    return this.visits / this.parent.spread[1];
  }

  // From 0 to 1: how far it stands out from the moves beside it. A few visits never do.
  get strength() {
    const [least, most] = this.parent.spread;
    return ((this.visits - 0.9 * least) / Math.max(most - 0.9 * least, 8)) ** 0.8;
  }
}

export function count(number) {
  return number.toLocaleString("en-US");
}

export function counted(number, thing) {
  return `${count(number)} ${thing}${number === 1 ? "" : "s"}`;
}

export function brief(number) {
  return number.toLocaleString("en-US", { notation: number < 1e4 ? "standard" : "compact" });
}

export function figure(value, digits = 3) {
  if (typeof value !== "number") return value ?? "–";
  const size = Math.abs(value);
  const whole = size < 1 ? 0 : Math.floor(Math.log10(size)) + 1;
  const isExtreme = size >= 1e7 || (size > 0 && size < 1e-3);
  const decimals = Math.min(digits, Math.max(digits + 1 - whole, 0));
  return (isExtreme ? value.toExponential(1) : value.toFixed(decimals)).replace(/^-/, "−");
}

export function percent(value, digits) {
  return typeof value === "number" ? `${(100 * value).toFixed(digits)}%` : "–";
}

export function worth(value, digits = 1) {
  return data.isDuel ? percent(value, digits) : figure(value, digits + 2);
}

export function sideName(player) {
  if (player === CHANCE) return "chance";
  return data.sides?.[player] ?? (player ? `player ${player} after the mover` : "the mover");
}

// Moves in a chart have shades of one colour, which no side has.
export function seriesColour(index) {
  return `var(--series-${index % 5})`;
}

export function sideColour(player) {
  return data.grid?.colours[2 + player] ?? `var(--side-${player % 5})`;
}
