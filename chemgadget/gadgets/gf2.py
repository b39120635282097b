"""Linear algebra modulo two, on small matrices of zeros and ones."""

import numpy as np


def row_reduce(matrix: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The nonzero rows of the reduced echelon form, and the column of each row's pivot."""
    rows = np.array(matrix, np.uint8)
    pivots: list[int] = []
    for column in range(rows.shape[1]):
        rank = len(pivots)
        candidates = rank + np.flatnonzero(rows[rank:, column])
        if len(candidates):
            rows[[rank, candidates[0]]] = rows[[candidates[0], rank]]
            others = np.flatnonzero(rows[:, column])
            rows[others[others != rank]] ^= rows[rank]
            pivots.append(column)
    return rows[: len(pivots)], pivots


def inverse(matrix: np.ndarray) -> np.ndarray:
    size = len(matrix)
    return row_reduce(np.hstack([matrix, np.eye(size, dtype=np.uint8)]))[0][:, size:]


def null_space(matrix: np.ndarray) -> np.ndarray:
    """A basis, as rows, of the vectors that `matrix` takes to zero."""
    rows, pivots = row_reduce(matrix)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.eye(matrix.shape[1], dtype=np.uint8)[free]
    basis[:, pivots] = rows[:, free].T
    return basis
