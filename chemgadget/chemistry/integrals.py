"""The integrals of a Hamiltonian over real, orthonormal orbitals."""

from typing import NamedTuple

import numpy as np


class Integrals(NamedTuple):
    """H = constant + sum h[p,q] p+ q + 1/2 sum (pq|rs) p+ r+ s q, summed over spins too."""

    constant: float
    one_body: np.ndarray
    two_body: np.ndarray
