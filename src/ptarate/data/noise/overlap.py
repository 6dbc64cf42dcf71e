"""ECORRs that overlap. The white noise is then block-diagonal, with a small dense block for each observation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def membership(epochs: Sequence[tuple[np.ndarray, float]], toas: int) -> csr_array | None:
    """TOAs × epochs, with each epoch's ECORR on its TOAs. None if no TOA is in two epochs."""
    rows = np.concatenate([np.zeros(0, int), *(rows for rows, _ in epochs)])
    if len(np.unique(rows)) == len(rows):
        return None
    from scipy.sparse import csr_array

    columns = np.repeat(np.arange(len(epochs)), [len(rows) for rows, _ in epochs])
    values = np.array([ecorr_s for _, ecorr_s in epochs])[columns]
    return csr_array((values, (rows, columns)), shape=(toas, len(epochs)))


def inverse_root(shared: csr_array, variance_s2: np.ndarray) -> csr_array:
    """(1 + V Vᵀ)^(−1/2), for V = diag(variance)^(−1/2) `shared`, block by block."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.csgraph import connected_components

    scaled = diags_array(variance_s2**-0.5) @ shared
    product = (scaled @ scaled.T).tocsr()
    _, block = connected_components(product != 0, directed=False)
    order, sizes = np.argsort(block, kind="stable"), np.bincount(block)
    starts, entries = np.cumsum(sizes) - sizes, []
    for size in np.unique(sizes):  # blocks of one size are decomposed together
        members = order[starts[sizes == size][:, None] + np.arange(size)]
        rows, columns = np.repeat(members, size, axis=1).ravel(), np.tile(members, size).ravel()
        values, vectors = np.linalg.eigh(product[rows, columns].reshape(-1, size, size))
        roots = (vectors / np.sqrt(1 + np.maximum(values, 0))[:, None, :]) @ vectors.transpose(0, 2, 1)
        entries.append((roots.ravel(), rows, columns))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((values, (rows, columns)), shape=product.shape)
