"""The nearest point of a polytope.

>>> import minnorm
>>> minnorm.project([[1, -1], [1, 3], [5, 0]], [0, 0]).weights
array([0.75, 0.25, 0.  ])

A matrix has one vertex in each row. Bad input raises ValueError, which names the place, counting from 0.
A solve that stops early is no error: its result's ``success`` is false.
"""
from ._bundle import Bundle, SumBundle
from ._hulls import distance, extreme
from ._project import Polytope, project
from ._results import BundleResult, Result, Separation

__all__ = ["Bundle", "BundleResult", "Polytope", "Result", "Separation", "SumBundle", "distance", "extreme", "project"]
