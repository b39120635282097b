import re

import numpy as np
import pytest
from chemistry.references import energy
from pyscf import ao2mo, fci, gto, scf
from pyscf.tools import fcidump

from chemgadget import InputError, build_ansatz, load_molecule

HEADER = " &FCI NORB=2,NELEC=2,MS2=0,\n  ORBSYM=1,5,\n  ISYM=1,\n &END\n"
BODY = """\
0.674488766 1 1 1 1
0.663468096 2 2 1 1
0.181288808 2 1 2 1
0.697393767 2 2 2 2
-1.252463574 1 1 0 0
-0.475948715 2 2 0 0
0.713753994 0 0 0 0
"""
CLEAN = HEADER + BODY

VARIANTS = {
    "clean": CLEAN,
    "a key a line": "&FCI\nNORB=2,\nNELEC=2,\nMS2=0,\nUHF=.FALSE.,\n&END\n" + BODY,
    "slash": CLEAN.replace("&END", "/"),
    "dollars": CLEAN.replace("&", "$"),
    "lower case, no commas": "&fci norb = 2 nelec = 2 iuhf=0 pntgrp=d2h &end\n" + BODY,
    "wrong ORBSYM": CLEAN.replace("1,5", "0,0,7"),
    "switches that are off": CLEAN.replace("ISYM=1", "SYMLZ=2*0 KSYM=0,0 TREL=F MINE=0"),
    "comments": f"# H2 / STO-3G\n{HEADER}! two electrons\n{BODY}\n\n",
    "D exponents": HEADER + re.sub(r"(\.\d+)", r"\1D+00", BODY),
    "three-digit exponent": f"{HEADER}0.1234-101 2 1 1 1\n{BODY}",
    "listed twice": f"{HEADER}0.663468096 1 1 2 2\n0.181288808 1 2 2 1\n{BODY}",
    "orbital energies": f"{HEADER}-0.578 1 0 0 0\n0.670 2 0 0 0\n{BODY}",
    "zero between sections": CLEAN.replace("-1.25", "0.0 0 0 0 0\n-1.25"),
    "occupied last": HEADER + re.sub(r" ([12])\b", lambda m: f" {3 - int(m[1])}", BODY),
}


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **options):
        (tmp_path / "FCIDUMP").write_text(text, encoding)
        return load_molecule(tmp_path / "FCIDUMP", **options)

    return load


@pytest.mark.parametrize("text", VARIANTS.values(), ids=VARIANTS)
def test_ordinary_variants_read_as_the_clean_file(load, text):
    problem = load(text)
    assert problem.hf_energy == pytest.approx(-1.116684, abs=1e-6)
    assert problem.exact_energy() == pytest.approx(-1.137270, abs=1e-6)
    assert build_ansatz(problem, taper=True).qubits == 1


def test_utf16_with_windows_line_ends(load):
    assert load(CLEAN.replace("\n", "\r\n"), "utf-16").hf_energy == load(CLEAN).hf_energy


def test_the_spin_and_electrons_can_be_changed(load):
    assert load(CLEAN, spin=2).hf_energy == pytest.approx(load_molecule("H2", spin=2).hf_energy)
    assert load(CLEAN, electrons=1).hf_energy == pytest.approx(
        load_molecule("H2", charge=1).hf_energy
    )
    assert load(CLEAN.replace("MS2=0", "MS2=-2")).electrons == (2, 0)
    for options in ({"basis": "sto-3g"}, {"charge": 1}, {"freeze_core": True}):
        with pytest.raises(InputError, match=r"does not apply|do not show the core"):
            load(CLEAN, **options)


@pytest.mark.parametrize(
    ("atoms", "spin", "size"),
    [("N 0 0 0; N 0 0 1.1", 0, (6, 6)), ("O 0 0 0; O 0 0 1.2", 2, (8, 6))],
)
def test_shuffled_orbitals_are_sorted_and_their_symmetry_found(tmp_path, atoms, spin, size):
    field = scf.RHF(gto.M(atom=atoms, spin=spin, symmetry="D2h", verbose=0)).run(conv_tol=1e-12)
    direct = load_molecule(atoms, spin=spin, active=size)
    for seed in range(3):
        shuffled = np.asarray(field.mo_coeff)[:, np.random.default_rng(seed).permutation(10)]
        fcidump.from_mo(field.mol, tmp_path / "dump", shuffled, orbsym=[1] * 10, ms=spin)
        problem = load_molecule(tmp_path / "dump", active=size)
        ansatz = build_ansatz(problem, mapping="bk", taper=True, start="zero")
        assert energy(ansatz, ansatz.initial_values) == pytest.approx(field.e_tot, abs=1e-8)
        assert problem.exact_energy() == pytest.approx(direct.exact_energy(), abs=1e-7)
        assert (ansatz.qubits, len(ansatz.parameters)) == (7, len(build_ansatz(direct).parameters))


def test_a_file_without_symmetry_gives_pyscfs_full_ci(tmp_path):
    atoms = "H 0 0 0; H 0 0.2 1; H 0.3 0 2; H 0.5 0.9 3"
    field = scf.RHF(gto.M(atom=atoms, verbose=0)).run()
    fcidump.from_scf(field, tmp_path / "dump")
    problem = load_molecule(tmp_path / "dump")
    assert set(problem.irreps) == {0}
    assert problem.exact_energy() == pytest.approx(fci.FCI(field).kernel()[0], abs=1e-9)


def written_in_full(h, g, electrons, keys=""):
    """Every integral that does not vanish, with no symmetry taken for granted."""
    lines = [f"&FCI NORB={len(h)} NELEC={electrons} {keys} &END"]
    for table, padding in ((g.real, ""), (h.real, " 0 0")):
        for place in np.argwhere(np.abs(table) > 1e-12):
            lines.append(f"{table[*place]:.14f} {' '.join(map(str, place + 1))}{padding}")
    return "\n".join([*lines, "0.0 0 0 0 0"])


@pytest.fixture(scope="module")
def boron():
    """The integrals of B+ over 1s, 2s and three real 2p orbitals, and their full CI energy."""
    field = scf.RHF(gto.M(atom="B", charge=1, symmetry="D2h", verbose=0)).run()
    h = field.mo_coeff.T @ field.get_hcore() @ field.mo_coeff
    return h, ao2mo.restore(1, ao2mo.full(field.mol, field.mo_coeff), 5), fci.FCI(field).kernel()[0]


@pytest.mark.parametrize("keys", ["", "IGENERAL=1"])
def test_a_full_listing_is_read_only_if_its_orbitals_are_real(load, boron, keys):
    h, g, exact = boron
    assert load(written_in_full(h, g, 4, keys)).exact_energy() == pytest.approx(exact, abs=1e-9)
    turn = np.eye(5, dtype=complex)
    turn[3:, 3:] = np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)
    angular = np.einsum("pqrs,pa,qb,rc,sd", g, *[turn.conj(), turn] * 2, optimize=True)
    with pytest.raises(InputError, match=r"lacks a partner|listed before"):
        load(written_in_full(h, angular, 4, keys))
    kept = [1, 3, 4]  # Here no two listings disagree: only the missing ones show it.
    with pytest.raises(InputError, match="lacks a partner"):
        load(written_in_full(h[np.ix_(kept, kept)], angular[np.ix_(*[kept] * 4)], 2, keys))


@pytest.mark.parametrize("product", [np.kron, lambda first, second: np.kron(second, first)])
def test_spin_orbitals_are_refused_in_either_order(load, boron, product):
    h, g, _ = boron
    spins = np.eye(2)
    with pytest.raises(InputError, match="over spin orbitals"):
        load(written_in_full(product(h, spins), product(g, np.multiply.outer(spins, spins)), 4))


def test_distant_atoms_are_not_taken_for_two_spins(load):
    g = np.zeros((2, 2, 2, 2))
    g[0, 0, 0, 0], g[1, 1, 1, 1], g[0, 0, 1, 1], g[1, 1, 0, 0] = 0.8, 0.8, 0.1, 0.1
    assert load(written_in_full(-np.eye(2), g, 2)).exact_energy() == pytest.approx(-1.9)


def test_what_may_have_been_misread_is_said(load):
    with pytest.warns(UserWarning, match="MULT is not understood"):
        load(CLEAN.replace("MS2=0", "MULT=3"))
    with pytest.warns(UserWarning, match="chemists' order"):
        load(CLEAN.replace("096 2 2 1 1", "096 2 1 2 1").replace("808 2 1 2 1", "808 2 2 1 1"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BODY, "line 1: no &FCI header"),
        (CLEAN.replace("&END", ""), "line 1: the header never ends"),
        (CLEAN.replace("NELEC=2,", ""), "line 1: .*NELEC"),
        (CLEAN.replace("NORB=2", "NORB=5000"), "line 1: 5000 orbitals is outside the limit"),
        (CLEAN.replace("ISYM=1", "IUHF=1"), "line 1: IUHF=1 marks unrestricted"),
        (CLEAN.replace("ISYM=1", "UHF=.TRUE."), "line 1: UHF=.TRUE. marks unrestricted"),
        (CLEAN.replace("ISYM=1", "SYMLZ=0,-1"), "line 1: SYMLZ=0,-1 marks complex-orbital"),
        (CLEAN.replace("ISYM=1", "ST=1"), "line 1: ST=1 marks similarity-transformed"),
        (CLEAN.replace("ISYM=1", "IGENERAL=1"), "line 6: this integral lacks a partner"),
        (f"{CLEAN}0.5 3 3 4 4\n", "line 12: the indices run to twice NORB=2.* unrestricted"),
        (HEADER + "0.5 1 1 1 1\n0.0 0 0 0 0\n" * 5 + BODY, "line 6: this starts unrestricted"),
        (f"{CLEAN}0.5 1 1 2 2\n", "line 12: this integral was listed before"),
        (f"{CLEAN}0.5 0 0 0 0\n", "line 12: this integral was listed before"),
        (f"{CLEAN}0.5 3 1 1 1\n", "line 12: an index is not from 0 to NORB=2"),
        (f"{CLEAN}0.5 1.5 1 1 1\n", "line 12: an index is not"),
        (f"{CLEAN}0.5 0 1 0 1\n", "line 12: these indices name no integral"),
        (f"{CLEAN}\n0.5 1 1\n", "line 13: expected a value and four indices"),
        (f"{CLEAN}NaN 2 1 1 1\n", "line 12: 'NaN' is not a finite number"),
        (f"{CLEAN}(0.5,0.1) 2 1 1 1\n", "line 12: complex integrals"),
        (CLEAN[: CLEAN.index("-1.25")], "line 8: the file ends with no one-electron"),
        (CLEAN[: CLEAN.index("-0.47")], "line 9: the file ends with no core energy"),
        (HEADER, "line 4: the file ends with no one-electron"),
    ],
)
def test_broken_or_unsupported_files_are_refused_by_line(load, text, message):
    with pytest.raises(InputError, match=f"FCIDUMP, {message}"):
        load(text)
