"""Draw the Hartree-Fock, VQE and exact energies of a diatomic molecule as its bond stretches.

python workflows/dissociation_curve.py LiH --points 16
"""

import argparse

import numpy as np

import chemgadget as cg

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("molecule", nargs="?", default="LiH", help="a bundled name, file or geometry")
parser.add_argument("--points", type=int, default=16)
arguments = parser.parse_args()

curve = cg.scan(arguments.molecule, np.linspace(0.7, 3.7, arguments.points))
for point in curve.points:
    print(f"{point.distance:.2f} A ", point.error or f"{point.energy:.6f} Ha")
curve.plot("curve.png")
print("Wrote curve.png")
