import numpy as np
import pytest

from chemgadget import GadgetSequence, InputError, as_gadgets
from chemgadget.gadgets.paulis_file import format_paulis

from oracles import random_sequence

TEXT = "# A comment\n\nXZI 0.25  # another\nIYY\t-1e-5\n"


def read(tmp_path, data):
    path = tmp_path / "gadgets.paulis"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return as_gadgets(path)


def test_a_file_reads_back_to_the_last_bit(tmp_path):
    sequence = random_sequence(np.random.default_rng(0), 70, 20)
    assert list(read(tmp_path, format_paulis(sequence, "two\nlines"))) == list(sequence)


def test_an_empty_sequence_keeps_its_width(tmp_path):
    assert read(tmp_path, format_paulis(GadgetSequence.from_terms([], 3))).qubits == 3


@pytest.mark.parametrize(
    "data",
    [
        TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.lower().rstrip(),
        TEXT.replace("-1e-5", "\N{MINUS SIGN}1.0D-05").replace(" ", "\N{NO-BREAK SPACE}"),
    ],
)
def test_other_spellings_mean_the_same(data, tmp_path):
    assert list(read(tmp_path, data)) == [("XZI", 0.25), ("IYY", -1e-5)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("XX", "a label and a number"),
        ("XX 1 2", "a label and a number"),
        ("XQ 1", "not a Pauli string"),
        ("XXX 1", "3 letters, not 2"),
        ("XX nan", "not a finite number"),
        ("XX 1e999", "not a finite number"),
        ("XX 0,25", "not a finite number"),
        ("XX pi/2", "not a finite number"),
    ],
)
def test_a_bad_line_is_named(line, cause, tmp_path):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        read(tmp_path, f"ZZ 1\n{line}\n")


def test_a_blank_file_is_taken_for_a_failed_export(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        read(tmp_path, "\n")


def test_symbols_cannot_be_written():
    with pytest.raises(InputError, match="numbers only"):
        format_paulis(GadgetSequence.from_terms([("X", "theta")]))
