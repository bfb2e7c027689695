"""A problem as the library takes it, and room for its answers."""
import re
from typing import Any, Callable

import numpy as np

from ._arrays import Array, address, matrix, vector
from ._groups import numbered
from ._labels import NO_LABELS, labelled, labels_of, matched, symmetric
from ._library import run
from ._results import Result
from ._structs import DOUBLE, NO_MATRIX, NO_VECTOR, PROBLEM_SIZE, RESULT, RESULT_OUT, STATUSES, pack_matrix, pack_vector

# A result's struct stands before its numbers in one array.
_HEAD = RESULT.size // 8
_PLAIN = NO_MATRIX + 3 * NO_VECTOR + DOUBLE.pack(0) + NO_MATRIX + NO_VECTOR + NO_MATRIX + DOUBLE.pack(0)
_PLAIN += 2 * NO_VECTOR


class Problem:
    """A polyhedron without its point. It keeps alive the arrays that its bytes refer to."""

    __slots__ = ("labels", "ray_labels", "rows", "dim", "rays", "has_limits", "work", "group_names",
                 "_arrays", "_before", "_after")

    def __init__(self, vertices: Any) -> None:
        self._describe("vertices", vertices)
        self._before, self._after = PROBLEM_SIZE + pack_matrix(self._arrays[0]), _PLAIN

    def _describe(self, name: str, rows: Any) -> None:
        array = matrix(name, rows)
        self._arrays, self.labels = [array], NO_LABELS if array is rows else labels_of(rows)
        self.rows, self.dim = count, dim = array.shape
        self.rays, self.ray_labels, self.has_limits = 0, None, False
        self.group_names: list[Any] = []
        self.work = count * dim * (count if count < dim else dim)

    @classmethod
    def of(cls, vertices: Any, rays: Any, linear: Any, max_weights: Any, ridge: float, column_weights: Any,
           inequalities: Any = None, limits: Any = None, gram: Any = None, gram_error: float = 0,
           groups: Any = None, budgets: Any = None) -> "Problem":
        kinds = {"vertices": vertices, "inequalities": inequalities, "gram": symmetric(gram)}
        given = [name for name, value in kinds.items() if value is not None]
        if len(given) != 1:
            raise ValueError("give exactly one of vertices, inequalities and gram")
        self = cls.__new__(cls)
        self._describe(given[0], kinds[given[0]])
        packed = dict.fromkeys(kinds, NO_MATRIX) | {given[0]: pack_matrix(self._arrays[0])}
        rows, columns = self.labels
        packed_rays = NO_MATRIX
        if rays is not None and not (isinstance(rays, (list, tuple)) and not rays):
            self._arrays.append(matrix("rays", matched("rays", rays, columns)))
            self.rays, self.ray_labels = len(self._arrays[-1]), labels_of(rays).rows
            packed_rays = pack_matrix(self._arrays[-1]) if self.rays else NO_MATRIX
        if max_weights is not None and np.ndim(max_weights) == 0:
            max_weights = [max_weights]
        packed_groups = NO_VECTOR
        if groups is not None:
            numbers, budgets, self.group_names = numbered(groups, budgets, rows)
            self._arrays.append(numbers)
            packed_groups = pack_vector(numbers)
        elif budgets is not None:
            raise ValueError("budgets: they need groups")
        self._before = PROBLEM_SIZE + packed["vertices"]
        self._after = b"".join([
            packed_rays, self._keep("linear", linear, rows), self._keep("max_weights", max_weights, rows),
            self._keep("column_weights", column_weights, columns), DOUBLE.pack(float(ridge)),
            packed["inequalities"], self._keep("limits", limits, rows), packed["gram"], DOUBLE.pack(float(gram_error)),
            packed_groups, self._keep("budgets", budgets, None)])
        items = self.rows + self.rays
        self.work = items * self.dim * (items if ridge or not (max_weights is groups is None) else min(items, self.dim))
        self.has_limits, self.dim = inequalities is not None, self.dim if gram is None else 0
        return self

    def _keep(self, name: str, value: Any, names: Any) -> bytes:
        if value is None:
            return NO_VECTOR
        self._arrays.append(vector(name, matched(name, value, names)))
        return pack_vector(self._arrays[-1])

    def run(self, work: float, call: Callable[[int], int]) -> None:
        """Call the library, and put the caller's names in what it says of a group."""
        try:
            run(work, call)
        except ValueError as error:
            number = re.match(r"group (\d+):", str(error))
            if not (number and self.group_names):
                raise
            raise type(error)(f"group {self.group_names[int(number[1])]!r}:{str(error)[number.end():]}") from None

    def pack(self, point: Array | None) -> bytes:
        return self._before + pack_vector(point) + self._after

    def answer(self, work: float, call: Callable[[int, int], int], wants_weights: bool) -> Result:
        """Make a call that takes the addresses of a flag to cancel it and of a result."""
        dim, rows, rays = self.dim, self.rows * wants_weights, self.rays * wants_weights
        offset, direction, weights = _HEAD + dim, _HEAD + 2 * dim, _HEAD + 3 * dim
        room = np.empty(weights + rows + rays)
        at = address(room)
        RESULT.pack_into(
            room.data, 0, RESULT.size, at + 8 * _HEAD, at + 8 * offset, at + 8 * direction,
            rows and at + 8 * weights, 0, rows, 0, rays and at + 8 * (weights + rows), 0, rays, 0, 0, 0, 0, 0, 0)
        self.run(work, lambda cancel: call(cancel, at))
        distance, lower_bound, objective, iterations, status = RESULT_OUT.unpack_from(room.data)
        result = Result(
            STATUSES[status], distance, room[_HEAD:offset], room[weights:weights + rows] if rows else None,
            room[weights + rows:] if rays else None, None, room[offset:direction], room[direction:weights],
            lower_bound, objective, iterations)
        if self.has_limits:
            result.weights, result.multipliers = None, result.weights
        if not dim:
            result.point = result.offset = result.direction = None
        return result

    def label(self, result: Result, point: Any) -> Result:
        """Give a result the names of the problem and of the points that were asked about."""
        rows, columns = self.labels
        axes = getattr(point, "axes", None)
        if rows is None and axes is None and self.ray_labels is None:
            return result
        points = labels_of(point).rows
        if columns is None and axes is not None:
            columns = axes[-1]
        for name, names in (("point", columns), ("offset", columns), ("direction", columns), ("weights", rows),
                            ("multipliers", rows), ("ray_weights", self.ray_labels)):
            setattr(result, name, labelled(getattr(result, name), names, points))
        if points is not None:
            result.distance, result.status = labelled(result.distance, points), labelled(result.status, points)
        return result
