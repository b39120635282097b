import networkx as nx
import numba
import numpy as np
import pytest

from chemgadget import GadgetSequence
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.network.graph import measure_span, new_graph
from chemgadget.synthesis.network.task import make_task
from chemgadget.synthesis.network.tuning import ROUTED, SearchSettings
from chemgadget.synthesis.network.workspace import new_workspace


@numba.njit
def span_of_first_slot(beam, graph):
    measure_span(beam, graph, 0, 0)
    return beam.weights[0, 0]


@pytest.mark.parametrize("shape", [(1, 30), (8, 8), (9, 9)])
def test_spans_match_a_minimum_spanning_tree(shape):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(*shape))
    qubits, distances = len(grid), nx.floyd_warshall_numpy(grid)
    task = make_task(Target(GadgetSequence.from_terms([], qubits)), Options(), backwards=False)
    beam = new_workspace(task, SearchSettings(ROUTED, 1, 0)).beam
    graph, rng = new_graph(tuple(grid.edges), beam), np.random.default_rng(0)
    scattered = [rng.choice(qubits, rng.integers(2, 20), replace=False) for _ in range(60)]
    for support in [*np.arange(qubits)[:, None], *scattered]:
        beam.bits[0, ::2, 0] = np.isin(np.arange(qubits), support)
        tree = nx.minimum_spanning_tree(nx.from_numpy_array(distances[np.ix_(support, support)]))
        idle = tree.size("weight") + 1 - len(support)
        assert span_of_first_slot(beam, graph) == len(support) + 2 * idle
