"""A problem's orbitals as functions in space, which properties other than the energy need."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

if TYPE_CHECKING:
    from pyscf import gto


@dataclass(frozen=True, eq=False)
class MolecularOrbitals:
    """Each orbital is a column of coefficients on the molecule's basis functions."""

    molecule: "gto.Mole"
    frozen: np.ndarray
    active: np.ndarray

    def rotated(self, rotation: np.ndarray) -> Self:
        return replace(self, active=self.active @ rotation)

    def dipole_integrals(self) -> tuple[np.ndarray, np.ndarray]:
        """The dipole of the nuclei and frozen electrons, and an active electron's [axis, p, q].

        Both are in atomic units, along the axes of the input and about its origin.
        """
        molecule = self.molecule
        with molecule.with_common_origin((0, 0, 0)):
            electron = -molecule.intor_symmetric("int1e_r")
        core = 2 * np.einsum("pi,xpq,qi->x", self.frozen, electron, self.frozen, optimize=True)
        nuclei = molecule.atom_charges() @ molecule.atom_coords()
        return nuclei + core, self.active.T @ electron @ self.active
