import json
import os
import subprocess
import sys

import numpy as np
import openfermion as of
import pytest
from chemistry.references import energy, fermion_hamiltonian, molecule
from pyscf import gto, mcscf, mp, scf

from chemgadget import InputError, build_ansatz, load_molecule
from chemgadget.chemistry.correlation.fci import determinant_counts, obstacle
from chemgadget.chemistry.io.bundled import bundled_file, bundled_molecules
from chemgadget.chemistry.scf import hartree_fock

LIH = "Li 0 0 0; H 0 0 1.6"
WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"
SQUARE = "H 0 0 0; H 1 0 0; H 0 1 0; H 1 1 0"
METHANE = "C 0 0 0; H .63 .63 .63; H -.63 -.63 .63; H -.63 .63 -.63; H .63 -.63 -.63"


@pytest.mark.parametrize(
    ("source", "options", "hartree_fock", "exact"),
    [
        ("H2", {}, -1.116684, -1.137270),
        ("H4", {}, -2.098546, -2.166387),
        ("H4", {"spin": 2}, -1.895660, -1.933757),
        ("LiH", {}, -7.862027, -7.882403),
        (LIH, {"active": (2, 5)}, -7.861865, -7.882097),
        (LIH, {"charge": 1, "freeze_core": True}, -7.613946, -7.613946),
        ("H 0 0 0; H 0 0 0.7", {"charge": -1}, -0.403184, -0.403184),
        ("HeH+", {}, -2.841975, -2.851601),
        ("H2O", {}, -74.963023, -75.012578),
        ("BeH2", {}, -15.560312, -15.595177),
        ("N2", {}, -107.495893, -107.652829),
    ],
)
def test_reference_energies(source, options, hartree_fock, exact):
    problem = molecule(source, **options)
    assert problem.hf_energy == pytest.approx(hartree_fock, abs=1e-6)
    assert problem.exact_energy() == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("name", bundled_molecules())
def test_bundled_molecules_have_their_state_and_symmetry(name):
    problem = molecule(name.lower())
    assert problem.electrons[0] - problem.electrons[1] == {"O2": 2, "OH": 1}.get(name, 0)
    assert len(set(problem.irreps)) > 1 or name == "HeH+"


@pytest.mark.parametrize(
    ("name", "formula"), [("Water", "H2O"), ("carbon-monoxide", "CO"), ("hydrogen fluoride", "HF")]
)
def test_common_names(name, formula):
    assert bundled_file(name) == bundled_molecules()[formula]
    assert bundled_file("OH-") is None


@pytest.mark.parametrize(
    ("source", "options"),
    [("CH2", {"active": (4, 4)}), ("C 0 0 0", {"freeze_core": True}), (SQUARE, {})],
)
def test_the_exact_energy_is_the_lowest_of_the_total_spin(source, options):
    problem = molecule(source, **options)
    hamiltonian = of.get_sparse_operator(fermion_hamiltonian(problem, "interleaved"), 8)
    electrons = of.get_sparse_operator(of.number_operator(8)) - 4 * np.eye(256)
    penalty = of.get_sparse_operator(of.s_squared_operator(4)) + electrons @ electrons
    lowest = np.linalg.eigvalsh(hamiltonian + 10 * penalty)[0]
    assert problem.exact_energy() == pytest.approx(lowest, abs=1e-8)


def test_a_large_exact_energy_is_refused():
    with pytest.raises(InputError, match="determinants is past the limit of 4,000,000"):
        molecule("N2", basis="6-31g").exact_energy()


def test_the_point_group_brings_ethylene_within_the_limit():
    ethylene = molecule("C2H4")
    assert determinant_counts(ethylene.electrons, ethylene.irreps).sum() == 3003**2
    assert not obstacle(ethylene.electrons, ethylene.irreps)
    assert obstacle(ethylene.electrons, [0] * ethylene.orbitals)


@pytest.mark.parametrize(
    ("spin", "options", "orbitals", "electrons"),
    [
        (0, {"freeze_core": True}, [1, 2, 3, 4, 5, 6], 8),
        (0, {"active": (4, 3)}, [3, 4, 5], 4),
        (0, {"active_orbitals": (6, 1, 3)}, [1, 3, 6], 4),
        (2, {"active": (4, 4)}, [3, 4, 5, 6], 4),
        (0, {"active": (4, 2)}, [3, 4], 4),
    ],
)
def test_active_spaces_are_pyscfs_casci(spin, options, orbitals, electrons):
    field = scf.RHF(gto.M(atom=WATER, spin=spin, verbose=0)).run(conv_tol=1e-12)
    casci = mcscf.CASCI(field, len(orbitals), electrons)
    problem = load_molecule(WATER, spin=spin, **options)
    assert problem.hf_energy == pytest.approx(field.e_tot, abs=1e-9)
    assert problem.exact_energy() == pytest.approx(
        casci.kernel(casci.sort_mo(orbitals, base=0))[0], abs=1e-7
    )


def test_natural_orbitals_are_pyscfs_frozen_natural_orbitals():
    field = scf.RHF(gto.M(atom=WATER, basis="6-31g", verbose=0)).run(conv_tol=1e-12)
    _, natural = mp.MP2(field, frozen=3).run().make_fno(nvir_act=3)
    cut, plain = (
        load_molecule(WATER, basis="6-31g", active=(4, 5), natural_orbitals=flag)
        for flag in (True, False)
    )
    assert cut.exact_energy() == pytest.approx(
        mcscf.CASCI(field, 5, 4).kernel(natural)[0], abs=1e-7
    )
    assert cut.exact_energy() < plain.exact_energy() - 0.01


def test_open_shell_natural_orbitals_only_turn_the_virtual_space():
    def load(**options):
        return load_molecule("H 0 0 0; H 0 0 1; H 0 0 2", basis="6-31g", **options)

    natural = load(natural_orbitals=True)
    assert natural.exact_energy() == pytest.approx(load().exact_energy(), abs=1e-9)
    ansatz = build_ansatz(natural, taper=True, start="zero")
    assert energy(ansatz, ansatz.initial_values) == pytest.approx(load().hf_energy, abs=1e-9)
    cut, plain = (load(active=(3, 3), natural_orbitals=flag) for flag in (True, False))
    assert cut.exact_energy() < plain.exact_energy()


@pytest.mark.parametrize(
    ("source", "lowest"), [(SQUARE, -1.761075), ("F 0 0 0; H 0 0 3", -98.116040)]
)
def test_hard_cases_reach_the_minimum_and_keep_their_symmetry(source, lowest):
    problem = molecule(source)
    assert problem.hf_energy == pytest.approx(lowest, abs=1e-5)
    assert len(set(problem.irreps)) >= 3


def test_an_unconverged_field_is_refused(monkeypatch):
    monkeypatch.setattr(hartree_fock, "MAX_CYCLES", 1)
    monkeypatch.setattr(hartree_fock, "MAX_RESTARTS", 0)
    with pytest.raises(InputError, match="did not converge: check the geometry"):
        load_molecule("H2O", basis="6-31g")


def test_a_new_process_with_other_threads_gives_the_same_integrals():
    requests = [
        ("N2", {"active": (6, 6)}),
        ("O 0 0 0; H 0 0 0.97", {}),
        (SQUARE, {}),
        (METHANE, {"active": (6, 6)}),
        ("Be 0 0 0", {"basis": "cc-pvdz", "active_orbitals": (1, 2, 9, 10, 11)}),
        ("LiH", {"basis": "6-31g", "active": (2, 5), "natural_orbitals": True}),
    ]
    script = (
        "import json, sys; from chemgadget import load_molecule\n"
        "print([load_molecule(s, **o).two_body.tolist() for s, o in json.loads(sys.argv[1])])"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script, json.dumps(requests)],
        env=os.environ | {"OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive"},
    )
    for (source, options), theirs in zip(requests, json.loads(output), strict=True):
        assert np.allclose(load_molecule(source, **options).two_body, theirs, atol=1e-6), source


def test_the_solvers_signs_and_mixing_do_not_matter():
    field = scf.RHF(gto.M(atom=METHANE, verbose=0)).run(conv_tol=1e-12)
    rng = np.random.default_rng(3)
    scrambled = field.copy()
    scrambled.mo_coeff = field.mo_coeff * rng.choice([-1, 1], 9)
    for level in (slice(2, 5), slice(5, 8)):
        scrambled.mo_coeff[:, level] @= np.linalg.qr(rng.normal(size=(3, 3)))[0]
    assert np.allclose(load_molecule(scrambled).two_body, load_molecule(field).two_body, atol=1e-9)


def test_bohr_and_the_spellings_of_a_geometry():
    for geometry, unit in [
        ("H 0 0 0; H 0 0 1.40104295", "bohr"),
        ("\n h1 0 0 0\n 1 0 0 7.414D-1;\n", None),
        ("H,0,0,0; D 0, 0, .7414", "angstrom"),
    ]:
        assert load_molecule(geometry, unit=unit).hf_energy == pytest.approx(-1.1166844, abs=1e-7)


@pytest.mark.parametrize("basis", ["6-31++G(2d,p)", "unc-sto-3g", "cc-pvdz@2s", "def2-SVP"])
def test_basis_names_mean_what_they_mean_in_pyscf(basis):
    expected = scf.RHF(
        gto.M(atom="He 0 0 0; H 0 0 0.775", charge=1, basis=basis, verbose=0)
    ).kernel()
    assert load_molecule("HeH+", basis=basis).hf_energy == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("basis", "potential"), [("lanl2dz",) * 2, ("ccecp-cc-pvdz", "ccecp")])
def test_a_basis_brings_its_core_potential(basis, potential):
    atoms = "Na 0 0 0; Na 0 0 3"
    expected = scf.RHF(gto.M(atom=atoms, basis=basis, ecp=potential, verbose=0)).kernel()
    problem = load_molecule(atoms, basis=basis, freeze_core=True)
    assert (problem.electrons, problem.hf_energy) == ((1, 1), pytest.approx(expected, abs=1e-8))


def test_a_file_is_never_taken_for_a_basis(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("sto-3g", "sto3g", "mine"):
        (tmp_path / name).write_text("H S\n 1.0 1.0\n")
    assert load_molecule("H2").hf_energy == pytest.approx(-1.116684, abs=1e-6)
    with pytest.raises(InputError, match="unknown basis"):
        load_molecule("H2", basis="mine")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("Unobtainium", {}, "neither a file nor a bundled molecule.*LiH"),
        ("my files/water.xyz", {}, "neither a file"),
        ("", {}, "neither a file"),
        (3.5, {}, "cannot load a float"),
        ("Xx 0 0 0", {}, "unknown element 'Xx'"),
        ("H 0 0 0; H 0 0 1+1", {}, r"atom 2.*'1\+1' is not a finite number"),
        ("H 0 0 0; H 0 0 3/4", {}, "not a finite number"),
        ("H 0 0 0; H 0 0 nan", {}, "not a finite number"),
        ("H 0 0 0; H 0 0,74", {}, "three coordinates"),
        ("H 0 0 0 H 0 0 1", {}, "semicolon"),
        ("H 0 0 0; H 0 0 0", {}, "within 0.05 angstrom of atom 1"),
        ("H2", {"basis": "sto-9z"}, "unknown basis"),
        ("H2", {"basis": "6-31g(d"}, "unknown basis"),
        ("H2", {"basis": "H S\n 1.0 1.0"}, "unknown basis"),
        ("U 0 0 0", {"basis": "6-31g"}, "no such functions for U"),
        ("H2", {"basis": "def2-universal-jkfit"}, "made for fitting densities"),
        ("H2", {"charge": 2}, "check the charge"),
        ("H2", {"charge": -3}, "check the charge"),
        ("H2", {"charge": 0.5}, "whole number"),
        ("H2", {"spin": 1}, "spin is 2S.*0 to 2"),
        ("H2", {"spin": -2}, "impossible"),
        ("He 0 0 0", {"spin": 2}, "impossible"),
        ("H2", {"unit": "bohr"}, "does not apply"),
        ("H2", {"electrons": 2}, "does not apply"),
        (LIH, {"unit": "nm"}, "angstrom, bohr"),
        (LIH, {"active": (3, 4)}, "2 to 4 in steps of two"),
        (LIH, {"active": (2, 6)}, "from 1 to 5"),
        (LIH, {"active": (0, 2)}, "no electrons"),
        (LIH, {"active": (2,)}, "electrons, orbitals"),
        (LIH, {"active": (4, 4), "freeze_core": True}, "frozen core"),
        (LIH, {"active": (2, 2), "active_orbitals": [1, 2]}, "choose one"),
        (LIH, {"active_orbitals": [1, 1]}, "each once"),
        (LIH, {"active_orbitals": [1, 6]}, "from 0 to 5"),
        (LIH, {"active_orbitals": [0, 2], "charge": 1}, "singly occupied"),
        (LIH, {"charge": 3, "freeze_core": True}, "core is not full"),
        ("C2H4", {"basis": "cc-pvtz"}, "116 active orbitals is past the limit"),
        ("C2H4", {"basis": "aug-cc-pv5z"}, "basis functions is past the limit"),
    ],
)
def test_bad_requests_are_refused(source, options, message):
    with pytest.raises(InputError, match=message) as caught:
        load_molecule(source, **options)
    assert "\n" not in str(caught.value)
