import pandas as pd
import pytest

import minnorm

VERTICES = pd.DataFrame({"x": [1, 1, 5], "y": [-1, 3, 0]}, index=["A", "B", "C"])


def test_names_match_and_come_back():
    result = minnorm.project(VERTICES, pd.Series({"y": 2.0, "x": 0.0}))
    assert result.weights.to_dict() == {"A": 0.25, "B": 0.75, "C": 0} and result.point.to_dict() == {"x": 1, "y": 2}
    assert minnorm.project(VERTICES, linear=pd.Series({"C": 0, "B": 100, "A": 0})).weights["A"] == 1
    assert minnorm.project(VERTICES, linear=pd.Series([0, 100, 0])).weights["A"] == 1
    assert minnorm.project(VERTICES, max_weights=pd.Series({"B": 0, "C": 1, "A": 0.5})).weights["C"] == 0.5
    assert minnorm.project(VERTICES, [9, 9], column_weights=pd.Series({"y": 0, "x": 1})).weights["C"] == 1
    assert minnorm.project(VERTICES, rays=pd.DataFrame({"y": [0], "x": [-1]}, index=["left"])).ray_weights["left"] > 0


def test_many_points():
    result = minnorm.Polytope(VERTICES).project(pd.DataFrame({"y": [0, 0], "x": [0, 9]}, index=["p", "q"]))
    assert result.success and result.distance.to_dict() == {"p": 1, "q": 4}
    assert result.weights.loc["q", "C"] == 1 and result.point.loc["q", "x"] == 5


def test_a_covariance():
    covariance = pd.DataFrame({"b": [-2, 10], "a": [2, -2]}, index=["a", "b"])
    for gram in (covariance, covariance[["a", "b"]].reset_index(drop=True)):
        result = minnorm.project(gram=gram)
        assert result.point is None and result.weights["a"] == pytest.approx(0.75)


def test_two_hulls():
    result = minnorm.distance(VERTICES, pd.DataFrame({"y": [0], "x": [9]}, index=["far"]))
    assert result.distance == 4 and result.a_weights["C"] == result.b_weights["far"] == 1


@pytest.mark.parametrize("keywords, says", [
    ({"point": pd.Series({"x": 0, "z": 0})}, "lacks label 'y'"),
    ({"point": pd.DataFrame({"x": [0], "y": [0], "id": [7]})}, "unknown label 'id'"),
    ({"linear": pd.Series(0, ["A", "B", "C", "C"])}, "repeats label 'C'"),
    ({"point": pd.Series({"x": 0, "y": pd.NA})}, "real numbers"),
])
def test_names_that_differ_are_refused(keywords, says):
    with pytest.raises(ValueError, match=says):
        minnorm.project(VERTICES, **keywords)


def test_groups_and_budgets_go_by_name():
    vertices = pd.DataFrame([[1, -1], [1, 3], [5, 0]], index=["A", "B", "C"])
    sectors = pd.Series({"C": "oil", "B": "tech", "A": "tech"})
    for budgets in [2, 1], {"tech": 1, "oil": 2}, pd.Series({"tech": 1, "oil": 2}):
        polytope = minnorm.Polytope(vertices, groups=sectors, budgets=budgets)
        for result in minnorm.project(vertices, groups=sectors, budgets=budgets), polytope.project():
            assert result.distance == 11 and result.weights.tolist() == [0.75, 0.25, 2]
    assert minnorm.project(vertices, groups=[7, 7, 3], budgets=0.5).distance == 3
    for keywords, says in [({"budgets": {"tech": 1}}, "lacks group 'oil'"), ({"budgets": [1, -1]}, "group 'tech'"),
                           ({"max_weights": 0.5}, "group 'oil'"), ({"budgets": [1, 1, 1]}, "3 values for 2")]:
        for solve in minnorm.project, minnorm.Polytope:
            with pytest.raises(ValueError, match=says):
                solve(vertices, groups=sectors, **keywords)
    with pytest.raises(ValueError, match="row 1 has no group"):
        minnorm.project(vertices, groups=["a", None, "b"])
