"""Measure start-up, and growth with the number of gadgets, and write results/scaling.md."""

import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from chemgadget.benchmark.tables import markdown_table, provenance, write_markdown

RESULTS = Path(__file__).resolve().parent.parent / "results"
ON_WILLOW = "ansatz LiH --device willow_pink -o lih.json"
COMMANDS = [
    ("--help", "no heavy imports"),
    ("vqe H2", "first run: compiles the search and the evaluator"),
    ("vqe H2", "later runs"),
    ("grow LiH", "first growth: compiles its kernels"),
    ("grow LiH", "later runs"),
    ("vqe N2", "20 qubits, checked on Cirq"),
    ("vqe N2 --simulator none", "the same without that check"),
    ("ansatz LiH -o lih.json", "UCCSD as a circuit"),
    (ON_WILLOW, "first run on a device: compiles its kernel"),
    (ON_WILLOW, "later runs"),
    ("ansatz C2H4 --no-symmetry -o c2h4.json", "28 qubits, 25,344 gadgets"),
    ("ansatz C2H4 --no-symmetry --device willow_pink -o c2h4.json", "the same on a device"),
    ("optimise 1.paulis -o out.qasm", "25,344 gadgets"),
    ("optimise 10.paulis -o out.qasm", "253,440 gadgets"),
    ("benchmark --out table", "the paper's table, without peers"),
]


def measure(arguments: str, case: str, folder: Path) -> dict:
    command = [sys.executable, "-m", "chemgadget", *arguments.split()]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    start = perf_counter()
    child = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"chemgadget {arguments} failed")
    return {
        "command": f"`{arguments}`",
        "case": case,
        "seconds": f"{perf_counter() - start:.1f}",
        "processor seconds": f"{usage.ru_utime + usage.ru_stime:.1f}",
        "peak MB": usage.ru_maxrss // 1024,  # Linux counts in KiB.
    }


def write_inputs(folder: Path) -> None:
    from chemgadget.benchmark.cases import build_case
    from chemgadget.gadgets.paulis_file import format_paulis
    from chemgadget.gadgets.sequence import GadgetSequence

    step = build_case("C2H4_JW_sto3g")
    for copies in (1, 10):
        text = format_paulis(GadgetSequence.concatenate([step] * copies))
        (folder / f"{copies}.paulis").write_text(text)


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        # A child's peak memory starts from its parent's, so this process stays small.
        with ProcessPoolExecutor(1) as other:
            other.submit(write_inputs, Path(name)).result()
        records = [measure(arguments, case, Path(name)) for arguments, case in COMMANDS]
    paragraphs = [
        "# Start-up and scaling",
        provenance("python scripts/scaling.py", "numba"),
        "Whole `chemgadget` commands in this order, from an empty Numba cache, with verification "
        "and writing. The `.paulis` files hold one and ten Trotter steps of C2H4_JW_sto3g.",
        markdown_table(records),
    ]
    write_markdown(RESULTS / "scaling.md", paragraphs)
