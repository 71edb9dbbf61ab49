"""Making the columns of a tree and of its parts, and growing them as the tree grows."""

from typing import NamedTuple

import numpy as np

from ....compiled.structs import Struct
from .tree import Span, Step, Tree

# Pages that are never touched cost nothing, so the first guess at a tree's size can be generous,
# but a process may have a limit on its address space.
MOST_PLANNED, MOST_PLANNED_BYTES = 200_000, 1 << 26
MAX_ROWS = 2**31 - 1


class _Column(NamedTuple):
    owner: Struct
    name: str
    is_by_edge: bool
    row: tuple[int, ...]  # its shape


class Memory:
    """Allocates and grows the columns.

    A network's batch goes out early when the tree must grow. So the sizes below are part of what a
    seed gives, and cannot change.
    """

    def __init__(self, tree: Tree, playouts: int, most_moves: int, most_guesses: int) -> None:
        self._tree, self._planned = tree, min(playouts, MOST_PLANNED)
        self._columns: list[_Column] = []
        self._spare_nodes = 2 * most_guesses + 2  # the most that one iteration can add
        self._spare_edges = 2 * most_moves * self._spare_nodes
        self.spare_steps = 0  # for the paths of descents that wait
        tree.free = np.zeros(32, np.int32)
        self.by_node(tree, "nodes")
        self.by_node(tree, "positions", tree.words)
        self.by_node(tree, "scores", tree.players)
        self.by_edge(tree, "moves", "children", "visits", "totals", "means")

    def by_node(self, owner: Struct, name: str, *row: int) -> None:
        """Makes `owner.name` a column that has a row of this shape for each node."""
        self._add(len(self._columns), _Column(owner, name, False, row))

    def by_edge(self, owner: Struct, *names: str) -> None:
        for name in names:
            self._add(0, _Column(owner, name, True, ()))

    def _add(self, place: int, new: _Column) -> None:
        if any(column.name == new.name for column in self._columns):
            raise ValueError(f"the search has a column named {new.name} already")
        self._columns.insert(place, new)

    def plan(self, nodes: int = 0, edges: int = 0) -> None:
        """Make room for so many rows, and probably for those of one more search."""
        nodes += min(self._planned // 2, MOST_PLANNED_BYTES // (4 * self._tree.words))
        self.resize(nodes + self._spare_nodes, edges + 10 * self._planned + self._spare_edges)

    def grow(self) -> None:
        """Make room for one more iteration at least."""
        tree = self._tree
        nodes, edges = tree.node_count, tree.edge_count
        if nodes > tree.most_nodes or edges > tree.most_edges:
            self.resize(
                2 * nodes if nodes > tree.most_nodes else tree.most_nodes,
                2 * edges if edges > tree.most_edges else tree.most_edges,
            )

    def resize(self, nodes: int, edges: int) -> None:
        """Sets the counts past which the tree must grow."""
        tree = self._tree
        lengths = nodes + self._spare_nodes, edges + self._spare_edges
        try:
            for column in self._columns:  # one at a time, so that only one is ever held twice
                self._lengthen(column, lengths[column.is_by_edge])
            # A descent passes each node once at most, and so does a guess at the next one.
            steps = 2 * lengths[0] + self.spare_steps
            tree.path = np.empty(steps, Step.dtype)
            if tree.regrets is not None:
                tree.probabilities = np.zeros(steps)
        except MemoryError:
            raise MemoryError(
                f"the search ran out of memory with {tree.node_count:,} nodes in its tree; give "
                "it fewer playouts or seconds, or use fewer workers"
            ) from None
        tree.most_nodes, tree.most_edges = nodes, edges
        arrays = [getattr(column.owner, column.name) for column in self._columns]
        tree.spans = np.array([(a.ctypes.data, a.strides[0]) for a in arrays], Span.dtype)
        tree.edge_spans, tree.all_spans = sum(c.is_by_edge for c in self._columns), len(arrays)

    def _lengthen(self, column: _Column, length: int) -> None:
        old, dtype = getattr(column.owner, column.name), column.owner.element(column.name)
        if length > MAX_ROWS:
            raise MemoryError
        if old is None or len(old) < length:
            new = np.zeros((length, *column.row), dtype)
            if old is not None:
                new[: len(self._used(column))] = self._used(column)
            setattr(column.owner, column.name, new)

    def _used(self, column: _Column) -> np.ndarray:
        count = self._tree.edge_count if column.is_by_edge else self._tree.node_count
        return np.asarray(getattr(column.owner, column.name)[:count])

    def rows(
        self, nodes: np.ndarray | None = None, edges: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """A copy of these rows of each column, or of all that are in use."""
        return {
            column.name: used.copy() if wanted is None else used.take(wanted, 0)
            for column in self._columns
            for used, wanted in [(self._used(column), edges if column.is_by_edge else nodes)]
        }

    def put(self, rows: dict[str, np.ndarray], nodes: np.ndarray, edges: np.ndarray) -> None:
        """The reverse."""
        for column in self._columns:
            self._used(column)[edges if column.is_by_edge else nodes] = rows[column.name]

    def among(self, rows: dict[str, np.ndarray], is_kept: np.ndarray) -> dict[str, np.ndarray]:
        """Such rows, with only some of their edges."""
        return rows | {c.name: rows[c.name][is_kept] for c in self._columns if c.is_by_edge}

    def fill(self, rows: dict[str, np.ndarray]) -> None:
        """Put such rows into an empty tree that has room for them."""
        self._tree.node_count, self._tree.edge_count = len(rows["nodes"]), len(rows["moves"])
        for column in self._columns:
            self._used(column)[...] = rows.get(column.name, 0)
