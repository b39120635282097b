"""Reproduce the table of Cowtan et al., "Phase Gadget Synthesis for Shallow Circuits".

python workflows/reproduce_table.py [ROW ...]
"""

import argparse

import chemgadget as cg

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("rows", nargs="*", help="such as LiH_JW_sto3g; by default, all thirteen")
rows = cg.run_benchmark(parser.parse_args().rows, strategies=["pairwise", "network"], out="table")

print(f"{'Two-qubit gates':<16}{'input':>10}{'published':>10}{'pairwise':>10}{'network':>10}")
for row in rows:
    cells = [row["published"]["tket-0.2"], *row["strategies"].values()]
    counts = [row["cx_in"], *(cell["two_qubit_gates"] for cell in cells)]
    print(f"{row['name']:<16}" + "".join(f"{count:>10}" for count in counts))
print("The full table and its chart are in table/")
