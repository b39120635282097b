"""The .paulis format: one `LABEL number` a line, and `#` starts a comment."""

from chemgadget.errors import InputError
from chemgadget.files import FilePath, parse_number, read_text
from chemgadget.gadgets.sequence import GadgetSequence, require_length
from chemgadget.gadgets.strings import label_fault


def read_paulis(path: FilePath) -> GadgetSequence:
    """Read a file's lines in order, each number as an angle."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path} is empty: give it a line like XZYI 0.25 for each term")
    terms: list[tuple[str, float]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.partition("#")[0].split()
        if not words:
            continue
        where = f"{path}, line {number}"
        if len(words) != 2:
            raise InputError(f"{where}: expected a label and a number; write it like XZYI 0.25")
        label = words[0].upper()
        if fault := label_fault(label, len(terms[0][0] if terms else label)):
            raise InputError(f"{where}: {fault}")
        terms.append((label, parse_number(words[1], where)))
        require_length(len(terms))
    return GadgetSequence.from_terms(terms)


def format_paulis(sequence: GadgetSequence, comment: str = "") -> str:
    """The text of a file that reads back as `sequence`, to the last bit."""
    if sequence.angles.is_symbolic().any():
        raise InputError("a .paulis file holds numbers only: bind the parameters, or write .json")
    lines = [f"# {line}" for line in comment.splitlines()]
    lines += [f"{label} {angle!r}" for label, angle in sequence]
    if not len(sequence):  # Only labels record the width.
        lines.append(f"{'I' * sequence.qubits} 0.0" if sequence.qubits else "# No qubits")
    return "".join(f"{line}\n" for line in lines)
