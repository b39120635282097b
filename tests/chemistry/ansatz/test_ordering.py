import pytest

from chemgadget import InputError, build_ansatz, load_molecule
from chemgadget.chemistry.ansatz.ordering import short_order
from chemgadget.synthesis.stabilisers import fuse_on_state


@pytest.fixture(scope="module")
def water():
    return load_molecule("H2O")


def test_the_same_excitations_take_fewer_gadgets(water):
    given, optimised = (build_ansatz(water, order=order) for order in ("given", "optimised"))
    assert sorted(given.excitations) == sorted(optimised.excitations)
    before, after = (len(fuse_on_state(a.gadgets, a.reference)) for a in (given, optimised))
    assert after < 0.8 * before


def test_the_order_is_the_same_under_every_encoding(water):
    variants = [{}, {"mapping": "bk"}, {"spin_order": "interleaved"}, {"taper": True}]
    assert len({build_ansatz(water, **options).parameters for options in variants}) == 1


def test_own_lists_and_generalised_excitations_keep_their_order_unless_asked(water):
    own = build_ansatz(water, order="given").excitations
    assert build_ansatz(water, excitations=own).excitations == own
    assert build_ansatz(water, excitations=own, order="optimised").excitations != own
    default, given = (build_ansatz(water, kind="upccgsd", order=o) for o in (None, "given"))
    assert default.excitations == given.excitations


def test_two_entries_for_one_excitation_stay_together(water):
    shared, plain = build_ansatz(water, kind="singlet-uccsd"), build_ansatz(water)
    assert len(shared.excitations) > len(plain.excitations)
    assert len(shared.gadgets) == len(plain.gadgets)


@pytest.mark.parametrize(
    "excitations",
    [[], [(0, 1)], [(0, 1, 2, 3, 4, 5), (0, 3), (0, 3)], [(k, k + 1) for k in range(0, 200, 2)]],
)
def test_any_list_is_only_permuted(excitations):
    assert sorted(short_order(excitations)) == list(range(len(excitations)))


def test_unknown_order(water):
    with pytest.raises(InputError, match="unknown order 'best'"):
        build_ansatz(water, order="best")
