"""Fermion-to-qubit mappings as binary matrices: qubits = encoder @ occupations, modulo two."""

from collections.abc import Callable

import numpy as np


def _jordan_wigner(qubit: np.ndarray, mode: np.ndarray) -> np.ndarray:
    return mode == qubit


def _parity(qubit: np.ndarray, mode: np.ndarray) -> np.ndarray:
    return mode <= qubit


def _bravyi_kitaev(qubit: np.ndarray, mode: np.ndarray) -> np.ndarray:
    """A Fenwick tree: a qubit sums back to its own number with the trailing ones cleared."""
    return (qubit & (qubit + 1) <= mode) & (mode <= qubit)


MAPPINGS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "jw": _jordan_wigner,
    "parity": _parity,
    "bk": _bravyi_kitaev,
}


def encoder(mapping: str, modes: int) -> np.ndarray:
    return MAPPINGS[mapping](*np.indices((modes, modes))).astype(np.uint8)
