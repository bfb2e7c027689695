"""SciPy as a peer of the benchmark: nnls for projections, and Qhull for extreme points."""
import sys
import time

import numpy
from scipy.optimize import nnls
from scipy.spatial import ConvexHull


def project(problems: numpy.ndarray, seconds: float) -> None:
    """Solve [V^T; 1^T] u = (0, 1) for each V."""
    count, rows, cols = problems.shape
    systems = [numpy.vstack([v.T, numpy.ones(rows)]) for v in problems]
    target = numpy.append(numpy.zeros(cols), 1)
    start, solves = time.perf_counter(), 0
    while solves == 0 or time.perf_counter() - start < seconds:
        weights = [nnls(a, target)[0] for a in systems]
        solves += count
    print((time.perf_counter() - start) / solves)
    for u, v in zip(weights, problems):
        print(*(u @ v / u.sum()).tolist())


def points(vertices: numpy.ndarray, targets: numpy.ndarray, seconds: float) -> None:
    """Solve [V^T; M 1^T] u = (p, M) for each p, where a large M all but enforces the sum."""
    large = 1e4 * numpy.abs(vertices).max()
    system = numpy.vstack([vertices.T, numpy.full(len(vertices), large)])
    sides = list(numpy.column_stack([targets, numpy.full(len(targets), large)]))
    start, solves = time.perf_counter(), 0
    while solves == 0 or time.perf_counter() - start < seconds:
        distances = [nnls(system, side)[1] for side in sides]
        solves += len(sides)
    print((time.perf_counter() - start) / solves, *distances)


def extreme(cloud: numpy.ndarray) -> None:
    """Find the corners of one hull."""
    start = time.perf_counter()
    rows = ConvexHull(cloud).vertices
    print(time.perf_counter() - start, *sorted(rows))


if __name__ == "__main__":
    task, (rows, cols, count) = sys.argv[1], map(int, sys.argv[2:5])
    data = numpy.frombuffer(sys.stdin.buffer.read(), "<f8")
    if task == "project":
        project(data.reshape(count, rows, cols), float(sys.argv[5]))
    elif task == "points":
        points(data[:rows * cols].reshape(rows, cols), data[rows * cols:].reshape(count, cols), float(sys.argv[5]))
    elif task == "extreme":
        extreme(data.reshape(rows, cols))
