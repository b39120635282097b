import numpy as np
import pytest
from pyscf import gto, scf

from chemgadget import load_molecule
from chemgadget.chemistry.scf import hartree_fock

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("atoms", "spin", "guess"),
    [
        ("Ti 0 0 0; O 0 0 1.62", 2, "huckel"),
        ("B 0 0 0; C 0 0 1.5", 1, "1e"),
        ("Be 0 0 0; H 0 0.7 1.5; H 0 -0.7 1.5", 0, "1e"),
    ],
    ids=["transition metal", "open shell", "small gap"],
)
def test_a_lower_solution_is_taken_with_a_notice(atoms, spin, guess):
    mole = gto.M(atom=atoms, spin=spin, symmetry="C2v", verbose=0)
    lower = scf.RHF(mole).run(init_guess=guess).e_tot
    with pytest.warns(UserWarning, match=f"a lower solution, {lower:.4f}"[:-1]):
        problem = load_molecule(atoms, spin=spin)
    assert problem.hf_energy == pytest.approx(lower, abs=1e-6)
    assert len(set(problem.irreps)) >= 3


def test_a_stretched_bond_keeps_its_point_group_and_says_so():
    with pytest.warns(UserWarning, match="keeps the point group.* lower solution that breaks it"):
        assert len(set(load_molecule("N 0 0 0; N 0 0 2.1").irreps)) == 6


@pytest.mark.parametrize("name", ["LiH", "CH2", "C2H4", "H6"])
def test_an_ordinary_closed_shell_is_solved_once(monkeypatch, name):
    monkeypatch.setattr(hartree_fock, "_search", lambda *_: pytest.fail("searched"))
    assert load_molecule(name).hf_energy < 0


@pytest.mark.parametrize(
    ("atoms", "spin", "basis"),
    [
        ("H 0 0 0; H 0 0 1", 2, "sto-3g"),
        ("H 0 0 0; H 0 0 1", 2, "6-31g"),
        ("H 0 0 0; He 0 0 2", 1, "sto-3g"),
        ("N 0 0 0", 3, "sto-3g"),
    ],
)
def test_open_shells_with_little_or_nothing_to_choose(atoms, spin, basis):
    expected = scf.RHF(gto.M(atom=atoms, spin=spin, basis=basis, verbose=0)).kernel()
    assert load_molecule(atoms, spin=spin, basis=basis).hf_energy == pytest.approx(expected)


def test_the_molecule_stays_in_its_own_axes():
    mole = gto.M(atom="O 1 2 3; H 1.96 2 3; H 1 2.96 3", verbose=0)
    kept = hartree_fock.hartree_fock(mole).system.molecule
    assert kept is not mole
    assert kept.groupname == "C2v"
    assert np.allclose(kept.atom_coords(), mole.atom_coords())
