"""Choosing one geometry from a file that holds several."""

from collections.abc import Sequence
from typing import TypeVar

from chemgadget.errors import InputError

T = TypeVar("T")


def chosen_frame(frames: Sequence[T], frame: int | None, name: str, noun: str = "frame") -> T:
    last = len(frames) - 1
    if frame is None and last:
        raise InputError(
            f"{name} has {len(frames)} {noun}s: choose one with --frame, from 0 to {last}"
        )
    if not -len(frames) <= (frame or 0) <= last:
        raise InputError(f"{name} has no {noun} {frame}: choose from 0 to {last}")
    return frames[frame or 0]
