"""Every constant that steers the search. They change a circuit's size, never what it does."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """One search's settings. Scores are in units of the next gadget's growing from weight 1 to 2."""

    width: int = 32
    seed: int = 0
    window_words: int = 2
    decay: float = 0.96
    layer_decay: float = 1.0
    bend: float = 3.0
    slope: float = 0.0
    reward: float = 4.0
    far_emphasis: float = 0.2
    far_reach: int = 1500
    far_period: int = 1
    frame_emphasis: float = 0.5
    frame_horizon: float = 2.0
    depth_price: float = 1.0
    depth_sharpness: float = 0.5
    max_moves: int = 256
    slack: int = 0
    patience: int = 4
    end_slack: int = 1
    release_emphasis: float = 1.0
