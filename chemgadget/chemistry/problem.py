"""The electronic problem: electrons in a set of real orbitals, and the integrals between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chemgadget.chemistry.integrals import Integrals
from chemgadget.errors import InputError, described

# The two-electron integrals of this many orbitals fill 0.8 GB.
MAX_ORBITALS = 100


@dataclass(frozen=True, eq=False, repr=False)
class ElectronicProblem:
    """An active space, as `load_molecule` returns it.

    `electrons` is (alpha, beta), with no fewer alpha than beta. They fill the first orbitals to
    make the reference determinant, whose energy is `hf_energy`. `irreps` numbers each orbital's
    representation of an abelian point group, so that a product of two is their XOR.
    """

    electrons: tuple[int, int]
    irreps: tuple[int, ...]
    hf_energy: float
    _compute_integrals: Callable[[], Integrals]

    @property
    def orbitals(self) -> int:
        return len(self.irreps)

    @property
    def constant(self) -> float:
        """The energy of the nuclei and the frozen electrons."""
        return self.integrals.constant

    @property
    def one_body(self) -> np.ndarray:
        """h[p, q], with the field of the frozen electrons."""
        return self.integrals.one_body

    @property
    def two_body(self) -> np.ndarray:
        """(pq|rs), in chemists' order."""
        return self.integrals.two_body

    def exact_energy(self) -> float:
        """The lowest energy with these orbitals, this charge and this total spin, by full CI."""
        return self._exact_energy

    def __repr__(self) -> str:
        return (
            f"<ElectronicProblem: {sum(self.electrons)} electrons in {self.orbitals} orbitals, "
            f"Hartree-Fock energy {self.hf_energy:.6f}>"
        )

    @cached_property
    def integrals(self) -> Integrals:
        integrals = self._compute_integrals()
        # What symmetry forbids is noise, and tapering relies on its being exactly zero.
        irreps = np.array(self.irreps)
        products = irreps[:, None] ^ irreps
        integrals.one_body[products != 0] = 0
        integrals.two_body[products[:, :, None, None] != products] = 0
        integrals.one_body.flags.writeable = integrals.two_body.flags.writeable = False
        return integrals

    @cached_property
    def _exact_energy(self) -> float:
        from chemgadget.chemistry.correlation.fci import full_ci_energy

        return full_ci_energy(self.integrals, self.electrons, self.irreps)


def require_problem(problem: object) -> None:
    if not isinstance(problem, ElectronicProblem):
        holds_one = isinstance(getattr(problem, "problem", None), ElectronicProblem)
        remedy = "give its .problem" if holds_one else "pass it to load_molecule"
        raise InputError(f"{described(problem)} is not an electronic problem: {remedy}")


def split_electrons(electrons: int, spin: int | None, orbitals: int) -> tuple[int, int]:
    """The numbers of alpha and beta electrons. `spin` is 2S, by default the least possible."""
    if not 1 <= electrons <= 2 * orbitals:
        raise InputError(
            f"{electrons} electrons cannot be placed in {orbitals} orbitals: check the charge"
        )
    least, most = electrons % 2, min(electrons, 2 * orbitals - electrons)
    spin = least if spin is None else spin
    if spin not in range(least, most + 1, 2):
        choices = str(least) if least == most else f"{least} to {most} in steps of two"
        raise InputError(
            f"spin {spin} is impossible for {electrons} electrons in {orbitals} orbitals: "
            f"spin is 2S, the number of unpaired electrons, and here can be {choices}"
        )
    return (electrons + spin) // 2, (electrons - spin) // 2
