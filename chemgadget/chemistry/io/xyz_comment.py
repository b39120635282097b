"""What the comment line of an XYZ frame says about its columns, unit, cell, charge and spin."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from chemgadget.chemistry.scf.geometry import ANGSTROMS, Geometry
from chemgadget.errors import InputError
from chemgadget.files import parse_number

# In angstrom. A molecule this near to its periodic image is a solid, or is cut by its box.
BONDED = 2.5

_PAIR = re.compile(r"""\b(\w+)\s*[=:]\s*("[^"]*"|'[^']*'|[^\s,;|]+)""")
_BARE_STATE = re.compile(r"\s*([+-]?[0-9])[\s,]+([1-9])\s*")
_UNITS = {"ang": "angstrom", "\N{LATIN SMALL LETTER A WITH RING ABOVE}": "angstrom"}
_UNITS |= {"bohr": "bohr", "au": "bohr", "a.u": "bohr"}


class Comment:
    def __init__(self, text: str, where: str) -> None:
        self.text, self.where = text.lower(), where
        self.values = {key: value.strip("\"'") for key, value in _PAIR.findall(self.text)}

    def columns(self) -> list[int] | None:
        """Where extended XYZ puts the element, x, y and z."""
        fields = self.values.get("properties", "").split(":")
        if len(fields) == 1:
            return None
        starts, column = {}, 0
        for name, width in zip(fields[::3], fields[2::3], strict=False):
            starts[name] = column
            column += self._whole_number(width)
        species = starts.get("species", starts.get("z"))
        if species is None or "pos" not in starts:
            raise InputError(f"{self.where}: Properties lacks species or pos; name both columns")
        return [species, *range(starts["pos"], starts["pos"] + 3)]

    def unit(self) -> str:
        declared = self.values.get("units", self.values.get("unit", ""))
        for spelling, unit in _UNITS.items():
            if declared.startswith(spelling):
                return unit
        if declared in ("nm", "pm") or re.search(r"\bbohrs?\b(?!\^|\*\*)", self.text):
            raise InputError(
                f"{self.where}: the comment suggests a unit other than angstrom; "
                "say which with --unit angstrom or --unit bohr"
            )
        return "angstrom"

    def require_isolated(self, geometry: Geometry, unit: str) -> None:
        """Accept a molecule in a box, but not a periodic structure."""
        numbers = self.values.get("lattice", "").replace(",", " ").split()
        flags = self.values.get("pbc", "t t t").replace(",", " ").split()
        if len(numbers) != 9 or len(flags) != 3:
            return
        cell = np.reshape([parse_number(word, self.where) for word in numbers], (3, 3))
        reach = [(-1, 0, 1) if flag[0] in "t1" else (0,) for flag in flags]
        tree = KDTree(geometry.positions)
        for shift in np.array(list(product(*reach))) @ cell * ANGSTROMS[unit]:
            if shift.any() and tree.query(geometry.positions + shift)[0].min() < BONDED:
                raise InputError(
                    f"{self.where}: the atoms touch their periodic images, and only molecules are "
                    'supported; set pbc="F F F" to take them as they stand'
                )

    def with_state(self, geometry: Geometry, charge: int | None, spin: int | None) -> Geometry:
        """Add the charge and spin: the caller's, or else the comment's."""
        if charge is None and spin is None:
            self._refuse_bare_state(geometry.protons)
        declared = self._declared("charge", "total_charge", "chrg") if None in (charge, spin) else 0
        # A file's spin belongs to the file's charge.
        if spin is None and charge in (None, declared or 0):
            spin = self._spin(geometry.protons - (declared or 0))
        return replace(geometry, charge=declared if charge is None else charge, spin=spin)

    def _spin(self, electrons: int) -> int | None:
        multiplicity = self._declared("multiplicity", "mult", "spin_multiplicity")
        spin = self._declared("spin", "uhf") if multiplicity is None else multiplicity - 1
        if spin is not None and (spin < 0 or (electrons - spin) % 2):
            raise InputError(
                f"{self.where}: the spin given here does not fit {electrons} electrons "
                "(spin= is read as 2S, multiplicity= as 2S + 1); correct it, or give --spin"
            )
        return spin

    def _refuse_bare_state(self, protons: int) -> None:
        """Two bare numbers are a charge and a multiplicity to some programs, a title to others."""
        if numbers := _BARE_STATE.fullmatch(self.text):
            charge, spin = int(numbers[1]), int(numbers[2]) - 1
            if (protons - charge - spin) % 2 == 0 and (charge or spin > 1):
                raise InputError(
                    f"{self.where}: {self.text.strip()!r} may be a charge and a multiplicity; "
                    f"confirm with --charge {charge} --spin {spin}, or give --charge 0"
                )

    def _declared(self, *keys: str) -> int | None:
        words = [self.values[key] for key in keys if key in self.values]
        return self._whole_number(words[0]) if words else None

    def _whole_number(self, word: str) -> int:
        number = parse_number(word, self.where)
        if abs(number - round(number)) > 1e-3:
            raise InputError(f"{self.where}: {word!r} is not a whole number; correct it")
        return round(number)
