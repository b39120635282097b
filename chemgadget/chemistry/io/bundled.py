"""The molecules that come with chemgadget."""

import re
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]

_COMMON_NAMES = {
    "acetylene": "C2H2",
    "ammonia": "NH3",
    "berylliumhydride": "BeH2",
    "carbondioxide": "CO2",
    "carbonmonoxide": "CO",
    "ethene": "C2H4",
    "ethylene": "C2H4",
    "ethyne": "C2H2",
    "fluorine": "F2",
    "heliumhydride": "HeH+",
    "hydrogen": "H2",
    "hydrogenchloride": "HCl",
    "hydrogenfluoride": "HF",
    "hydroxyl": "OH",
    "lithiumhydride": "LiH",
    "methane": "CH4",
    "methylene": "CH2",
    "nitrogen": "N2",
    "oxygen": "O2",
    "water": "H2O",
}


def bundled_file(name: str) -> Path | None:
    """The file for a formula or a common name, in any letter case."""
    # A closing hyphen is an anion's charge: OH- is not OH.
    name = re.sub(r"[\s_]|-(?=[a-z])", "", name.lower())
    files = {formula.lower(): path for formula, path in bundled_molecules().items()}
    return files.get(_COMMON_NAMES.get(name, name).lower())


def bundled_molecules() -> dict[str, Path]:
    """XYZ files by name: inside the package once installed, and beside it in a checkout."""
    installed = _PACKAGE / "molecules"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "molecules"
    return {path.stem: path for path in sorted(folder.glob("*.xyz"))}
