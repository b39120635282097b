import os
import subprocess
import sys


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
