"""Projection onto a polytope, of one point or of many."""
import ctypes
import functools
import math
from collections.abc import Mapping
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, address, matrix, numbers, vector
from ._labels import matched
from ._library import library, run
from ._problem import Problem
from ._results import Result
from ._structs import BATCH, STATUSES, Settings, pack_matrix

_DEFAULTS = Settings()


def project(vertices: ArrayLike | None = None, point: ArrayLike | None = None, *,
            rays: ArrayLike | None = None, linear: ArrayLike | None = None, max_weights: ArrayLike | None = None,
            ridge: float = 0, column_weights: ArrayLike | None = None,
            groups: ArrayLike | None = None, budgets: ArrayLike | Mapping[Any, float] | None = None,
            inequalities: ArrayLike | None = None, limits: ArrayLike | None = None,
            gram: ArrayLike | None = None, gram_error: float = 0, weights: bool = True,
            method: str = "active-set", max_iterations: int | None = None, tolerance: float | None = None,
            workers: int | None = None) -> Result:
    """Find the point of a polytope that is nearest to a given point.

    This minimises ``|x - point|**2 / 2 + linear @ u + ridge / 2 * u @ u`` over ``x = u @ vertices + w @ rays``,
    where ``0 <= u <= max_weights``, ``sum(u) == 1`` and ``w >= 0``.

    Parameters
    ----------
    vertices : (N, n) array_like
        A vertex in each row. A DataFrame's labels come back on the result, and other pandas objects match it by name.
    point : (n,) or (..., n) array_like, optional
        One point, or many. The default is the origin.
    rays : (R, n) array_like, optional
        Directions in which the polyhedron is unbounded.
    linear : (N,) array_like, optional
        A cost for each vertex.
    max_weights : float or (N,) array_like, optional
        A cap on every weight, or on each. This and the next two go with no rays or inequalities.
    ridge : float, optional
        A positive one makes the weights unique.
    column_weights : (n,) array_like, optional
        The squared distance is then ``column_weights @ (x - point)**2``.
    groups : (N,) array_like, optional
        A name or number for each vertex. Each group's weights then sum to its budget, in place of ``sum(u) == 1``.
        Groups go with no ridge, column weights or inequalities, and let caps go with rays.
    budgets : float, array_like or mapping, optional
        For every group, for each in sorted order, or by name. The default is 1.
    inequalities, limits : (M, n) and (M,) array_like, optional
        In place of vertices, the set where ``inequalities @ x <= limits``.
    gram : (N, N) array_like, optional
        In place of vertices, their inner products, such as a covariance. There is then no point.
    gram_error : float, optional
        How far its entries may be off, relative to the diagonal. The default allows 1e-10.
    weights : bool, optional
        False leaves the weights out of the result, where there would be too many.
    method : {"active-set", "primal", "dual", "vertex-generation"}, optional
        The first is the fastest and the most accurate, and alone takes more than vertices.
    max_iterations : int, optional
        The limit for each point. The default is 100,000, or 100 n if that is more.
    tolerance : float, optional
        The relative gap at which the other methods stop. The default is 1e-14.
    workers : int, optional
        The most threads. The default is all, and the answer does not depend on it.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For bad input, and for inequalities or caps that nothing satisfies.
    """
    if (rays is linear is max_weights is column_weights is inequalities is limits is gram is groups is budgets is None
            and vertices is not None and not (ridge or gram_error)):
        problem = Problem(vertices)
    else:
        problem = Problem.of(
            vertices, rays, linear, max_weights, ridge, column_weights, inequalities, limits, gram, gram_error,
            groups, budgets)
    settings = _DEFAULTS
    if method != "active-set" or not (max_iterations is tolerance is workers is None):
        settings = Settings(method, max_iterations, tolerance, workers)
    points = _points(problem, point)
    if points is None or points.ndim < 2:
        result = _solve(problem, settings, bool(weights), points)
    elif vertices is None:
        result = _each(problem, points, weights, functools.partial(_solve, problem, settings, bool(weights)))
    else:
        result = _Prepared(problem, settings).project(points, bool(weights))
    return problem.label(result, point)


def _points(problem: Problem, point: Any) -> Array | None:
    if point is None:
        return None
    points = numbers("point", matched("point", point, problem.labels.columns))
    return vector("point", points) if points.ndim < 2 else points


def _solve(problem: Problem, settings: Settings, weights: bool, point: Array | None) -> Result:
    packed, solve = problem.pack(point), library().minnorm_project

    def call(cancel: int, result: int) -> int:
        return solve(packed, settings.pack(cancel) if cancel or settings is not _DEFAULTS else None, result)

    return problem.answer(problem.work * settings.slowness, call, weights)


def _each(problem: Problem, points: Array, weights: bool, solve: Callable[[Array], Result]) -> Result:
    """Stack the results of single solves, for a problem that cannot be prepared."""
    leading = points.shape[:-1]
    widths = {"point": problem.dim}
    if weights:
        widths["multipliers" if problem.has_limits else "weights"] = problem.rows
    stacked = Result(np.empty(leading, np.array(STATUSES).dtype), np.empty(leading), None, None)
    for name, width in widths.items():
        setattr(stacked, name, np.empty((*leading, width)))
    for index in np.ndindex(leading):
        try:
            result = solve(vector("point", points[index]))
        except ValueError as error:
            raise ValueError(f"points: row {', '.join(map(str, index))}: {error}") from None
        for name in ("status", "distance", *widths):
            getattr(stacked, name)[index] = getattr(result, name)
    return stacked


class _Prepared:
    """A handle of the library's."""

    _handle: int | None = None

    def __init__(self, problem: Problem, settings: Settings) -> None:
        handle, packed, self._library = ctypes.c_void_p(), problem.pack(None), library()
        self.problem, self._work = problem, problem.work * settings.slowness
        try:
            problem.run(
                problem.work,
                lambda cancel: self._library.minnorm_polytope_new(packed, settings.pack(cancel), ctypes.byref(handle)))
        finally:
            self._handle = handle.value

    def __del__(self) -> None:
        if self._handle:
            self._library.minnorm_polytope_free(self._handle)

    def project(self, points: Array | None, weights: bool) -> Result:
        if points is None or points.ndim < 2:
            at, length = (0, 0) if points is None else (address(points), points.size)
            solve = self._library.minnorm_polytope_project
            return self.problem.answer(
                self._work, lambda cancel, result: solve(self._handle, at, length, cancel, result), weights)
        leading = points.shape[:-1]
        rows = matrix("point", points.reshape(math.prod(leading), points.shape[-1]))
        statuses = np.empty(leading, np.intc)
        result = Result(None, np.empty(leading), np.empty((*leading, self.problem.dim)),
                        np.empty((*leading, self.problem.rows)) if weights else None)
        if weights and self.problem.rays:
            result.ray_weights = np.empty((*leading, self.problem.rays))
        batch = BATCH.pack(BATCH.size, address(result.point), address(result.weights) if weights else 0, 0, 0,
                           address(result.distance), address(statuses),
                           0 if result.ray_weights is None else address(result.ray_weights), 0)
        solve_all = self._library.minnorm_polytope_project_all
        run((self._work + 1000) * len(rows), lambda cancel: solve_all(self._handle, pack_matrix(rows), cancel, batch))
        result.status = np.array(STATUSES)[statuses]
        return result


class Polytope:
    """Vertices that are checked and prepared once, for many projections.

    The arguments are those of `project`. ``gram_budget`` limits the bytes that the Gram matrix takes, and
    defaults to 256 MiB. The arrays are kept, not copied, so they must not change. Threads may share a Polytope,
    and one that is pickled is prepared again.
    """

    def __init__(self, vertices: ArrayLike, *,
                 rays: ArrayLike | None = None, linear: ArrayLike | None = None, max_weights: ArrayLike | None = None,
                 ridge: float = 0, column_weights: ArrayLike | None = None,
                 groups: ArrayLike | None = None, budgets: ArrayLike | Mapping[Any, float] | None = None,
                 method: str = "active-set", max_iterations: int | None = None, tolerance: float | None = None,
                 workers: int | None = None, gram_budget: int | None = None) -> None:
        self.__setstate__(((vertices, rays, linear, max_weights, ridge, column_weights, None, None, None, 0,
                            groups, budgets),
                           (method, max_iterations, tolerance, workers, gram_budget)))

    def __getstate__(self) -> tuple[Any, Any]:
        return self._arguments

    def __setstate__(self, arguments: tuple[Any, Any]) -> None:
        self._arguments: tuple[Any, Any] = arguments
        self._prepared = _Prepared(Problem.of(*arguments[0]), Settings(*arguments[1]))

    def __repr__(self) -> str:
        problem = self._prepared.problem
        return f"<Polytope of {problem.rows} vertices in {problem.dim} dimensions>"

    def project(self, point: ArrayLike | None = None, *, weights: bool = True) -> Result:
        """Project one point, or many, as `project` does."""
        problem = self._prepared.problem
        return problem.label(self._prepared.project(_points(problem, point), bool(weights)), point)
