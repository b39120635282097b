"""Every constant that steers the search. They change a circuit's size, never what it does.

The values are fitted to whole families of inputs, and none is sharp: see scripts/fit_tuning.py.
"""

from typing import NamedTuple

# The window holds 64 gadgets a word. A third word gained nothing.
WINDOW_WORDS = 2
# The far sample is drawn from this many gadgets past the window, one every so many moves. Quicker
# redrawing makes the score drift, and the beam then favours luck.
FAR_REACH = 1500
FAR_PERIOD = 8
# Homing is at half strength when this many gadgets a qubit remain.
HOMING_RANGE = 0.4
# Candidates for each state: all of them, for a gadget of weight 11 or less.
MAX_CANDIDATES = 256
# How many moves without finishing a gadget may use `slack`.
PATIENCE = 4


class Tuning(NamedTuple):
    """How a state is scored. One unit is the next gadget's growing from weight one to two."""

    decay: float  # Each gadget counts this much of the one before it...
    blocker_discount: float  # ...and less for each earlier one that it has to wait for.
    bend: float  # The weight at which a burden flattens; small values favour light strings.
    reward: float  # For finishing a gadget.
    far: float  # For each gadget of the far sample, which keeps the frame from drifting.
    anchor: float  # For each row of the tableau, throughout...
    homing: float  # ...and in addition near the end.
    depth_price: float  # For each layer.
    depth_sharpness: float  # How far the deepest qubit alone decides the depth.
    slack: int = 0  # How much heavier than the lightest a gadget may be, and have candidates.


# No one tuning suits every input, so narrow pilot searches try several.

# Strings that are light in the input's own frame, as in chemistry: stay close to that frame.
ANCHORED = Tuning(
    decay=0.965,
    blocker_discount=0.1,
    bend=1.8,
    reward=0.85,
    far=0.15,
    anchor=0.32,
    homing=0.07,
    depth_price=0.45,
    depth_sharpness=2.5,
)
# Wide layers of commuting strings, as on a lattice: being unblocked counts, not being next.
LAYERED = Tuning(
    decay=0.99,
    blocker_discount=2.5,
    bend=6.0,
    reward=1.0,
    far=0.22,
    anchor=0.18,
    homing=0.03,
    depth_price=0.7,
    depth_sharpness=4.0,
)
# Strings with nothing in common: only the next few matter.
ROAMING = Tuning(
    decay=0.86,
    blocker_discount=0.3,
    bend=4.0,
    reward=2.8,
    far=0.01,
    anchor=0.0,
    homing=0.1,
    depth_price=0.32,
    depth_sharpness=1.4,
)
# Depth before all else: work on many gadgets at once.
SHALLOW = Tuning(
    decay=0.965,
    blocker_discount=0.8,
    bend=2.9,
    reward=0.7,
    far=0.1,
    anchor=0.13,
    homing=0.45,
    depth_price=4.0,
    depth_sharpness=4.5,
    slack=2,
)
# On a graph, where a gap of one qubit already adds two to a span.
ROUTED = Tuning(
    decay=0.99,
    blocker_discount=0.25,
    bend=4.0,
    reward=0.38,
    far=0.2,
    anchor=0.25,
    homing=0.03,
    depth_price=0.4,
    depth_sharpness=1.5,
    slack=3,
)
# On a wide graph, where strings that have once spread over it are dear to gather again.
TETHERED = ROUTED._replace(decay=0.97, anchor=0.8)

# By objective, and by whether there is a graph.
TUNINGS = {
    ("count", False): (ANCHORED, LAYERED, ROAMING),
    ("count", True): (ROUTED, TETHERED, ROAMING._replace(slack=2)),
    ("depth", False): (SHALLOW, ANCHORED._replace(slack=1), ROAMING._replace(depth_price=1.0)),
    ("depth", True): (SHALLOW._replace(slack=3), ROUTED._replace(depth_price=1.2), ROUTED),
}


class Widths(NamedTuple):
    """An effort's beam widths. Final searches are as wide as `budget` allows, within bounds."""

    pilot: int
    narrowest: int
    widest: int
    budget: int  # Width times moves.


WIDTHS = {
    "fast": Widths(pilot=1, narrowest=1, widest=32, budget=4_000),
    "default": Widths(pilot=2, narrowest=32, widest=512, budget=25_000),
    "best": Widths(pilot=32, narrowest=512, widest=8192, budget=6_000_000),
}

# A state grows with the square of the qubits, so past this many the beam narrows in proportion.
FULL_WIDTH_QUBITS = 96


class SearchSettings(NamedTuple):
    """One search."""

    tuning: Tuning
    width: int
    seed: int
