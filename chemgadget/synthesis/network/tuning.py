"""Every constant that steers the search. They change a circuit's size, never what it does.

The values come from sweeps over whole families of inputs, and none is sharp.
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
# Moves scored for each state: all of them, for a gadget of weight 11 or less.
MAX_OFFERS = 256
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
    slack: int = 0  # How much heavier than the lightest a gadget may be, and still offer moves.


# No one tuning suits every input, so narrow pilot searches try several. The fields are in the
# order above.
# Strings that are light in the input's own frame, as in chemistry: stay close to that frame.
ANCHORED = Tuning(0.965, 0.1, 1.8, 0.85, 0.15, 0.32, 0.07, 0.45, 2.5)
# Wide layers of commuting strings, as on a lattice: being unblocked counts, not being next.
LAYERED = Tuning(0.99, 2.5, 6.0, 1.0, 0.22, 0.18, 0.03, 0.7, 4.0)
# Strings with nothing in common: only the next few matter.
ROAMING = Tuning(0.86, 0.3, 4.0, 2.8, 0.01, 0.0, 0.1, 0.32, 1.4)
# Depth before all else: work on many gadgets at once.
SHALLOW = Tuning(0.965, 0.8, 2.9, 0.7, 0.1, 0.13, 0.45, 4.0, 4.5, slack=2)
# On a graph, where a gap of one qubit already adds two to a span.
ROUTED = Tuning(0.99, 0.25, 4.0, 0.38, 0.2, 0.25, 0.03, 0.4, 1.5, slack=3)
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
    """An effort's beam widths. Final searches are as wide as `work` allows, within bounds."""

    pilot: int
    narrowest: int
    widest: int
    work: int  # Width times moves.


WIDTHS = {
    "fast": Widths(pilot=1, narrowest=1, widest=32, work=4_000),
    "default": Widths(pilot=2, narrowest=32, widest=512, work=25_000),
    "best": Widths(pilot=32, narrowest=512, widest=8192, work=6_000_000),
}

# A state grows with the square of the qubits, so past this many the beam narrows in proportion.
FULL_WIDTH_QUBITS = 96


class SearchSettings(NamedTuple):
    """One search."""

    tuning: Tuning
    width: int
    seed: int
