"""What an atom's label says: its element, and whether it is a ghost."""

import re

from pyscf.data.elements import ELEMENTS

# A ghost has an element's basis functions, but no nucleus and no electrons. This is PySCF's prefix.
GHOST = "ghost-"

_GHOST_SPELLINGS = re.compile(
    r"""
      (?:ghost|x(?!e))[-_:]?(.+)      # PySCF
    | @(.+) | gh\((.+)\)              # Psi4 and Q-Chem
    | (?:bq[-_]?|gh[-_.])(.+)         # NWChem and ADF
    | (.+):                           # ORCA
    | (.+)[-_](?:bq|gh|ghost)[0-9]*   # Gaussian, and by custom CP2K
    """,
    re.IGNORECASE | re.VERBOSE,
)
_LABEL = re.compile(r"([A-Za-z]{1,2})((?:[\d_(]|[:-]\w)[\w()']*)?", re.ASCII)
_NO_ORDINARY_ATOM = re.compile(r"ghost|dummy|(?<![a-z])(bq|gh|ecp)(?![a-z])", re.IGNORECASE)

# Gaussian's notes on an atom that leave the electrons as they are.
_NOTES = re.compile(r"\((?:(?:fragment|iso)=[0-9.]+,?)+\)$", re.IGNORECASE)
_ISOTOPES = {"D": "H", "T": "H"}
_LONGEST = 60


def species(label: str) -> str | None:
    """The element that a label means, with GHOST before it for a ghost; None if it is unclear."""
    if len(label) > _LONGEST:
        return None
    label = _NOTES.sub("", label)
    if ghost := _GHOST_SPELLINGS.fullmatch(label):
        symbol = _element("".join(ghost.groups("")))
        return symbol and GHOST + symbol
    return _element(label)


def protons(symbol: str) -> int:
    return 0 if symbol.startswith(GHOST) else ELEMENTS.index(symbol)


def marks_no_ordinary_atom(text: str) -> bool:
    return _NO_ORDINARY_ATOM.search(text) is not None


def _element(label: str) -> str | None:
    """Read a symbol in any case, a label such as H1, or an atomic number."""
    if re.fullmatch(r"[0-9]{1,3}", label):
        return ELEMENTS[int(label)] if 0 < int(label) < len(ELEMENTS) else None
    parts = _LABEL.fullmatch(label)
    if not parts or marks_no_ordinary_atom(parts[2] or ""):
        return None
    symbol = parts[1].capitalize()
    return symbol if symbol in ELEMENTS[1:] else _ISOTOPES.get(symbol)
