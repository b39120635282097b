"""What the chemistry is compared with: OpenFermion's algebra, and plain state vectors."""

from functools import cache

import numpy as np
import openfermion as of
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from chemgadget import load_molecule

MAPPINGS = ("jw", "parity", "bk")
SPIN_ORDERS = ("blocks", "interleaved")

molecule = cache(load_molecule)


def mode(problem, spin_order, orbital, spin):
    return orbital + spin * problem.orbitals if spin_order == "blocks" else 2 * orbital + spin


def fermion_hamiltonian(problem, spin_order="blocks"):
    terms = {(): problem.constant}
    for (p, q), value in np.ndenumerate(problem.one_body):
        for spin in (0, 1):
            first, second = (mode(problem, spin_order, k, spin) for k in (p, q))
            terms[(first, 1), (second, 0)] = value
    for p, q, r, s in np.argwhere(problem.two_body).tolist():
        for left, right in np.ndindex(2, 2):
            places = [(p, left), (r, right), (s, right), (q, left)]
            modes = [mode(problem, spin_order, *place) for place in places]
            terms[tuple(zip(modes, (1, 1, 0, 0), strict=True))] = problem.two_body[p, q, r, s] / 2
    operator = of.FermionOperator()
    operator.terms = terms
    return operator


def generator(excitation):
    """T - T+."""
    factors = [(a, 1) for a in excitation.targets] + [(i, 0) for i in excitation.sources[::-1]]
    operator = of.FermionOperator(tuple(factors))
    return operator - of.hermitian_conjugated(operator)


def transformed(operator, mapping, modes):
    if mapping == "parity":
        return of.binary_code_transform(operator, of.parity_code(modes))
    return of.bravyi_kitaev(operator, modes) if mapping == "bk" else of.jordan_wigner(operator)


def largest_difference(first, second):
    keys = first.terms.keys() | second.terms.keys()
    return max(abs(first.terms.get(key, 0) - second.terms.get(key, 0)) for key in keys)


def basis_state(bits):
    state = np.zeros(2 ** len(bits), complex)
    state[int("".join(map(str, bits)), 2)] = 1
    return state


def pauli_applied(label, state):
    """Qubit 0 is the most significant bit."""
    flips = int("".join("01"[letter in "XY"] for letter in label), 2)
    signs = int("".join("01"[letter in "ZY"] for letter in label), 2)
    sources = np.arange(len(state)) ^ flips
    return 1j ** label.count("Y") * (-1.0) ** np.bitwise_count(sources & signs) * state[sources]


def evolved(gadgets, state):
    for label, angle in gadgets:
        state = np.cos(angle / 2) * state - 1j * np.sin(angle / 2) * pauli_applied(label, state)
    return state


def ansatz_state(ansatz, values):
    return evolved(ansatz.gadgets.bind(values), basis_state(ansatz.reference))


def expectation(operator, state):
    qubits = len(state).bit_length() - 1
    total = 0
    for factors, coefficient in operator.terms.items():
        label = "".join(dict(factors).get(qubit, "I") for qubit in range(qubits))
        total += coefficient * np.vdot(state, pauli_applied(label, state))
    return total.real


def energy(ansatz, values):
    return expectation(ansatz.hamiltonian(), ansatz_state(ansatz, values))


def fermionic_state(ansatz, values, mapping="jw", spin_order="blocks"):
    """Exponentiate the excitations one by one, on electrons created from the vacuum."""
    problem = ansatz.problem
    modes = 2 * problem.orbitals

    def matrix(operator):
        mapped = transformed(operator, mapping, modes)
        return sparse.csr_array(of.get_sparse_operator(mapped, modes))

    state = basis_state([0] * modes)
    for spin, filled in enumerate(problem.electrons):
        for orbital in range(filled):
            creation = of.FermionOperator(((mode(problem, spin_order, orbital, spin), 1),))
            state = matrix(creation) @ state
    for excitation in ansatz.excitations:
        angle = excitation.factor * values[excitation.parameter]
        state = expm_multiply(angle * matrix(generator(excitation)), state)
    return state
