"""Atoms and their positions, read from text and checked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyscf.data.elements import ELEMENTS
from pyscf.data.nist import BOHR
from scipy.spatial import KDTree

from chemgadget.errors import InputError
from chemgadget.files import parse_number

ANGSTROMS = {"angstrom": 1.0, "bohr": BOHR}

MAX_ATOMS = 500

# In angstrom. Anything outside this range is a slip, such as a repeated line or a lost point.
CLOSEST, FARTHEST = 0.05, 1e5

_LABEL = re.compile(r"([A-Za-z]{1,2})(?:[\d_(:-][\w()']*)?", re.ASCII)
_PROTEIN_NAME = re.compile(r"(C[ADE]|H[EG]|N[DEH]|OG|SG)[0-9]*")
_NOBLE_GASES = (2, 10, 18, 36, 54, 86)
_ISOTOPES = {"D": "H", "T": "H"}


@dataclass(frozen=True, eq=False)
class Geometry:
    """Positions are in angstrom and `spin` is 2S. None means that nothing was said."""

    elements: tuple[str, ...]
    positions: np.ndarray
    charge: int | None = None
    spin: int | None = None

    @property
    def protons(self) -> int:
        return sum(map(ELEMENTS.index, self.elements))


def parse_geometry(text: str, unit: str) -> Geometry:
    """Read atoms such as "H 0 0 0; H 0 0 0.74", between semicolons or on lines of their own."""
    entries = [split_fields(entry) for entry in re.split(r"[;\n]", text) if entry.strip()]
    atoms = [(f"atom {k} of the geometry", words) for k, words in enumerate(entries, start=1)]
    for where, words in atoms:
        if len(words) > 4:
            raise InputError(f"{where}: too many fields; put a semicolon between the atoms")
    return read_atoms(atoms, unit)


def read_atoms(atoms: Sequence[tuple[str, Sequence[str]]], unit: str) -> Geometry:
    """Read (where it stands, [label, x, y, z]) for each atom."""
    if not 1 <= len(atoms) <= MAX_ATOMS:
        raise InputError(f"the geometry has {len(atoms)} atoms: give from 1 to {MAX_ATOMS}")
    elements, rows = [], []
    for where, words in atoms:
        if len(words) < 4:
            raise InputError(f"{where}: expected an element and three coordinates, like H 0 0 0.74")
        if not (symbol := element(words[0])):
            raise InputError(
                f"{where}: unknown element {words[0][:20]!r}; give a symbol or an atomic number"
            )
        elements.append(symbol)
        # Mathematica's exponent appears in the QM9 data set.
        rows.append([parse_number(word.replace("*^", "e"), where) for word in words[1:4]])
        if max(map(abs, rows[-1])) > FARTHEST:
            raise InputError(f"{where}: a coordinate is past {FARTHEST:g}; check it and its unit")
    if "C" in elements:
        _refuse_protein_names(atoms)
    positions = np.array(rows) * ANGSTROMS[unit]
    if clashes := KDTree(positions).query_pairs(CLOSEST):
        first, second = min(clashes)
        raise InputError(
            f"{atoms[second][0]}: this atom is within {CLOSEST} angstrom of atom {first + 1}; "
            "move or remove one"
        )
    return Geometry(tuple(elements), positions)


def _refuse_protein_names(atoms: Sequence[tuple[str, Sequence[str]]]) -> None:
    """Beside carbon, CA may be an alpha carbon as well as calcium."""
    for where, (label, *_) in atoms:
        if _PROTEIN_NAME.fullmatch(label):
            raise InputError(
                f"{where}: {label!r} may be an element or a protein's atom name; "
                f"write {element(label)} or {label[0]}"
            )


def element(label: str) -> str | None:
    """The element meant by a symbol in any case, a label such as H1, or an atomic number."""
    if re.fullmatch(r"[0-9]{1,3}", label):
        return ELEMENTS[int(label)] if 0 < int(label) < len(ELEMENTS) else None
    symbol = parts[1].capitalize() if (parts := _LABEL.fullmatch(label)) else ""
    return symbol if symbol in ELEMENTS[1:] else _ISOTOPES.get(symbol)


def core_size(protons: int) -> int:
    """The orbitals in the noble-gas core of an element."""
    return max((gas for gas in _NOBLE_GASES if gas < protons), default=0) // 2


def split_fields(line: str) -> list[str]:
    """Split at spaces; and at commas too, but only where none can be a decimal comma."""
    words = line.replace(",", " ").split()
    is_listed = len(words) == 4 and all(len(part.split()) == 1 for part in line.split(",")[1:])
    return words if is_listed and line.count(",") >= 2 else line.split()
