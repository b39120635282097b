"""Follow lithium hydride's lowest singlets along its bond, each with a circuit of its own.

python workflows/excited_states.py --points 8 --states 4
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

import chemgadget as cg

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--points", type=int, default=8)
parser.add_argument("--states", type=int, default=4, help="two or more")
arguments = parser.parse_args()

distances, grown, exact = np.linspace(1, 4.5, arguments.points), [], []
for distance in distances:
    problem = cg.load_molecule(f"Li 0 0 0; H 0 0 {distance}", freeze_core=True)
    states = cg.grow_ansatz(problem, states=arguments.states, effort="fast").states
    grown.append([state.energy for state in states])
    exact.append([state.exact_energy for state in states])
    print(f"{distance:.2f} A ", *(f"{s.energy:.4f} ({s.two_qubit_gates} gates)" for s in states))

figure = Figure(layout="constrained")
axes = figure.subplots()
lines, dots = axes.plot(distances, exact, "k-", linewidth=1), axes.plot(distances, grown, "C0o")
axes.set(xlabel="Distance (Å)", ylabel="Energy (Ha)")
axes.legend([lines[0], dots[0]], ["Full CI", "Grown circuits"])
figure.savefig("states.png", dpi=150)
print("Wrote states.png")
