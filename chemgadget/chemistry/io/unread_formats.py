"""Formats that chemists bring and chemgadget does not read, so that a refusal can name them."""

import re
from pathlib import Path

_CONVERT = "convert it to XYZ or SDF, with Open Babel for instance, and keep its charge and spin"
_EXPORT = "export its geometry as XYZ, or its integrals as an FCIDUMP"
_CRYSTAL = "only molecules are supported, so cut one out and save it as XYZ"

# What it is, its suffixes, a line that gives it away, and the remedy.
_FORMATS = [
    ("a Molden file", ".molden", r"\[molden format\]", _EXPORT),
    ("a Gaussian output", "", r"entering gaussian system|standard orientation:", _EXPORT),
    ("a Gaussian checkpoint", ".fchk .fch", r"number of atoms +i +\d", _EXPORT),
    ("an ORCA output", ".gbw", r"\* o   r   c   a \*", _EXPORT),
    ("an ORCA input", "", r"\* *(xyz|xyzfile|int|gzmt) +[+-]?\d", _CONVERT),
    ("a Q-Chem input", "", r"\$molecule", _CONVERT),
    ("a Turbomole file", ".tmol .coord", r"\$coord", _CONVERT),
    ("a GAMESS input", "", r"\$(contrl|data)\b", _CONVERT),
    ("a Psi4 input", "", r"molecule( +\w+)? *\{", _CONVERT),
    ("a Molpro input", "", r"geometry *= *\{", _CONVERT),
    ("an NWChem input", ".nw", r"task +(scf|dft|mp2|ccsd|tce)\b", _CONVERT),
    ("a Dalton molecule", "", r"atomtypes=", _CONVERT),
    ("a MOL2 file", ".mol2", r"@<tripos>", _CONVERT),
    ("a PDB file", ".pdb .ent .pdbqt", r"(atom  |hetatm) *\d+ +\w", _CONVERT),
    ("a CIF file", ".cif .mmcif", r"_(cell|atom_site)[_.]", _CRYSTAL),
    ("a CML file", ".cml", r"<(cml|molecule)\b", _CONVERT),
    ("a Gaussian input", ".gjf .com .gzmat", r"%(chk|mem|nproc\w*)=|#[npt]? .*\w/\w", _CONVERT),
    ("a VASP structure", ".vasp poscar contcar", r"(direct|cartesian) *$", _CRYSTAL),
    ("a cube file", ".cube .cub", "", _EXPORT),
    ("a GROMACS file", ".gro", "", _CONVERT),
    ("a ChemDraw file", ".cdx .cdxml", "", "generate 3D coordinates, and save them as SDF"),
    ("a SMILES or InChI file", ".smi .smiles .inchi", "inchi=", "generate a 3D SDF file from it"),
    ("an HDF5 file or checkpoint", ".h5 .hdf5 .chk", "", "open it in Python and load the object"),
    ("a JSON file", ".json .cjson", r'\{\s*"', _EXPORT),
    ("a circuit or Pauli list", ".qasm .paulis", "openqasm ", "give it to optimise or evolve"),
]


def refusal(path: str, text: str) -> str | None:
    """Say what a file is, if its text or else its name shows a format that is not read."""
    name, opening = Path(path).name.lower(), text[:100_000].lower()
    by_text = (
        (what, remedy)
        for what, _, line, remedy in _FORMATS
        if line and re.search(f"^[ \t]*(?:{line})", opening, re.MULTILINE)
    )
    by_name = (
        (what, remedy) for what, ends, _, remedy in _FORMATS if name.endswith(tuple(ends.split()))
    )
    if found := next(by_text, None) or next(by_name, None):
        return f"{path} is {found[0]}, which is not read as a molecule: {found[1]}"
    return None
