"""Matches pandas objects by name, without importing pandas."""
import sys
from typing import Any, NamedTuple

from ._arrays import Array


class Labels(NamedTuple):
    """A DataFrame's index and columns, or None."""

    rows: Any = None
    columns: Any = None


NO_LABELS = Labels()


def is_labelled(value: Any) -> bool:
    return hasattr(value, "iloc")


def labels_of(value: Any) -> Labels:
    return Labels(value.index, value.columns) if is_labelled(value) and value.ndim == 2 else NO_LABELS


def _only_counts(names: Any, other: Any) -> bool:
    """Report whether some names are pandas's default, beside others that are not numbers."""
    return bool(other.dtype.kind not in "iuf" and names.equals(sys.modules["pandas"].RangeIndex(len(names))))


def matched(name: str, value: Any, wanted: Any) -> Any:
    """Put a Series, or a DataFrame's columns, in the order of some names."""
    if wanted is None or not is_labelled(value):
        return value
    own = value.axes[-1]
    if own.equals(wanted) or _only_counts(own, wanted) or _only_counts(wanted, own):
        return value
    faults = {"lacks": wanted[~wanted.isin(own)], "has an unknown": own[~own.isin(wanted)],
              "repeats": own[own.duplicated()], "cannot match the repeated": wanted[wanted.duplicated()]}
    for fault, labels in faults.items():
        if len(labels):
            raise ValueError(f"{name}: it {fault} label {labels[0]!r}; to match by position, pass its to_numpy()")
    return value.take(own.get_indexer(wanted), axis=value.ndim - 1)


def symmetric(gram: Any) -> Any:
    """Give a Gram matrix's rows and columns the same names, in the same order."""
    rows, columns = labels_of(gram)
    if rows is not None and len(rows) == len(columns) and _only_counts(rows, columns):
        return gram.set_axis(columns)
    return matched("gram", gram, rows)


def labelled(values: Array | None, names: Any, points: Any = None) -> Any:
    """Name the last axis of some values, and the first after the points, where there are names."""
    if values is None or names is None and points is None or values.ndim > 2:
        return values
    pandas = sys.modules["pandas"]
    if values.ndim == 1:
        return pandas.Series(values, index=names, copy=False)
    return pandas.DataFrame(values, index=points, columns=names, copy=False)
