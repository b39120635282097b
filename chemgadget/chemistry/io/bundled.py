"""The molecules that come with chemgadget."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[2]


def bundled_molecules() -> dict[str, Path]:
    """XYZ files by name: inside the package once installed, and beside it in a checkout."""
    installed = _PACKAGE / "molecules"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "molecules"
    return {path.stem: path for path in sorted(folder.glob("*.xyz"))}
