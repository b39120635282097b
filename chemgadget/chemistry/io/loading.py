"""`load_molecule`: one way in for names, files, geometries and other libraries' objects."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypedDict

from pyscf import gto, scf

from chemgadget.arguments import require_switches, whole_number
from chemgadget.chemistry.io import library_objects
from chemgadget.chemistry.io.bundled import bundled_molecules
from chemgadget.chemistry.io.fcidump import is_fcidump, parse_fcidump
from chemgadget.chemistry.io.integral_tables import IntegralTable
from chemgadget.chemistry.io.xyz import parse_xyz
from chemgadget.chemistry.problem import ElectronicProblem, split_electrons
from chemgadget.chemistry.scf.active_space import ActiveSpace
from chemgadget.chemistry.scf.geometry import ANGSTROMS, Geometry, parse_geometry
from chemgadget.chemistry.scf.hartree_fock import converge, orbitals_of
from chemgadget.chemistry.scf.molecule import build_molecule, core_orbitals, require_basis_size
from chemgadget.choices import (
    Unit,
)
from chemgadget.errors import InputError, described, require_choice
from chemgadget.files import read_text
from chemgadget.keywords import takes_keywords

DEFAULT_BASIS = "sto-3g"


class LoadingKeywords(TypedDict, total=False):
    """The keywords of `load_molecule`, for functions that pass them on."""

    basis: str | None
    charge: int | None
    spin: int | None
    unit: Unit | None
    frame: int | None
    electrons: int | None
    freeze_core: bool
    active: Sequence[int] | None
    active_orbitals: Sequence[int] | None
    natural_orbitals: bool


@takes_keywords()
def load_molecule(
    source: Any,
    *,
    basis: str | None = None,
    charge: int | None = None,
    spin: int | None = None,
    unit: Unit | None = None,
    frame: int | None = None,
    electrons: int | None = None,
    freeze_core: bool = False,
    active: Sequence[int] | None = None,
    active_orbitals: Sequence[int] | None = None,
    natural_orbitals: bool = False,
) -> ElectronicProblem:
    """Find a molecule's orbitals, and cut out the active space.

    An option that cannot apply to the source is refused, never ignored.

    Args:
        source: A bundled name, an XYZ or FCIDUMP file, a geometry such as "H 0 0 0; H 0 0 0.74",
            a PySCF Mole or converged mean field, or an OpenFermion MolecularData or
            InteractionOperator.
        basis: A name that PySCF knows; STO-3G by default.
        charge: By default the file's, or zero.
        spin: 2S. By default the file's, or the least possible.
        unit: "angstrom" or "bohr", of the coordinates.
        frame: Which frame of an XYZ file, from zero; -1 is the last.
        electrons: How many, for a source that is only integrals.
        freeze_core: Keep each atom's noble-gas core doubly occupied.
        active: (electrons, orbitals), around the highest occupied orbital.
        active_orbitals: Their numbers, from zero in order of energy.
        natural_orbitals: Take the virtual orbitals from MP2, the most occupied first.

    Returns:
        The electrons, orbitals and integrals of the active space.

    >>> load_molecule("LiH", freeze_core=True)
    <ElectronicProblem: 2 electrons in 5 orbitals, Hartree-Fock energy -7.862027>
    """
    require_switches(freeze_core=freeze_core, natural_orbitals=natural_orbitals)
    options = _Options(basis, charge, spin, unit, frame, electrons)
    space = ActiveSpace(0, active, active_orbitals, natural_orbitals)
    found = _read(source, options)
    if isinstance(found, IntegralTable):
        if freeze_core:
            if found.core is None:
                raise InputError("integrals do not show the core: choose an active space instead")
            space = replace(space, core=found.core)
        return space.problem(found.orbitals(electrons, spin))

    molecule = found if isinstance(found, gto.Mole) else found.mol
    if freeze_core:
        space = replace(space, core=core_orbitals(molecule))
    require_basis_size(molecule)
    if found is not molecule:
        return space.problem(orbitals_of(found))
    space.choose(molecule.nao, split_electrons(molecule.nelectron, molecule.spin, molecule.nao))
    return space.problem(orbitals_of(converge(molecule)))


@dataclass(frozen=True)
class _Options:
    """The options that only some sources take."""

    basis: str | None
    charge: int | None
    spin: int | None
    unit: str | None
    frame: int | None
    electrons: int | None

    def __post_init__(self) -> None:
        for name in ("charge", "spin", "frame", "electrons"):
            if getattr(self, name) is not None:
                whole_number(name, getattr(self, name))
        if self.unit is not None:
            require_choice("unit", self.unit, ANGSTROMS)

    def allow(self, source: str, *names: str) -> None:
        for field in fields(self):
            if field.name not in names and getattr(self, field.name) is not None:
                raise InputError(f"{field.name} does not apply to {source}: leave it out")

    def molecule(self, geometry: Geometry) -> gto.Mole:
        basis = DEFAULT_BASIS if self.basis is None else self.basis
        return build_molecule(geometry, basis)


def _read(source: Any, options: _Options) -> IntegralTable | gto.Mole | scf.hf.SCF:
    if isinstance(source, str | os.PathLike):
        return _read_named(source, options)
    if isinstance(source, ElectronicProblem):
        raise InputError("this problem is loaded already: use it, or load its molecule again")
    if isinstance(source, gto.Mole):
        options.allow("a Mole, which has its own")
        if not source.natm:
            raise InputError("this Mole has no atoms yet: set them and call its build()")
        # Turning every spin over changes nothing.
        return source.copy().set(spin=abs(source.spin))
    if isinstance(source, scf.hf.SCF):
        options.allow("a mean field, which has its own")
        library_objects.require_restricted(source)
        return source
    return _read_openfermion(source, options)


def _read_named(source: str | os.PathLike[str], options: _Options) -> IntegralTable | gto.Mole:
    name = os.fspath(source)
    # Unlike Path.exists, this takes a long geometry for what it is: no file.
    if os.path.exists(name) or not isinstance(source, str):  # noqa: PTH110
        return _read_file(name, options)
    bundled = bundled_molecules()
    for known, path in bundled.items():
        if known.lower() == name.strip().lower():
            options.allow("a bundled molecule", "basis", "charge", "spin")
            return _read_file(str(path), options)
    is_path = "/" in name.partition(" ")[0] or Path(name).suffix[1:].isalpha()
    if is_path or len(name.replace(",", " ").split()) < 2:
        raise InputError(
            f"{name[:200]!r} is neither a file nor a bundled molecule: give a path, "
            f"a geometry like 'H 0 0 0; H 0 0 0.74', or one of {', '.join(bundled)}"
        )
    options.allow("a geometry", "basis", "charge", "spin", "unit")
    geometry = parse_geometry(name, options.unit or "angstrom")
    return options.molecule(replace(geometry, charge=options.charge, spin=options.spin))


def _read_file(path: str, options: _Options) -> IntegralTable | gto.Mole:
    text, name = read_text(path), Path(path).name.lower()
    if is_fcidump(text) or ("fcidump" in name and not name.endswith(".xyz")):
        options.allow("an FCIDUMP file", "electrons", "spin")
        return parse_fcidump(text, path)
    options.allow("an XYZ file", "basis", "charge", "spin", "unit", "frame")
    geometry = parse_xyz(
        text, path, frame=options.frame, unit=options.unit, charge=options.charge, spin=options.spin
    )
    return options.molecule(geometry)


def _read_openfermion(source: Any, options: _Options) -> IntegralTable | gto.Mole:
    from openfermion import InteractionOperator, MolecularData

    if isinstance(source, InteractionOperator):
        options.allow("an InteractionOperator", "electrons", "spin")
        return library_objects.interaction_table(source)
    if not isinstance(source, MolecularData):
        raise InputError(
            f"cannot load {described(source)}: give a name, a file, a geometry, a Mole, "
            "a mean field, a MolecularData or an InteractionOperator"
        )
    options.allow("a MolecularData, which has its own")
    if source.one_body_integrals is None or source.two_body_integrals is None:
        return build_molecule(library_objects.molecular_data_geometry(source), source.basis)
    return library_objects.molecular_data_table(source)
