"""Numba, set up once for every hot loop."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

Function = Callable[..., Any]

# Numba has no public way to turn reference counting off. So pyproject.toml bounds its version, and
# tests/test_jit.py fails on one that no longer honours this option.
_UNCOUNTED: dict[str, Any] = {"_nrt": False}


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # Numba notices edits to the function's own file only, not to its neighbours that it calls.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent):x}"
    try:
        return numba.njit(function, nogil=True, error_model="numpy", cache=True, **options)
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return numba.njit(function, nogil=True, error_model="numpy", **options)


def lean_kernel(function: Function) -> Function:
    """A kernel that may not allocate or return arrays, and in return counts no references.

    With tuples of many arrays, the counting would cost more than the work.
    """
    return kernel(function, **_UNCOUNTED)


def step(function: Function) -> Function:
    """Compile a helper that only compiled code calls. It is lean, and always inlined."""
    lean = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_UNCOUNTED}
    return numba.njit(function, error_model="numpy", forceinline=True, **lean)


@cache
def _fingerprint(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))
