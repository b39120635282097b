"""Basis sets by name. PySCF would also take a file, or data that it evaluates: neither gets by."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pyscf import gto

from chemgadget.errors import InputError

# PySCF's prefix for an uncontracted set, the name, and its suffix for a truncated one.
_NAME = re.compile(r"(unc-?)?([\w+*(), -]{1,60})(@(?:\d+[a-z])+)?", re.ASCII)

# PySCF reads 6-31g(d as 6-31g, and ignores whatever follows the bracket.
_POPLE = re.compile(r"(321|431|631|6311)\+{0,2}g(\*{0,2}|s{1,2}|\((\d?[pdf])+(,(\d?[pdf])+)?\))")

_FAMILY = re.compile(r"ccecp(he|reg|28|36)?|bfd")
_POTENTIALS = {"qavgvszps": "ecpqvszp"} | {f"ccpwcv{n}zpp": f"ccpv{n}zpp" for n in "dtq5"}


def load_basis(name: object, elements: Iterable[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Each element's functions, and the core potentials that the basis was made for."""
    parts = _NAME.fullmatch(name.strip().lower()) if isinstance(name, str) else None
    prefix, stem, suffix = parts.groups("") if parts else ("", "", "")
    stem = re.sub("[-_ ]", "", stem)
    if stem not in gto.basis.ALIAS and not _POPLE.fullmatch(stem):
        raise InputError(
            f"unknown basis {str(name)[:40]!r}: give a name that PySCF knows, "
            "such as sto-3g, 6-31g* or cc-pvdz"
        )
    # PySCF prefers a file of that name to its own library, and ignores hyphens in a name.
    while Path(stem).exists():
        stem += "-"

    functions: dict[str, Any] = {}
    potentials: dict[str, Any] = {}
    with warnings.catch_warnings(action="ignore"):
        for element in elements:
            try:
                functions |= gto.format_basis({element: prefix[:3] + stem + suffix})
            except (RuntimeError, KeyError, OSError, AssertionError) as error:
                raise InputError(
                    f"basis {name!r} has no such functions for {element}: "
                    "choose another, such as def2-svp"
                ) from error
            if potential := _core_potential(stem, element):
                potentials[element] = potential
    return functions, potentials


def _core_potential(name: str, element: str) -> Any:
    """PySCF keeps a potential in a file of its basis, or under the name of the family."""
    name = name.rstrip("-")
    if family := _FAMILY.match(name):
        name = family[0]
    files = gto.basis.ALIAS.get(_POTENTIALS.get(name, name), ())
    for file in [files] if isinstance(files, str) else files:
        path = Path(gto.basis.__file__).parent / file
        try:
            if path.is_file() and (potential := gto.basis.load_ecp(str(path), element)):
                return potential
        except RuntimeError:
            continue
    return None
