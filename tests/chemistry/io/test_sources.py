import random
from contextlib import suppress

import numpy as np
import pytest
from chemistry.io.test_fcidump import CLEAN as FCIDUMP
from chemistry.io.test_molfile import WATER, v2000, v3000
from chemistry.io.test_xyz import VARIANTS as XYZ
from pyscf import gto, scf
from scipy.spatial.distance import pdist

from chemgadget import InputError, load_molecule, scan
from chemgadget.chemistry.io.sources import SourceOptions, parse_geometry, read_source

PEROXIDE = "H; O 1 0.97; O 2 1.45 1 100; H 3 0.97 2 100 1 -115"
GAUSSIAN = (
    "h1\no1,h1,r\no2 o1 1.45 h1 A\nh2 o2 r o1 a h1 -d 0\n\nVariables:\nr 0.97\na = 100\nd=115"
)


def handedness(positions):
    return np.sign(np.linalg.det(positions[1:4] - positions[0]))


def test_random_zmatrices_are_pyscfs():
    rng = random.Random(0)
    for _ in range(20):
        lines = []
        for count in range(6):
            values = rng.uniform(1, 3), rng.uniform(30, 150), rng.uniform(-180, 180)
            anchors = rng.sample(range(1, count + 1), min(count, 3))
            lines.append("H" + "".join(f" {k} {v}" for k, v in zip(anchors, values, strict=False)))
        ours = parse_geometry("\n".join(lines), "angstrom").positions
        theirs = np.array([place for _, place in gto.from_zmatrix("\n".join(lines))])
        assert np.allclose(pdist(ours), pdist(theirs), atol=1e-6)
        assert handedness(ours) == handedness(theirs)


def test_a_zmatrix_file_with_labels_and_variables(tmp_path):
    (tmp_path / "peroxide.zmat").write_text(f"# Hydrogen peroxide, charge=1\n{GAUSSIAN}\n")
    geometry = read_source(tmp_path / "peroxide.zmat", SourceOptions())
    assert (geometry.elements, geometry.charge) == (("H", "O", "O", "H"), 1)
    assert np.allclose(geometry.positions, parse_geometry(PEROXIDE, "angstrom").positions)


@pytest.mark.parametrize(
    "text", ["Be; H 1 1.3; H 1 1.3 2 180", "Be; X 1 1; H 1 1.3 2 90; H 1 1.3 2 90 3 180"]
)
def test_a_linear_zmatrix_with_or_without_a_dummy_atom(text):
    assert np.allclose(pdist(parse_geometry(text, "angstrom").positions), [1.3, 1.3, 2.6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H; H 1 exit()", "not a finite number"),
        ("H; H 1 2*r; r=0.4", "not a finite number"),
        ("H; H 1 r", "r has no value"),
        ("H; H 1 r; r=1; r=2", "two values"),
        ("O; H 1 1; H 1", "atom 3 .* neither a whole atom nor a variable"),
        ("H; H 2 1", "no single earlier atom"),
        ("H; H 1 1; H H 1 2 90", "no single earlier atom"),
        ("H; H 1 -1", "positive length"),
        ("O; H 1 1; H 1 1", "expected a Z-matrix line like 'H 1 0.96 2 104.5'"),
        ("O; H 1 1; H 1 1 1 90", "referred to twice"),
        ("O; H 1 1; H 1 1 2 90; H 1 1 2 90 3 90 1", "expected a Z-matrix line"),
        ("C; C 1 1; C 2 1 1 180; H 3 1 2 90 1 0; H 3 1 2 90 1 120", "in line"),
    ],
)
def test_bad_zmatrices_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        load_molecule(text)


@pytest.mark.parametrize(
    "label",
    [
        *("ghost-Li", "GHOST_li2", "ghost:Li", "X-Li", "XLi", "@Li", "Gh(Li)", "gh(Li_a)", "Gh.Li"),
        *("Li-Bq", "Li1-Bq(Fragment=2)", "bqLi", "Li:", "Li :", "3:", "Li_ghost"),
    ],
)
def test_every_programs_ghost(label):
    for text in (f"Xe 0 0 0; {label} 0 0 3", f"Xe; {label} 1 3"):
        assert parse_geometry(text, "angstrom").elements == ("Xe", "ghost-Li")


@pytest.mark.parametrize("label", ["Bq", "Gh", "X", "Cl-", "Na+", "He(ghost)", "He_dummy", "H>"])
def test_a_label_that_may_not_be_a_plain_atom_is_refused(label):
    with pytest.raises(InputError, match="unknown element"):
        parse_geometry(f"H 0 0 0; {label} 0 0 3", "angstrom")


def test_a_ghost_lends_its_functions_and_has_no_core_or_potential():
    mole = gto.M(atom="H 0 0 0; H 0 0 .7; ghost-Na 0 0 2", basis="lanl2dz", verbose=0)
    problem = load_molecule("H 0 0 0; H 0 0 .7; @Na 0 0 2", basis="lanl2dz", freeze_core=True)
    assert (problem.electrons, problem.orbitals) == ((1, 1), mole.nao)
    assert problem.hf_energy == pytest.approx(scf.RHF(mole).kernel(), abs=1e-8)


def test_a_scan_reads_what_load_molecule_reads():
    expected = load_molecule("H 0 0 0; H 0 0 1; ghost-H 0 0 -1").hf_energy
    for source, bond in [
        ("H; H 1 0.7; H-Bq 1 1 2 180", (0, 1)),
        ("H; H 1 {r}; Gh(H) 1 1 2 180", None),
    ]:
        assert scan(source, [1], bond=bond).points[0].hf_energy == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "text", "what"),
    [
        ("job.txt", "#p hf/sto-3g\n\nTitle\n\n0 1\nH 0 0 0\nH 0 0 1\n", "a Gaussian input"),
        ("job.gjf", "# hf\n\nTitle\n\n0 1\nH\nH 1 1\n", "a Gaussian input"),
        ("job.inp", "! HF STO-3G\n* xyz 0 1\nH 0 0 0\nH 0 0 1\n*\n", "an ORCA input"),
        ("job.in", "molecule {\nH\nH 1 1\n}\n", "a Psi4 input"),
        ("coord", "$coord\n0 0 0 h\n0 0 1.4 h\n$end\n", "a Turbomole file"),
        ("m.xyz", "HETATM    1  O   HOH A   1   0.0 0.0 0.0\n", "a PDB file"),
        ("m.mol", "@<TRIPOS>MOLECULE\nwater\n", "a MOL2 file"),
        ("m.cif", "data_ice\n_cell_length_a 4.5\n", "a CIF file"),
        ("orbitals", "[Molden Format]\n[Atoms] AU\n", "a Molden file"),
        ("m.hdf5", "\x89HDF\0\0\0\0", "an HDF5 file"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, text, what):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name} is {what}.*, which is not read"):
        load_molecule(tmp_path / name)


def test_a_file_that_is_read_keeps_its_own_error(tmp_path):
    drawing = v2000(WATER, dimensions="2D").replace("962", "water")
    (tmp_path / "m.sdf").write_text(f"{drawing}> <INCHI>\nInChI=1S/H2O/h1H2\n")
    with pytest.raises(InputError, match="2D drawing"):
        load_molecule(tmp_path / "m.sdf")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "text",
    [
        *(v2000(WATER, "M  CHG  1   1   0"), v3000(WATER, "RAD=0"), GAUSSIAN, FCIDUMP),
        *(XYZ[name] for name in ("a box in brackets", "i-PI in angstrom", "partial charges")),
    ],
    ids=["V2000", "V3000", "Z-matrix", "FCIDUMP", "lattice", "i-PI", "columns"],
)
def test_any_damaged_file_is_read_or_refused(tmp_path, text):
    rng, path = random.Random(1), tmp_path / "damaged"
    scraps = ["", "", "\n", " ", "0", "9", "-", "999", "1e99", "=", '"', "[", ":", "X", "$$$$\n"]
    for _ in range(200):
        damaged = text
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(damaged) + 1)
            damaged = damaged[:at] + rng.choice(scraps) + damaged[at + rng.choice([0, 1, 3, 30]) :]
        path.write_text(damaged)
        with suppress(InputError):
            found = read_source(path, SourceOptions())
            numbers = found.positions if hasattr(found, "positions") else found.system.one_body
            assert np.isfinite(numbers).all()
