"""`grow_ansatz`: name an accuracy, and get the shortest circuit found that reaches it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, TypedDict, Unpack

from chemgadget.arguments import finite_number, require_switches, whole_number
from chemgadget.chemistry.ansatz.ansatz import Ansatz
from chemgadget.chemistry.problem import ElectronicProblem
from chemgadget.chemistry.qubits.encoding import Encoding
from chemgadget.choices import FermionMapping, SpinOrder
from chemgadget.errors import InputError
from chemgadget.keywords import takes_keywords
from chemgadget.pipeline import optimise
from chemgadget.vqe.growth.aims import Aim, choose_aims
from chemgadget.vqe.growth.finishing import Grown, add_steps, oscillator_strength, settled
from chemgadget.vqe.growth.landscape.cost import SPIN_TOLERANCE, Wanted
from chemgadget.vqe.growth.rounds import best_entry
from chemgadget.vqe.growth.task import Task
from chemgadget.vqe.options import CHEMICAL_ACCURACY, RunKeywords, RunOptions
from chemgadget.vqe.postprocessing import Postprocessing
from chemgadget.vqe.result import VqeResult
from chemgadget.vqe.workers import require_executor

FINEST_ACCURACY = 1e-8
MAX_STATES = 20

# Given only a number of gates, a search still stops this close to the exact energy.
AS_GOOD_AS_EXACT = 1e-6
# Hartree per unit of S^2. A tight budget needs more, as mixing spins is the cheapest correlation.
SPIN_PENALTY, _SPIN_PENALTY_ON_A_BUDGET = 0.02, 0.1


class BudgetKeywords(TypedDict, total=False):
    """The keywords of `grow_ansatz` that say when to stop, for functions that pass them on."""

    accuracy: float | None
    max_gates: int | None


class GrowthKeywords(BudgetKeywords, total=False):
    """All those that make a `Goal`."""

    fixed_orbitals: bool


@takes_keywords(optimise, RunOptions)
def grow_ansatz(
    problem: ElectronicProblem,
    *,
    accuracy: float | None = None,
    max_gates: int | None = None,
    fixed_orbitals: bool = False,
    states: int = 1,
    mapping: FermionMapping = "jw",
    spin_order: SpinOrder = "blocks",
    symmetry: bool = True,
    taper: bool = False,
    executor: Executor | None = None,
    **options: Unpack[RunKeywords],
) -> VqeResult:
    """Grow and prune an ansatz, for the fewest two-qubit gates at an accuracy.

    The same input gives the same circuit. Ctrl-C ends the search, and returns the best so far.

    Args:
        problem: What `load_molecule` returned.
        accuracy: How far above the exact energy to end at most, in hartree. By default 1.6e-3.
        max_gates: The most two-qubit gates. Without an `accuracy`, they buy the lowest energy.
        fixed_orbitals: Keep the problem's orbitals. Otherwise they are optimised too, at no cost
            in gates, and the result's ansatz has the problem in the new ones.
        states: How many of the lowest states of the problem's spin, each with its own circuit.
        mapping, spin_order, symmetry, taper: As in `build_ansatz`.
        executor: Runs the searches; by default, threads of this process do. It is left open.
        **options: As in `run_vqe`. `effort` also says how hard to search for the ansatz, and
            `objective` and `device` what counts as short. With `exact` off, or past the reach of
            full CI, the accuracy is judged against CCSD(T).

    Returns:
        The lowest state's result, which is `converged` if it has the accuracy and the right spin.
        If several were asked for, its `states` lists them all.

    >>> from chemgadget import load_molecule
    >>> result = grow_ansatz(load_molecule("LiH"))
    >>> result.two_qubit_gates, result.energy - result.exact_energy < 1.6e-3
    (3, True)
    """
    goal = Goal(accuracy, max_gates, fixed_orbitals)
    require_states(states)
    require_executor(executor)
    encoding = Encoding(problem, mapping, spin_order, symmetry, taper)
    wishes = Postprocessing.of(Ansatz(encoding, ()), options)

    grown: list[Grown] = []
    for aim in choose_aims(encoding, states, wishes.exact, goal.tolerance, not fixed_orbitals):
        grown.append(_grown(goal.task(aim, wishes.synthesis), aim, executor, options))
        if grown[-1].result._was_interrupted:
            break
    return grown[0].result if states == 1 else _spectrum(problem, grown, states)


def require_states(states: int) -> None:
    if not 1 <= whole_number("states", states) <= MAX_STATES:
        raise InputError(f"states is {states}: give from 1 to {MAX_STATES}")


@dataclass(frozen=True)
class Goal:
    """The `GrowthKeywords`, checked."""

    accuracy: float | None = None
    max_gates: int | None = None
    fixed_orbitals: bool = False

    def __post_init__(self) -> None:
        if not FINEST_ACCURACY <= finite_number("accuracy", self.tolerance) <= 1:
            raise InputError(
                f"accuracy is {self.accuracy}: give from {FINEST_ACCURACY:g} to 1 hartree, "
                "such as 1.6e-3 for 1 kcal/mol"
            )
        if self.max_gates is not None:
            whole_number("max_gates", self.max_gates, 0)
        require_switches(fixed_orbitals=self.fixed_orbitals)

    @property
    def tolerance(self) -> float:
        """The error within which a result has converged."""
        return CHEMICAL_ACCURACY if self.accuracy is None else self.accuracy

    def task(self, aim: Aim, synthesis: Mapping[str, Any]) -> Task:
        spends_all = self.accuracy is None and self.max_gates is not None
        least = SPIN_PENALTY if self.max_gates is None else _SPIN_PENALTY_ON_A_BUDGET
        penalty = max(least, self.tolerance / SPIN_TOLERANCE / 2)
        wanted = Wanted(aim.energy, self.tolerance, penalty, aim.others)
        error = AS_GOOD_AS_EXACT if spends_all else self.tolerance
        rotates = not self.fixed_orbitals
        return Task(
            aim.subspace, aim.subspace.encoding, wanted, rotates, error, self.max_gates, synthesis
        )


def _grown(task: Task, aim: Aim, executor: Executor | None, options: Mapping[str, Any]) -> Grown:
    """One state's result. Ctrl-C ends the search; after that, it leaves out what is still to do."""
    entry, was_interrupted = best_entry(task.reproducible(), executor)
    grown = None
    try:
        grown = settled(task, aim, entry.trial, is_hurried=was_interrupted)
        if not was_interrupted:
            add_steps(task, grown)
        Postprocessing.of(grown.result.ansatz, {**options, "exact": False}).add_to(grown.result)
    except KeyboardInterrupt:
        grown, was_interrupted = grown or settled(task, aim, entry.trial, is_hurried=True), True
    if was_interrupted:
        grown.result._was_interrupted = True
        grown.result.notes = ("stopped by Ctrl-C: this is the best so far", *grown.result.notes)
    return grown


def _spectrum(problem: ElectronicProblem, grown: list[Grown], count: int) -> VqeResult:
    """The lowest state's result, with all of them in `states`."""
    lowest, *higher = grown
    for state in grown:
        state.result.oscillator_strength = oscillator_strength(problem, lowest, state)
    higher.sort(key=lambda state: (round(state.result.exact_energy or 0, 7), state.result.energy))
    states = tuple(state.result for state in (lowest, *higher))
    notes = [f"state {k}: {note}" for k, state in enumerate(states) if k for note in state.notes]
    notes += [f"only {len(states)} of {count} states were grown"] * (len(states) < count)
    return replace(
        states[0],
        states=states,
        converged=len(states) == count and all(state.converged for state in states),
        notes=(*states[0].notes, *notes),
        _was_interrupted=grown[-1].result._was_interrupted,
    )
