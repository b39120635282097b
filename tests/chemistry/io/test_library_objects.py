import numpy as np
import openfermion as of
import pytest
from chemistry.references import largest_difference
from pyscf import ao2mo, gto, scf

from chemgadget import InputError, build_ansatz, load_molecule, qubit_hamiltonian

ATOMS = [("Li", (0, 0, 0)), ("H", (0, 0, 1.5949))]


def assert_is_lithium_hydride(problem):
    assert problem.hf_energy == pytest.approx(-7.862027, abs=1e-6)
    assert problem.exact_energy() == pytest.approx(-7.882403, abs=1e-6)
    assert len(build_ansatz(problem).parameters) == 34


@pytest.fixture(scope="module")
def field():
    return scf.RHF(gto.M(atom=ATOMS, symmetry=True, verbose=0)).run()


@pytest.fixture
def data(field, tmp_path):
    data = of.MolecularData(ATOMS, "sto-3g", 1, filename=str(tmp_path / "LiH"))
    orbitals = field.mo_coeff
    data.nuclear_repulsion = field.energy_nuc()
    data.one_body_integrals = orbitals.T @ field.get_hcore() @ orbitals
    chemists = ao2mo.restore(1, ao2mo.full(field.mol, orbitals), 6)
    data.two_body_integrals = chemists.transpose(0, 2, 3, 1)
    return data


def test_a_mole_is_solved_and_left_as_it_was():
    mole = gto.M(atom=ATOMS, verbose=0)
    before = mole.dumps()
    assert_is_lithium_hydride(load_molecule(mole))
    assert mole.dumps() == before


def test_a_mean_field_with_or_without_symmetry(field):
    before = field.mo_coeff.copy()
    assert_is_lithium_hydride(load_molecule(field))
    assert np.array_equal(field.mo_coeff, before)
    assert_is_lithium_hydride(load_molecule(scf.RHF(gto.M(atom=ATOMS, verbose=0)).run()))


@pytest.mark.parametrize("spin", [1, -1])
def test_an_open_shell_of_either_sign(spin):
    mole = gto.M(atom=ATOMS, charge=1, spin=spin, verbose=0)
    problem = load_molecule(mole)
    assert problem.electrons == (2, 1)
    assert problem.hf_energy == pytest.approx(load_molecule("LiH", charge=1).hf_energy)


def test_a_relativistic_mean_field_keeps_its_hamiltonian():
    relativistic = scf.RHF(gto.M(atom=ATOMS, verbose=0)).x2c().run()
    assert load_molecule(relativistic).hf_energy == pytest.approx(relativistic.e_tot, abs=1e-9)


def test_unsuitable_mean_fields_are_refused(field):
    for source, options, message in [
        (scf.UHF(field.mol), {}, "UHF orbitals are not supported"),
        (scf.RHF(field.mol), {}, "has not converged"),
        (scf.addons.smearing(scf.RHF(field.mol), sigma=0.1).run(), {}, "smearing"),
        (field, {"basis": "6-31g"}, "basis does not apply"),
        (field.mol, {"charge": 1}, "charge does not apply"),
        (gto.Mole(), {}, "build"),
    ]:
        with pytest.raises(InputError, match=message):
            load_molecule(source, **options)


def test_molecular_data_with_and_without_integrals(data, tmp_path):
    assert_is_lithium_hydride(load_molecule(data))
    bare = of.MolecularData(ATOMS, "sto-3g", 1, filename=str(tmp_path / "bare"))
    assert_is_lithium_hydride(load_molecule(bare))
    assert load_molecule(data, freeze_core=True).electrons == (1, 1)


def test_molecular_data_whose_geometry_is_a_string(data, tmp_path):
    written = of.MolecularData("Li 0 0 0; H 0 0 1.5949", "sto-3g", 1, filename=str(tmp_path / "s"))
    for name in ("nuclear_repulsion", "one_body_integrals", "two_body_integrals"):
        setattr(written, name, getattr(data, name))
    assert_is_lithium_hydride(load_molecule(written))
    assert load_molecule(written, freeze_core=True).electrons == (1, 1)


def test_molecular_data_freezes_the_cores_where_levels_cross(tmp_path):
    atoms = "K 0 0 0; F 0 0 2.3"
    whole = load_molecule(atoms)
    data = of.MolecularData(atoms, "sto-3g", 1, filename=str(tmp_path / "KF"))
    data.nuclear_repulsion, data.one_body_integrals = whole.constant, whole.one_body
    data.two_body_integrals = whole.two_body.transpose(0, 2, 3, 1)
    theirs, ours = (load_molecule(source, freeze_core=True) for source in (data, atoms))
    assert theirs.constant == pytest.approx(ours.constant, abs=1e-7)


def test_an_interaction_operator_however_it_is_spelled(data):
    operator = data.get_molecular_hamiltonian()
    for spelling in (operator, of.normal_ordered(operator)):
        problem = load_molecule(spelling, electrons=4)
        assert_is_lithium_hydride(problem)
        mapped = qubit_hamiltonian(problem, spin_order="interleaved")
        assert largest_difference(mapped, of.jordan_wigner(operator)) < 1e-7


def test_a_hubbard_dimer_has_its_known_energy():
    dimer = of.get_interaction_operator(of.fermi_hubbard(1, 2, 1.0, 4.0, periodic=False))
    assert load_molecule(dimer, electrons=2).exact_energy() == pytest.approx(2 - np.sqrt(8))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("[0^ 0] - [1^ 1]", "two spins differently"),
        ("[0^ 2^ 2 0] + [3^ 3] + [2^ 2]", "two spins differently"),
        ("[2^ 2]", "odd number of modes"),
        ("1j [0^ 2] + 1j [1^ 3] - 1j [2^ 0] - 1j [3^ 1]", "complex"),
        ("[0^ 2] + [1^ 3]", "symmetry of real orbitals"),
    ],
)
def test_operators_that_are_no_molecule_are_refused(terms, message):
    with pytest.raises(InputError, match=message):
        load_molecule(of.get_interaction_operator(of.FermionOperator(terms)), electrons=2)


def test_an_operator_needs_its_electrons(data):
    with pytest.raises(InputError, match="electrons="):
        load_molecule(data.get_molecular_hamiltonian())
