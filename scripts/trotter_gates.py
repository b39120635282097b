"""Write results/trotter.md: the gates that time evolution takes, with and without a free order."""

import chemgadget as cg
from chemgadget.benchmark.tables import markdown_table, provenance, write_markdown

MOLECULES = ["H4", "LiH", "H2O"]
TIME, ERROR = 1.0, 1e-4
# Whether to reorder, and whether to conserve the electrons of each spin.
ORDERS = {"given": (False, True), "`--reorder`": (True, True), "and `--no-conserve`": (True, False)}


def record(name: str, problem: cg.ElectronicProblem, order: str) -> dict[str, object]:
    reorder, conserve = ORDERS[order]
    step, whole = (
        cg.optimise(cg.trotterise(problem, TIME, error=error, conserve=conserve), reorder=reorder)
        for error in (None, ERROR)
    )
    return {
        "molecule": name,
        "order of the terms": order,
        "one step": f"{step.two_qubit_gates} / {step.two_qubit_depth}",
        "its error": f"{step.formula.trotter_error:.2g}",
        f"to {ERROR:g}": f"{whole.two_qubit_gates} / {whole.two_qubit_depth}",
        "rotations": whole.rotations,
        "formula": f"order {whole.formula.order}, {whole.formula.steps} steps",
        "error": f"{whole.formula.trotter_error:.1e}",
    }


def main() -> None:
    problems = {name: cg.load_molecule(name) for name in MOLECULES}
    records = [record(name, problems[name], order) for name in MOLECULES for order in ORDERS]
    paragraphs = [
        "# Gates for time evolution",
        provenance("python scripts/trotter_gates.py"),
        f"Two-qubit count / depth for exp(-iHt) at time {TIME:g}, in STO-3G under Jordan-Wigner, "
        "at the default effort and with no permutation. An error is the infidelity on the "
        "Hartree-Fock state. *One step* is of first order, and the columns after its error are "
        f"for `--error {ERROR:g}`.",
        markdown_table(records),
    ]
    write_markdown("results/trotter.md", paragraphs)


if __name__ == "__main__":
    main()
