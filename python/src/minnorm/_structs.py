"""The structs of minnorm.h, as bytes. They hold addresses, so their arrays must outlive them."""
import operator
from struct import Struct, error as StructError

from ._arrays import FLOAT32, Array, address

_MATRIX, _VECTOR, _SETTINGS = Struct("PNNNi0P"), Struct("PN"), Struct("NiiqdqP")
DOUBLE, SIZE, BATCH = Struct("d"), Struct("N"), Struct("NPPNNPPPN")

CUTS = Struct("NNPPPPP")

_WEIGHTS = "PPNN"
RESULT, SEPARATION = Struct("NPPP" + 2 * _WEIGHTS + "dddqi0P"), Struct("NPPP" + 2 * _WEIGHTS + "ddqi0P")
# The fields that the library writes.
RESULT_OUT, SEPARATION_OUT, COUNTS = Struct("96xdddqi"), Struct("96xddqi"), Struct("56xN24xN")

NO_MATRIX, NO_VECTOR = bytes(_MATRIX.size), bytes(_VECTOR.size)
PROBLEM_SIZE = SIZE.pack(SIZE.size + 4 * _MATRIX.size + 7 * _VECTOR.size + 2 * DOUBLE.size)

STATUSES = ("", "optimal", "inside", "iteration-limit", "canceled", "stalled")
_METHODS = ("active-set", "primal", "dual", "vertex-generation")


def pack_matrix(array: Array | None) -> bytes:
    if array is None:
        return NO_MATRIX
    rows, cols = array.shape
    stride = array.strides[0] // array.itemsize if rows > 1 and cols else 0
    return _MATRIX.pack(address(array), rows, cols, stride, array.dtype == FLOAT32)


def pack_vector(array: Array | None) -> bytes:
    return NO_VECTOR if array is None else _VECTOR.pack(address(array), array.size)


def int64(name: str, value: int) -> int:
    """Return an integer that ctypes will not wrap around."""
    if not -2**63 <= operator.index(value) < 2**63:
        raise ValueError(f"{name}: {value} is out of range")
    return operator.index(value)


class Settings:
    """How to solve. None asks for a default."""

    __slots__ = ("_fields", "slowness")

    def __init__(self, method: str = "active-set", max_iterations: int | None = None, tolerance: float | None = None,
                 workers: int | None = None, gram_budget: int | None = None) -> None:
        if method not in _METHODS:
            raise ValueError(f"method {method!r} is unknown: use one of {', '.join(_METHODS)}")
        if max_iterations == 0:
            raise ValueError("max_iterations: 0 is out of range")
        self._fields = _METHODS.index(method), workers or 0, max_iterations or 0, tolerance or 0, gram_budget or 0
        # The other methods may take long at any size.
        self.slowness = 1.0 if method == _METHODS[0] else 1e9

    def pack(self, cancel: int) -> bytes:
        try:
            return _SETTINGS.pack(_SETTINGS.size, *self._fields, cancel)
        except StructError as error:
            raise ValueError(f"max_iterations, tolerance, workers or gram_budget: {error}") from None
