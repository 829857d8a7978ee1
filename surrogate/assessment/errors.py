"""The model's error in many sums at once, from a few points of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.keeping import kept
from surrogate.surfaces.arrays import row_chunks
from surrogate.surfaces.response import Response
from surrogate.surfaces.table import TableGrid

_NODES_AT_ONCE, _MOST_NODES_KEPT = 128, 2000


@dataclass(frozen=True, eq=False)
class Centres:
    """A few weighted points for each of `count` sums, at which to ask for the sums' errors.

    `weights` has a row for each kind of weight. `sum_of` tells each point's sum, in rising order.
    """

    x: Array
    weights: Array
    sum_of: NDArray[np.intp]
    count: int
    exact: bool = False

    @classmethod
    def joined(cls, parts: Sequence["Centres"]) -> "Centres":
        """Return the centres of all these sums, one part after another."""
        firsts = np.cumsum([0, *(part.count for part in parts)])
        return cls(
            np.vstack([part.x for part in parts]),
            np.hstack([part.weights for part in parts]),
            np.hstack([part.sum_of + first for part, first in zip(parts, firsts, strict=False)]),
            int(firsts[-1]),
        )

    @cached_property
    def _spans(self) -> list[slice]:
        ends = np.searchsorted(self.sum_of, np.arange(self.count + 1)).tolist()
        return list(map(slice, ends, ends[1:]))

    def sums(self, weights: Array, values: Array) -> Array:
        """Return `weights @ values` over the points of each sum, with the sums on a first axis."""
        return np.array([weights[..., span] @ values[span] for span in self._spans])

    def errors(self, response: Response, weights: Array, spacing: int = 1) -> Array:
        """Return `Response.error` of each sum (rows), for a weight at each point.

        Unless `exact`, a tabulated response's error is linear between the nodes of a lattice. Those
        are worked out once, and serve every position and class that comes near them.
        """
        found, left = None, np.ones(len(self.x), bool)
        if not self.exact and response.table and len(self.x):
            grid = response.table.grid
            inside, nodes, shares = grid.lattice(self.x, spacing)
            if inside.any():
                nodes, places = np.unique(nodes, return_inverse=True)
                places = self.sum_of[inside] * len(nodes) + places.reshape(shares.shape)
                by_node = np.bincount(
                    places.ravel(), (shares * weights[inside]).ravel(), self.count * len(nodes)
                )
                errors = _node_errors(response, grid, nodes.tolist())
                found = by_node.reshape(self.count, -1).astype(errors.dtype) @ errors
                if not (left := ~inside).any():
                    return found
        by_point = weights[left] * (self.sum_of[left] == np.arange(self.count)[:, None])
        rest = response.error(self.x[left], by_point)
        return rest if found is None else found + rest


def _node_errors(response: Response, grid: TableGrid, nodes: list[int]) -> Array:
    known = _known_errors(response)
    if len(known) > _MOST_NODES_KEPT:
        known.clear()
    found = {node: error for node in nodes if (error := known.get(node)) is not None}
    missing = [node for node in nodes if node not in found]
    for part in row_chunks(len(missing), _NODES_AT_ONCE):
        x = grid.lattice_points(np.array(missing[part]))
        errors = response.error(x, np.eye(len(x))).astype(np.float32)
        found.update(zip(missing[part], errors, strict=True))
    known.update(found)
    return np.array([found[node] for node in nodes])


@kept
def _known_errors(_: Response) -> dict[int, Array]:
    return {}
