"""The Python package as a peer of the benchmark, for the task points."""
import sys
import time

import numpy

import minnorm

rows, cols, count = map(int, sys.argv[2:5])
data = numpy.frombuffer(sys.stdin.buffer.read(), "<f8").copy()
vertices, points = data[:rows * cols].reshape(rows, cols), data[rows * cols:].reshape(count, cols)
asked = points[0] if count == 1 else points
for seconds in (0.02, float(sys.argv[5])):  # the first loads the library
    start, solves = time.perf_counter(), 0
    while solves == 0 or time.perf_counter() - start < seconds:
        result = minnorm.project(vertices, asked, workers=None if count == 1 else 1)
        solves += count
print((time.perf_counter() - start) / solves, *numpy.atleast_1d(result.distance))
