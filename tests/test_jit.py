import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from chemgadget.jit import lean_kernel, step


@pytest.mark.parametrize("decorator", [lean_kernel, step])
def test_numba_still_turns_reference_counting_off(decorator):
    """Without its runtime, which does the counting, Numba cannot allocate."""

    def allocate(size):
        return np.empty(size).size

    assert numba.njit(allocate)(3) == 3
    with pytest.raises(numba.core.errors.NumbaError):
        decorator(allocate).compile((numba.int64,))


def test_a_step_is_inlined_and_has_no_wrappers():
    double = step(lambda number: 2 * number)
    double.compile((numba.int64,))
    code = double.inspect_llvm(double.signatures[0])
    assert "alwaysinline" in code
    assert code.count("define ") == 1


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    # Files in the place of the folders stop even a user who may write anywhere.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "job.py").write_text(
        "from chemgadget.jit import kernel\n"
        "@kernel\n"
        "def double(number): return 2 * number\n"
        "print(double(21), double.stats.cache_path)\n"
    )
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    command = [sys.executable, str(tmp_path / "job.py")]
    assert subprocess.check_output(command, env=os.environ | nowhere, text=True) == "42 None\n"
