"""The point group as the integrals show it, for orbitals that come with no labels to trust."""

import numpy as np

from chemgadget.chemistry.integrals import Integrals
from chemgadget.gadgets.gf2 import null_space

# Integrals below this, in hartree, count as forbidden. They reach the energy in second order only.
FORBIDDEN = 1e-8

_MAX_GENERATORS = 62


def irreps_from_integrals(integrals: Integrals) -> np.ndarray:
    """Label the orbitals so that the labels of every nonzero integral XOR to zero.

    Each bit of a label is one way to change the signs of some orbitals and leave H as it is.
    """
    orbitals = len(integrals.one_body)
    # Changing every sign is no symmetry of its own, so the first orbital keeps its sign.
    generators = np.eye(orbitals, dtype=np.uint8)[1:]
    for table in integrals[1:]:
        for first, block in enumerate(np.asarray(table)):
            others = np.argwhere(np.abs(block) > FORBIDDEN).T
            breaks = generators[:, [first]] ^ np.bitwise_xor.reduce(generators[:, others], axis=1)
            if breaks.any():
                generators = null_space(breaks.T[breaks.any(axis=0)]) @ generators % 2
    generators = generators[:_MAX_GENERATORS]
    return (1 << np.arange(len(generators))) @ generators
