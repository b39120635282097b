"""Problems that arrive as objects of PySCF or OpenFermion. None of them is changed."""

from typing import Any

import numpy as np
from pyscf import gto, scf

from chemgadget.chemistry.io.integral_tables import IntegralTable, packed_system, require_table_size
from chemgadget.chemistry.scf.geometry import Geometry, core_size, parse_geometry, read_atoms
from chemgadget.chemistry.scf.orbitals import BasisIntegrals
from chemgadget.errors import InputError

# OpenFermion zeroes integrals below 1e-8 one by one, which can split a symmetric set.
_AGREEMENT = 1e-7


def require_restricted(field: Any) -> None:
    """Refuse a mean field whose orbitals are not one real, converged set for a molecule."""
    kind = type(field).__name__
    if not isinstance(field, scf.hf.RHF) or not isinstance(field.mol, gto.Mole):
        raise InputError(f"{kind} orbitals are not supported: use RHF or ROHF on a molecule")
    if getattr(field, "with_solvent", None):
        raise InputError(f"{kind} has a solvent, which the integrals cannot hold: leave it out")
    if field.mo_coeff is None or not field.converged:
        raise InputError(f"this {kind} has not converged: run its kernel() until it has")
    occupations = np.asarray(field.mo_occ)
    if np.iscomplexobj(field.mo_coeff) or np.abs(occupations - occupations.round()).max() > 1e-6:
        raise InputError(f"this {kind} is not one real determinant: converge it without smearing")


def molecular_data_geometry(data: Any) -> Geometry:
    """The geometry of a MolecularData on which nothing has been calculated yet."""
    if isinstance(data.geometry, str):
        geometry = parse_geometry(data.geometry, "angstrom")
    else:
        atoms = [[str(label), *map(str, position)] for label, position in data.geometry]
        geometry = read_atoms([(f"atom {k + 1}", atom) for k, atom in enumerate(atoms)], "angstrom")
    return Geometry(geometry.elements, geometry.positions, data.charge, data.multiplicity - 1)


def molecular_data_table(data: Any) -> IntegralTable:
    two_body = np.asarray(data.two_body_integrals).transpose(0, 3, 1, 2)
    system = _system(data.nuclear_repulsion, np.asarray(data.one_body_integrals), two_body)
    core = sum(map(core_size, data.protons)) if hasattr(data, "protons") else None
    return IntegralTable(system, int(data.n_electrons), int(data.multiplicity) - 1, core)


def interaction_table(operator: Any) -> IntegralTable:
    """The integrals of an InteractionOperator, whose spin orbitals are interleaved."""
    one_body, tensor = operator.one_body_tensor, operator.two_body_tensor
    up, down = slice(0, None, 2), slice(1, None, 2)
    if len(one_body) % 2:
        raise InputError("the operator has an odd number of modes: give each orbital both spins")
    # Many tensors spell one operator, and only this part of them counts.
    tensor = tensor - tensor.transpose(1, 0, 2, 3)
    tensor = tensor - tensor.transpose(0, 1, 3, 2)
    mixed = tensor[up, down, down, up]

    rebuilt = np.zeros_like(tensor)
    for first in (up, down):
        for second in (up, down):
            rebuilt[first, second, second, first] += mixed
            rebuilt[first, second, first, second] -= mixed.swapaxes(2, 3)
    if not (_agree(tensor, rebuilt) and _agree(one_body, np.kron(one_body[up, up], np.eye(2)))):
        raise InputError(
            "the operator treats the two spins differently: "
            "build it from restricted orbitals, with alpha and beta interleaved"
        )
    return IntegralTable(_system(operator.constant, one_body[up, up], mixed.transpose(0, 3, 1, 2)))


def _system(constant: complex, h: np.ndarray, g: np.ndarray) -> BasisIntegrals:
    require_table_size(len(h), "the integrals")
    if not all(
        np.isfinite(part).all() and _agree(part, np.real(part)) for part in (constant, h, g)
    ):
        raise InputError("an integral is complex, NaN or infinite: give finite real ones")
    if not (_agree(h, h.T) and _agree(g, g.swapaxes(0, 1)) and _agree(g, g.transpose(2, 3, 0, 1))):
        raise InputError("the integrals lack the symmetry of real orbitals: check the index order")
    return packed_system(constant.real, h.real.astype(float), g.real.astype(float, order="C"))


def _agree(first: Any, second: Any) -> bool:
    return np.allclose(first, second, rtol=0, atol=_AGREEMENT)
