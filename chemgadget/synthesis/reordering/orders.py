"""Orders of the strings from which a search may start."""

import numpy as np

from chemgadget.gadgets.strings import PauliStrings, count_bits, row_ranks

# In a chain, how much a group counts one place later. Each value gives an order.
MEMORIES = (0.6, 0.8, 0.9)
# What it costs that two groups anticommute throughout, beside one qubit that only one flips.
CLASH_PRICE = 4.0
# Groups are chained this many at a time, which keeps the time linear.
BATCH = 1024


def sorted_orders(strings: PauliStrings) -> list[np.ndarray]:
    """By the qubits that each string flips, and by its support."""
    by_flips = [*strings.z.T, *strings.x.T]
    by_support = [*by_flips, *(strings.x | strings.z).T]
    return [np.lexsort(by_flips), np.lexsort(by_support)]


def group_chains(strings: PauliStrings) -> list[np.ndarray]:
    """Orders that keep each group together, and follow it with one that is like it.

    A group is all the strings that flip the same qubits, or one string of Z. In a molecule's
    Hamiltonian each commutes within itself and conserves the electrons of each spin.
    """
    is_diagonal = ~strings.x.any(axis=1, keepdims=True)
    groups = row_ranks(np.hstack([strings.x[:, ::-1], strings.z[:, ::-1] * is_diagonal]))
    marks = np.zeros((groups.max() + 1, strings.x.shape[1]), np.uint64)
    marks[groups] = np.where(is_diagonal, strings.z, strings.x)
    places = np.zeros((len(MEMORIES), len(marks)), np.int64)
    for start in range(0, len(marks), BATCH):
        batch, members = marks[start : start + BATCH], groups // BATCH == start // BATCH
        distances = CLASH_PRICE * _clashes(strings[members], groups[members] - start)
        distances += [count_bits(batch ^ mark) for mark in batch]
        for row, memory in enumerate(MEMORIES):
            places[row, start : start + BATCH] = start + np.argsort(_chain(distances, memory))
    return [np.argsort(row[groups], kind="stable") for row in places]


def _clashes(strings: PauliStrings, groups: np.ndarray) -> np.ndarray:
    """For two groups, the share of their pairs of strings that anticommute."""
    sizes = np.bincount(groups)
    counts = np.zeros((len(sizes), len(sizes)))
    for index, group in enumerate(groups):
        counts[group] += np.bincount(groups, strings.anticommutes(strings[index : index + 1]))
    return counts / np.outer(sizes, sizes)


def _chain(distances: np.ndarray, memory: float) -> list[int]:
    """From the last group on, take next the one that is nearest to those before."""
    chain, costs = [len(distances) - 1], np.zeros(len(distances))
    while len(chain) < len(distances):
        costs = memory * costs + distances[chain[-1]]
        costs[chain[-1]] = np.inf
        chain.append(int(costs.argmin()))
    return chain
