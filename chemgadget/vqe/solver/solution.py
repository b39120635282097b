"""One ansatz, followed from one active space's integrals to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from pyscf.fci.addons import transform_ci

from chemgadget.chemistry.ansatz.ansatz import build_ansatz
from chemgadget.chemistry.ansatz.subspace import Subspace
from chemgadget.chemistry.correlation.fci import obstacle
from chemgadget.chemistry.integrals import Integrals
from chemgadget.chemistry.problem import ElectronicProblem
from chemgadget.chemistry.qubits.encoding import Encoding
from chemgadget.chemistry.scf.symmetry import irreps_from_integrals
from chemgadget.errors import InputError
from chemgadget.vqe.growth.aims import Aim, choose_aims
from chemgadget.vqe.growth.finishing import judge, result_at
from chemgadget.vqe.growth.landscape import Landscape, Position
from chemgadget.vqe.growth.landscape.cost import SPIN_TOLERANCE, Wanted
from chemgadget.vqe.growth.landscape.pool import Operator, Pool
from chemgadget.vqe.growth.rounds import best_entry
from chemgadget.vqe.growth.runner import DEFAULT_ACCURACY, SPIN_PENALTY, Goal
from chemgadget.vqe.growth.task import Task
from chemgadget.vqe.options import split_keywords
from chemgadget.vqe.postprocessing import Postprocessing
from chemgadget.vqe.result import VqeResult
from chemgadget.vqe.workers import one_thread

# In hartree. Gradients are linear in the error of the state, so this is far below their needs.
_TOLERANCE, _ROUGH_TOLERANCE = 1e-13, 1e-9
_SETTLED = 1e-10  # What a whole round may still gain.
_ROUNDS, _ITERATIONS = 30, 200
_SCALE = 1e-4  # The error that the minimiser is told to expect.

# The last solution's symmetry is kept while no integral breaks it by more.
_BROKEN = 1e-6
# An ansatz is grown to this part of the accuracy, so that it lasts while the orbitals move.
_HEADROOM = 0.7
# It may never miss more than this of the correlation energy. Hartree-Fock's virtual orbitals often
# hold less than the accuracy, and CASSCF cannot improve orbitals that an ansatz leaves unused.
_MISSED = 0.05


class Recipe(NamedTuple):
    """A solver's options. With no `goal`, the ansatz is UCCSD."""

    goal: Goal | None
    qubits: Mapping[str, Any]
    running: Mapping[str, Any]

    def solve(
        self,
        integrals: Integrals,
        electrons: tuple[int, int],
        order: np.ndarray,
        last: "Solution | None",
        is_rough: bool,
    ) -> "Solution":
        """Go on from `last` if that works, and else start afresh with the orbitals in `order`."""
        with one_thread():
            followed = last and last.followed(integrals, electrons, is_rough)
            if followed and (is_rough or followed.is_good_enough()):
                return followed
            basis = np.eye(len(order))[:, order]
            ordered = integrals.rotated(basis)
            problem = _problem(ordered, electrons, tuple(irreps_from_integrals(ordered).tolist()))
            encoding = Encoding(problem, **self.qubits)
            if reason := obstacle(electrons, encoding.orbital_irreps):
                raise InputError(f"{reason} for a VQE: choose a smaller active space")
            start = self._grown(encoding) if self.goal else self._uccsd(encoding)
            solution = Solution.of(self, basis, *start, keeps_spin=False, is_rough=is_rough)
            if solution.spin_excess > SPIN_TOLERANCE:
                return Solution.of(self, basis, *start, keeps_spin=True, is_rough=is_rough)
            return solution

    def aim(self, encoding: Encoding) -> Aim:
        """The exact state, or what CCSD(T) says of it."""
        exact, goal = split_keywords(self.running)[0].exact, self.goal or Goal()
        return choose_aims(encoding, 1, exact, goal.tolerance, rotates_orbitals=False)[0]

    def task(self, aim: Aim) -> Task:
        return (self.goal or Goal()).task(aim, split_keywords(self.running)[1])

    def allowed_error(self, aim: Aim) -> float:
        correlation = aim.subspace.whole.problem.hf_energy - aim.energy
        return min((self.goal or Goal()).tolerance, max(_MISSED * correlation, _BROKEN))

    def _uccsd(self, encoding: Encoding) -> tuple[Encoding, list[Operator], np.ndarray]:
        ansatz = build_ansatz(encoding.problem, **self.qubits)
        operators: list[Operator] = [(excitation,) for excitation in ansatz.excitations]
        rotations = Pool.of(encoding, True, operators).orbital_rotations
        return encoding, operators, np.append(ansatz.initial_values, np.zeros(len(rotations)))

    def _grown(self, encoding: Encoding) -> tuple[Encoding, list[Operator], np.ndarray]:
        aim = self.aim(encoding)
        task = self.task(aim)
        goal = min(task.goal, _HEADROOM * self.allowed_error(aim))
        entry, was_interrupted = best_entry(replace(task, goal=goal).reproducible(), None)
        if was_interrupted:
            raise KeyboardInterrupt
        operators = task.pool.operators
        return task.encoding, [operators[k] for k in entry.trial.operators], entry.trial.values


@dataclass(frozen=True, eq=False)
class Solution:
    """`basis` permutes PySCF's active orbitals, with signs, into those of the landscape."""

    recipe: Recipe
    basis: np.ndarray
    landscape: Landscape
    position: Position
    is_settled: bool

    @classmethod
    def of(
        cls,
        recipe: Recipe,
        basis: np.ndarray,
        encoding: Encoding,
        operators: list[Operator],
        values: np.ndarray,
        *,
        keeps_spin: bool,
        is_rough: bool,
    ) -> "Solution":
        """Minimise from `values`. A penalty that keeps the spin biases gradients a little."""
        wanted = Wanted(encoding.problem.hf_energy, DEFAULT_ACCURACY, SPIN_PENALTY * keeps_spin)
        landscape = Landscape(Pool.of(encoding, True, operators), wanted)
        everything, energy = np.arange(len(operators)), np.inf
        tolerance = _ROUGH_TOLERANCE if is_rough else _TOLERANCE
        for _ in range(_ROUNDS):
            position = landscape.relaxed(
                everything, values, _SCALE, tolerance=tolerance, iterations=_ITERATIONS
            )
            values, before, energy = position.trial.values, energy, landscape.energy(position)
            if is_rough or abs(before - energy) < _SETTLED:
                break
        return cls(recipe, basis, landscape, position, abs(before - energy) < _SETTLED)

    @property
    def encoding(self) -> Encoding:
        return self.landscape.pool.encoding

    @property
    def energy(self) -> float:
        return self.landscape.energy(self.position)

    @property
    def spin_excess(self) -> float:
        return self.position.trial.spin_excess

    @property
    def fault(self) -> str | None:
        if self.spin_excess > SPIN_TOLERANCE:
            return f"other spins are mixed in, and raise S^2 by {self.spin_excess:.2g}"
        return None if self.is_settled else "the energy was still falling"

    @property
    def vector(self) -> np.ndarray:
        """The state, on determinants of PySCF's active orbitals."""
        own = self.landscape.sector.full_vector(self.position.state)
        return transform_ci(own, self.encoding.problem.electrons, self.basis.T)

    @property
    def open_shells(self) -> list[int]:
        """Which of PySCF's active orbitals the reference determinant fills singly."""
        alpha, beta = self.encoding.occupied
        return np.abs(self.basis).argmax(axis=0)[sorted({*alpha} ^ {*beta})].tolist()

    @cached_property
    def result(self) -> VqeResult:
        recipe, running = self.recipe, self.recipe.running
        subspace, synthesis = Subspace.all_of(self.encoding), split_keywords(running)[1]
        result = result_at(subspace, self.landscape, self.position, synthesis)
        result.orbital_rotation = self.basis @ result.orbital_rotation
        if recipe.goal is not None:
            aim, running = recipe.aim(self.encoding), {**running, "exact": False}
            judge(result, aim, recipe.task(aim), self.spin_excess)
        if self.fault:
            result.converged, result.notes = False, (f"not converged: {self.fault}", *result.notes)
        Postprocessing.of(result.ansatz, running).add_to(result)
        result._count_gates()
        return result

    def followed(
        self, integrals: Integrals, electrons: tuple[int, int], is_rough: bool
    ) -> "Solution | None":
        """The same ansatz on other integrals, if they have its size and its symmetry."""
        old = self.encoding.problem
        if (len(integrals.one_body), electrons) != (old.orbitals, old.electrons):
            return None
        basis = self.basis * _matching_signs(old.integrals, integrals.rotated(self.basis))
        new = integrals.rotated(basis)
        problem = _problem(new, electrons, old.irreps)
        if any(
            np.abs(a - b).max() > _BROKEN
            for a, b in zip(new[1:], problem.integrals[1:], strict=True)
        ):
            return None
        pool = self.landscape.pool
        return Solution.of(
            self.recipe,
            basis,
            replace(self.encoding, problem=problem),
            pool.operators[: pool.size],
            self.position.trial.values,
            keeps_spin=self.landscape.wanted.spin_penalty > 0,
            is_rough=is_rough,
        )

    def is_good_enough(self) -> bool:
        """Whether this is no stray minimum, and for a grown ansatz, still has the accuracy."""
        goal, problem = self.recipe.goal, self.encoding.problem
        if self.energy > problem.hf_energy + _BROKEN or self.spin_excess > SPIN_TOLERANCE:
            return False
        if goal is None or goal.max_gates is not None:
            return True
        aim = self.recipe.aim(self.encoding)
        return self.energy - aim.energy <= self.recipe.allowed_error(aim)


def _problem(
    integrals: Integrals, electrons: tuple[int, int], irreps: tuple[int, ...]
) -> ElectronicProblem:
    energy, _ = integrals.mean_field([range(filled) for filled in electrons])
    copies = (np.array(table) for table in integrals[1:])
    return ElectronicProblem(
        electrons, irreps, energy, partial(Integrals, integrals.constant, *copies)
    )


def _matching_signs(old: Integrals, new: Integrals) -> np.ndarray:
    """Signs for the new orbitals that make their integrals most like the old.

    At a new geometry, Hartree-Fock gives each orbital either sign.
    """
    pairs, quartets = old.one_body * new.one_body, old.two_body * new.two_body

    def agreement(signs: np.ndarray) -> float:
        return signs @ pairs @ signs + quartets @ signs @ signs @ signs @ signs

    signs = np.ones(len(pairs))
    flips = 1 - 2 * np.eye(len(signs))
    # Orbitals of one irrep can hold each other's signs in place, so pairs flip together too.
    flips = np.vstack([flips, *(flips[k] * flips[:k] for k in range(len(signs)))])
    while agreement(better := max(signs * flips, key=agreement)) > agreement(signs) + 1e-9:
        signs = better
    return signs
