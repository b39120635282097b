"""From a search's best trial to a result: exact angles, new orbitals, and the steps up to it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscf.fci.direct_spin1 import trans_rdm1

from chemgadget.chemistry.ansatz.subspace import Subspace
from chemgadget.chemistry.problem import ElectronicProblem
from chemgadget.progress import report
from chemgadget.vqe.evaluator.sector import Sector
from chemgadget.vqe.growth.aims import Aim
from chemgadget.vqe.growth.landscape import Landscape, Position, Trial
from chemgadget.vqe.growth.landscape.cost import SPIN_TOLERANCE
from chemgadget.vqe.growth.landscape.prices import LEAST_PRICE, prices_without
from chemgadget.vqe.growth.task import Task
from chemgadget.vqe.result import GrowthStep, VqeResult

# Of the last minimisation. The tolerance is in units of the error.
_TOLERANCE, _ITERATIONS = 1e-5, 50
_MOST_STEPS = 10


class Grown(NamedTuple):
    """A result, with its position on determinants of the orbitals that the search began in."""

    result: VqeResult
    sector: Sector
    position: Position


def settled(task: Task, aim: Aim, trial: Trial, is_hurried: bool) -> Grown:
    """The result on the true integrals, with its angles minimised closely if there is time."""
    report("Settling the angles")
    landscape, scale = task.landscape(), min(trial.error, 1.0)
    relaxed = partial(landscape.relaxed, trial.operators, trial.values, scale)
    position = relaxed(tolerance=_TOLERANCE * scale, iterations=0 if is_hurried else _ITERATIONS)
    if position.trial.error > max(trial.error, task.target_error):  # It has traded energy for spin.
        position = relaxed(iterations=0)
    result = result_at(task.subspace, landscape, position, task.synthesis)
    result.orbital_rotation = aim.rotation @ result.orbital_rotation
    judge(result, aim, task, position.trial.spin_excess)
    result._count_gates()
    return Grown(result, landscape.sector, position)


def result_at(
    subspace: Subspace, landscape: Landscape, position: Position, synthesis: Mapping[str, Any]
) -> VqeResult:
    """The result for a position, with its orbital rotation moved into the integrals."""
    pool, (operators, values, *_) = landscape.pool, position.trial
    ansatz, energy = pool.ansatz(operators, subspace), landscape.energy(position)
    rotation = np.eye(ansatz.problem.orbitals)
    if len(pool.orbital_rotations):
        rotation[np.ix_(*[subspace.active] * 2)] = pool.orbitals(values[len(operators) :])
        problem = ansatz.problem._rotated(rotation, ansatz.encoding.orbital_irreps)
        ansatz = replace(ansatz, encoding=replace(ansatz.encoding, problem=problem))
    return VqeResult(
        ansatz=ansatz,
        values=dict(zip(ansatz.parameters, values[: len(operators)].tolist(), strict=True)),
        energy=energy,
        converged=True,
        history=(energy,),
        orbital_rotation=rotation,
        _synthesis=synthesis,
    )


def judge(result: VqeResult, aim: Aim, task: Task, spin_excess: float) -> None:
    """Add the aim's energy to a result, and say so if the state is not the answer."""
    error = result.energy - aim.energy
    if aim.is_exact:
        result.exact_energy, error = aim.energy, abs(error)
    else:
        result.ccsd_t_energy = aim.energy
    faults = [*filter(None, [accuracy_fault(error, task.wanted.accuracy), spin_fault(spin_excess)])]
    if task.max_gates is not None:
        remedy = "allow more gates"
    elif task.synthesis.get("effort") == "best":
        remedy = "loosen the accuracy"
    else:
        remedy = "take the best effort, or loosen the accuracy"
    if len(aim.subspace.active) < result.ansatz.problem.orbitals:
        remedy += ", though no circuit regains the correlation of the orbitals left out"
    result.converged = not faults
    result.notes += (*(f"not converged: {fault}; {remedy}" for fault in faults), *aim.notes)


def accuracy_fault(error: float, accuracy: float) -> str | None:
    if error <= accuracy:
        return None
    return f"the error of {1000 * error:.3g} mHa is past the accuracy of {1000 * accuracy:.3g}"


def spin_fault(excess: float) -> str | None:
    if excess <= SPIN_TOLERANCE:
        return None
    return f"other spins are mixed in, and raise S^2 by {excess:.2g}"


def oscillator_strength(problem: ElectronicProblem, lowest: Grown, higher: Grown) -> float | None:
    """2/3 of the gap times the square of the transition dipole; None without atoms."""
    if problem._in_basis is None:
        return None
    first, second = (each.sector.full_vector(each.position.state) for each in (lowest, higher))
    # What little the two overlap would make the dipole depend on the origin.
    second -= np.vdot(first, second) * first
    density = trans_rdm1(first, second, problem.orbitals, problem.electrons)
    dipole = np.tensordot(problem._in_basis.dipole_integrals()[1], density)
    return float(2 / 3 * abs(higher.result.energy - lowest.result.energy) * dipole @ dipole)


def add_steps(task: Task, grown: Grown) -> None:
    """Give the result ever larger parts of its ansatz, each with its angles optimised anew.

    They are found backwards, by dropping the operators that matter least.
    """
    (result, _, position), landscape = grown, task.landscape()
    names, steps = np.array(list(result.values)), list[GrowthStep]()
    batch, gates = -(-len(names) // _MOST_STEPS), result.compiled.two_qubit_gates
    while len(names):
        report("Tracing error against gates", 1 - len(names) / len(result.values))
        trial = position.trial
        losses, inverse = landscape.losses(trial)
        savings = trial.price - prices_without(landscape.tariff, trial.operators)
        dropped = np.argsort(losses / np.maximum(savings, LEAST_PRICE), kind="stable")[:batch]
        if not steps or gates < steps[-1].two_qubit_gates:
            steps.append(GrowthStep(str(names[dropped[-1]]), landscape.energy(position), gates))
        position, names = landscape.without(trial, dropped, inverse), np.delete(names, dropped)
        gates = task.compiled(position.trial, effort="fast").gates
    result.growth = tuple(reversed(steps))
    result.history = (landscape.energy(position), *(step.energy for step in result.growth))
