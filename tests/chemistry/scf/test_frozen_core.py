import pytest
from pyscf import gto, mcscf, scf

from chemgadget import InputError, load_molecule
from chemgadget.chemistry.scf.frozen_core import core_count


@pytest.mark.parametrize("cartesian", [False, True])
def test_lithiums_core_is_frozen_though_it_lies_above_bromines_3d(cartesian):
    mole = gto.M(atom="Li 0 0 0; Br 0 0 2.3", basis="3-21g", cart=cartesian, verbose=0)
    field = scf.RHF(mole).run()
    shares = (field.mo_coeff * (field.get_ovlp() @ field.mo_coeff))[: mole.aoslice_by_atom()[0, 3]]
    lithium = int(shares.sum(axis=0)[:19].argmax())
    assert lithium > 9
    valence = [k for k in range(9, 20) if k != lithium]
    casci = mcscf.CASCI(field, 10, 18)
    constant = casci.get_h1eff(casci.sort_mo(valence, base=0))[1]
    for options in ({}, {"active": (18, 10)}, {"active_orbitals": valence}):
        problem = load_molecule(field, freeze_core=True, **options)
        assert problem.constant == pytest.approx(constant, abs=1e-7)
    with pytest.raises(InputError, match=f"orbital {lithium}, which is in the frozen core"):
        load_molecule(field, freeze_core=True, active_orbitals=[lithium, 18, 19])


@pytest.mark.parametrize(
    ("element", "basis", "count"),
    [
        ("Cd", "def2-svp", 4),
        ("Hg", "def2-svp", 4),
        ("Pb", "def2-svp", 4),
        ("Pb", "lanl2dz", 0),
        ("Ba", "def2-svp", 4),
        ("Kr", "def2-svp", 9),
    ],
)
def test_the_core_beside_a_potential(element, basis, count):
    assert core_count(gto.M(atom=element, basis=basis, ecp=basis, verbose=0)) == count


def test_a_core_that_is_mixed_with_the_valence_is_noticed():
    field = scf.RHF(gto.M(atom="Be", verbose=0)).run()
    field.mo_coeff[:, :2] @= [[0.8, 0.6], [-0.6, 0.8]]
    with pytest.warns(UserWarning, match="orbital 0 is only 64% core"):
        load_molecule(field, freeze_core=True)
