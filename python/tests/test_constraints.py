import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import minnorm


@pytest.mark.parametrize("limit", [1, [1], [[1]], np.float32(1)])
@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_matrix])
def test_the_simplex(limit, kind):
    simplex = {"inequalities": kind([[1, 1, 1]]), "limits": limit, "lower_limits": limit, "lower": 0}
    point = [0.5, 0.25, -1]
    for result in minnorm.project(point=point, **simplex), minnorm.Polytope(**simplex).project(point):
        assert_array_equal(result.point, [0.625, 0.375, 0])
        assert_array_equal(result.multipliers, [-0.125])
        assert_allclose(result.bound_multipliers, [0, 0, -0.875], rtol=1e-15)
        assert_array_equal(minnorm.project(point=point, start=result, **simplex).point, result.point)
    many = minnorm.project(point=[point, point], **simplex)
    assert_allclose(many.bound_multipliers, [[0, 0, -0.875]] * 2, rtol=1e-15)
    assert_allclose(many.objective, result.objective, rtol=1e-15)


def test_bounds_alone_and_no_rows():
    points = np.array([[2, -1, 0.5], [0, 7, 1]])
    for bounds in {"lower": 0, "upper": 1}, {"lower": [0, 0, -np.inf], "upper": 1}:
        for point in points, points[0]:
            assert_array_equal(minnorm.project(point=point, **bounds).point, point.clip(0, 1))
            assert_array_equal(minnorm.Polytope(**bounds).project(point).point, point.clip(0, 1))
    assert_array_equal(minnorm.project(point=points, inequalities=np.empty((0, 3)), limits=[]).point, points)
    for solve in minnorm.project, lambda **bounds: minnorm.Polytope(**bounds).project():
        assert_array_equal(solve(lower=1, column_weights=[1, 4, 9]).point, [1, 1, 1])
    with pytest.raises(ValueError, match="lower"):
        minnorm.project(point=[1, 2], lower=[0, 0, 0])


def test_a_cone_is_nonnegative_least_squares():
    rng = np.random.default_rng(1)
    rays, point = rng.normal(size=(6, 10)), rng.normal(size=10)
    weights, distance = scipy.optimize.nnls(rays.T, point)
    for result in minnorm.project(point=point, rays=rays), minnorm.project(point=[point], rays=rays):
        assert result.weights is None
        assert_allclose(np.ravel(result.ray_weights), weights, atol=1e-14)
        assert_allclose(result.distance, distance, rtol=1e-14)


@pytest.mark.parametrize("point", [None, [1, 1], [[1, 1], [2, 2]]])
def test_a_conflict_names_its_rows(point):
    rows = pd.DataFrame({"x": [1, 1], "y": [-1, 1]}, index=["gap", "sum"])
    for given, want in (rows, (["sum"], ["x", "y"])), (rows.to_numpy(), ([1], [0, 1])):
        with pytest.raises(minnorm.InfeasibleError, match="conflict") as caught:
            minnorm.project(point=point, inequalities=given, lower_limits=[-np.inf, 4], upper=1)
        error = pickle.loads(pickle.dumps(caught.value))
        assert isinstance(error, ValueError) and (error.rows, error.columns) == want
    for solve in minnorm.Polytope, lambda **system: minnorm.project(point=point, **system):
        with pytest.raises(minnorm.InfeasibleError, match="'gap'") as caught:
            solve(inequalities=rows, lower_limits=[1, 0], limits=0)
        assert caught.value.rows == ["gap"]
