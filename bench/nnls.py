"""SciPy's nnls as a peer of the benchmark: it solves [V^T; 1^T] u = (0, 1)."""
import sys
import time

import numpy
from scipy.optimize import nnls

task, rows, cols, count, seconds = sys.argv[1], *map(int, sys.argv[2:5]), float(sys.argv[5])
if task == "project":
    problems = numpy.frombuffer(sys.stdin.buffer.read(), "<f8").reshape(count, rows, cols)
    systems = [numpy.vstack([v.T, numpy.ones(rows)]) for v in problems]
    target = numpy.append(numpy.zeros(cols), 1)
    start, solves = time.perf_counter(), 0
    while solves == 0 or time.perf_counter() - start < seconds:
        weights = [nnls(a, target)[0] for a in systems]
        solves += count
    print((time.perf_counter() - start) / solves)
    for u, v in zip(weights, problems):
        print(*(u @ v / u.sum()).tolist())
