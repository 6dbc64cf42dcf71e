"""Arrow's columns as numpy's arrays."""

from typing import Any

import numpy as np


def to_numpy(column: Any) -> np.ndarray:
    """As the column's own method. For plain numbers it spares the import of pandas, which outlasts a toy fit."""
    from pyarrow import types

    if (
        column.null_count
        or not len(column)
        or not (types.is_integer(column.type) or types.is_floating(column.type))
    ):
        return np.asarray(column.to_numpy())
    return np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks if len(chunk)])
