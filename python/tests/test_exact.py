"""The problems whose answers were computed in rational arithmetic."""
import gzip
import json
import math
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import minnorm

DATA = Path(__file__).parents[2] / "testdata"
LINES = (DATA / "exact.jsonl").read_bytes().splitlines() + gzip.open(DATA / "more.jsonl.gz").read().splitlines()
CASES = [json.loads(line) for line in LINES]
TOLERANCE = 1e-12


def norm(x):
    return math.hypot(*x)  # which does not overflow


def solve(case):
    keywords = {key: value for key, value in case.items() if key not in ("name", "want", "max_weight")}
    if "inequalities" in case:
        system = np.array(case["inequalities"])
        keywords.update(inequalities=system[:, :-1], limits=system[:, -1])
    try:
        return minnorm.project(max_weights=case.get("max_weight"), **keywords)
    except ValueError as error:
        return error


def check(case, got):
    want = case["want"]
    if "refused" in want:
        assert "no solution" in str(got)
        return
    point = np.array(case.get("point", 0.0))
    if "inequalities" in case:
        extent = max(np.abs(point).max(), np.abs(want["offset"]).max())
    else:
        extent = np.abs(np.array(case["vertices"]) - point).max()
        assert abs(got.weights.sum() - 1) <= 1e-14
    penalised = "linear" in case or "ridge" in case
    assert got.success and got.status == ("inside" if want["distance"] == 0 and not penalised else "optimal")
    assert norm(got.offset - want["offset"]) <= TOLERANCE * extent
    assert norm(got.point - (point + want["offset"])) <= TOLERANCE * max(extent, np.abs(point).max())
    assert abs(got.distance - want["distance"]) <= TOLERANCE * extent * max(case.get("column_weights", [1])) ** 0.5
    assert penalised or "rays" in case or got.lower_bound <= want["distance"]
    assert "direction" not in want or norm(got.direction - want["direction"]) <= TOLERANCE
    assert "weights" not in want or np.abs(got.weights - want["weights"]).max() <= 1e-10


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_alone(case):
    check(case, solve(case))


def test_in_threads():
    with ThreadPoolExecutor(8) as pool:
        for case, got in zip(4 * CASES, pool.map(solve, 4 * CASES), strict=True):
            check(case, got)


@pytest.mark.parametrize("start", ["spawn", "forkserver"])
def test_in_processes(start):
    minnorm.project([[1.0]])
    with multiprocessing.get_context(start).Pool(2) as pool:
        for case, got in zip(CASES, pool.map_async(solve, CASES).get(60), strict=True):
            check(case, got)


def solve_in_forks(queue):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        queue.put(pool.map_async(solve, CASES).get(60))


def test_in_forks_before_the_first_use():
    context = multiprocessing.get_context("spawn")
    queue = context.Queue()
    fresh = context.Process(target=solve_in_forks, args=(queue,))
    fresh.start()
    for case, got in zip(CASES, queue.get(timeout=60), strict=True):
        check(case, got)
    fresh.join()


def test_a_fork_after_the_first_use_names_the_remedy():
    minnorm.project([[1.0]])
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(RuntimeError, match="spawn"):
        pool.apply_async(solve, CASES[:1]).get(60)
