"""What the solvers return."""
from dataclasses import dataclass
from typing import Any

from ._arrays import Array

# An array or a number, or a Series or a DataFrame where the input had labels.
Values = Any


def _solved(status: Any) -> Any:
    return (status == "optimal") | (status == "inside")


@dataclass(slots=True, eq=False)
class Result:
    """The point x of a polytope that is nearest to p.

    For several points, each of the first six attributes gains their leading axes, and the rest are None.

    Attributes
    ----------
    status
        "optimal", or "inside" if p is in the polytope. With "iteration-limit" or "stalled", x is the best found.
    distance
        The length of x - p.
    point
        x. None for a Gram matrix.
    weights, ray_weights
        The weight in x of every vertex and every ray, or None if there are none.
    multipliers
        For inequalities, the w in p - x = w @ inequalities. Otherwise None.
    offset, direction
        x - p without cancellation, and that over the distance, which is zeros at distance 0.
    lower_bound
        Never more than the exact distance. With rays, costs or a ridge it is an estimate.
    objective
        Half the squared distance, plus the costs and the ridge.
    iterations
        How many the solve took.
    """

    status: Values
    distance: Values
    point: Values
    weights: Values
    ray_weights: Values = None
    multipliers: Values = None
    offset: Values = None
    direction: Values = None
    lower_bound: float | None = None
    objective: float | None = None
    iterations: int | None = None

    @property
    def success(self) -> bool:
        """Whether every point was solved."""
        solved = _solved(self.status)
        return solved if isinstance(solved, bool) else bool(solved.all())


@dataclass(slots=True, eq=False)
class Separation:
    """A nearest pair of points in two hulls.

    Attributes
    ----------
    status
        As in `Result`. It is "inside" if the hulls meet.
    distance, lower_bound
        The distance between the points, and a number that never exceeds that between the hulls.
    a_point, b_point, a_weights, b_weights
        The points, and the weight in each of every row.
    direction
        The unit vector from b to a, or zeros if they meet.
    iterations
        How many the solve took.
    """

    status: str
    distance: float
    lower_bound: float
    a_point: Values
    b_point: Values
    a_weights: Values
    b_weights: Values
    direction: Values
    iterations: int

    @property
    def success(self) -> bool:
        """Whether the points are the nearest."""
        return bool(_solved(self.status))


@dataclass(slots=True, eq=False)
class BundleResult:
    """The answer to a bundle's subproblem.

    Attributes
    ----------
    status
        As in `Result`, but never "inside".
    point, distance
        The weighted sum x of the items, clipped to any bounds, and its length. The step is -t x.
    objective
        The value minimised.
    ids, weights, ray_ids, ray_weights
        The gradients and the rays that have weight, ascending, and those weights.
    iterations
        How many the solve took.
    """

    status: str
    point: Array
    distance: float
    objective: float
    ids: Array
    weights: Array
    ray_ids: Array
    ray_weights: Array
    iterations: int

    @property
    def success(self) -> bool:
        """Whether the answer is optimal."""
        return bool(_solved(self.status))
