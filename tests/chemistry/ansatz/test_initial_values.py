import numpy as np
import pytest
from chemistry.references import ansatz_state, basis_state, energy, expectation, molecule
from pyscf import cc, gto, lo, mp, scf

from chemgadget import InputError, build_ansatz, load_molecule
from chemgadget.chemistry.correlation import amplitudes

H4 = "H 0 0 0; H 0 0.2 1; H 0.3 0 2; H 0 0 3.1"


def slope(ansatz):
    """Half of dE/ds at s = 0, along s * initial_values: the sum of amplitude * <HF|H|excited>."""
    step = 1e-4 * ansatz.initial_values
    return (energy(ansatz, step) - energy(ansatz, -step)) / 4e-4


@pytest.fixture(scope="module")
def field():
    return scf.RHF(gto.M(atom=H4, verbose=0)).run(conv_tol=1e-13)


@pytest.mark.parametrize(
    "options",
    [{}, {"steps": 3}, {"layers": 2}, {"kind": "singlet-uccsd"}, {"spin_order": "interleaved"}],
    ids=str,
)
def test_the_start_has_the_mp2_correlation_energy(field, options):
    ansatz = build_ansatz(molecule(H4), **options)
    assert slope(ansatz) == pytest.approx(mp.MP2(field).kernel()[0], abs=1e-7)


def test_localised_orbitals_give_the_same_mp2(field):
    local = field.copy()
    blocks = np.hsplit(field.mo_coeff, 2)
    local.mo_coeff = np.hstack([lo.cholesky_mos(block) for block in blocks])
    ansatz = build_ansatz(load_molecule(local))
    assert slope(ansatz) == pytest.approx(mp.MP2(field).kernel()[0], abs=1e-7)


@pytest.mark.parametrize("kind", ["uccsd", "uccd", "upccgsd"])
@pytest.mark.parametrize(
    ("source", "spin"), [("H4", 0), ("H4", 2), ("LiH", 0), ("H 0 0 0; H 0 0 4", 0)]
)
def test_the_start_lies_below_hartree_fock(source, spin, kind):
    problem = molecule(source, spin=spin)
    ansatz = build_ansatz(problem, kind=kind, mapping="parity", taper=True)
    assert problem.exact_energy() - 1e-9 < energy(ansatz, ansatz.initial_values) < problem.hf_energy


def test_ccsd_amplitudes_are_pyscfs(field):
    solver = cc.CCSD(field).run(conv_tol_normt=1e-8)
    ansatz = build_ansatz(molecule(H4), start="ccsd")
    values = dict(zip(ansatz.parameters, np.abs(ansatz.initial_values), strict=True))
    assert values["t_0a_2a"] == pytest.approx(abs(solver.t1[0, 0]), abs=1e-6)
    assert values["t_0a1b_3a2b"] == pytest.approx(abs(solver.t2[0, 1, 1, 0]), abs=1e-6)


@pytest.mark.parametrize("spin", [0, 2])
def test_ccsd_starts_nearer_than_mp2(spin):
    problem = molecule(H4, spin=spin)
    starts = [build_ansatz(problem, start=start) for start in ("ccsd", "mp2")]
    ccsd, mp2 = (
        energy(ansatz, ansatz.initial_values) - problem.exact_energy() for ansatz in starts
    )
    assert 0 < ccsd < mp2 / 5


def test_unconverged_ccsd_is_refused(monkeypatch):
    monkeypatch.setattr(amplitudes, "CCSD_CYCLES", 1)
    with pytest.raises(InputError, match="start from mp2"):
        build_ansatz(molecule(H4), start="ccsd").initial_values.sum()


def test_a_zero_start_is_the_reference():
    ansatz = build_ansatz(molecule(H4), start="zero")
    assert np.array_equal(
        ansatz_state(ansatz, ansatz.initial_values), basis_state(ansatz.reference)
    )


@pytest.mark.parametrize(
    "spelling", [((0, 2), (1, 3)), ((2, 0), (1, 3)), ((2, 0), (3, 1)), ((1, 3), (2, 0), "t", -2.0)]
)
def test_every_spelling_of_an_excitation_starts_from_one_state(spelling):
    usual, spelled = (build_ansatz(molecule("H2"), excitations=e) for e in (None, [spelling]))
    state = ansatz_state(spelled, spelled.initial_values)
    assert np.allclose(state, ansatz_state(usual, usual.initial_values))
    assert expectation(usual.hamiltonian(), state) < usual.problem.hf_energy - 0.01


def test_screening_drops_the_small_doubles_and_keeps_the_singles():
    problem = molecule("LiH")
    full, screened = (build_ansatz(problem, screen=least, order="given") for least in (0, 0.01))
    pairs = zip(full.excitations, full.initial_values, strict=True)
    kept = tuple(each for each, value in pairs if len(each.sources) == 1 or abs(value) >= 0.01)
    assert screened.excitations == kept
    assert 8 < len(kept) < 20
