"""Everything that can be read as gadgets."""

import os
from typing import Any

from chemgadget.gadgets.paulis_file import read_paulis
from chemgadget.gadgets.sequence import GadgetSequence


def as_gadgets(source: Any) -> GadgetSequence:
    """Read a gadget sequence, (label, angle) pairs or a .paulis file."""
    if isinstance(source, GadgetSequence):
        return source
    if isinstance(source, str | os.PathLike):
        return read_paulis(source)
    return GadgetSequence.from_terms(source)
