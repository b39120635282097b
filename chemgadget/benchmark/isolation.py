"""Calling a function in a process of its own, so that it can be stopped or can crash alone."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

Result = TypeVar("Result")


def call_with_limit(seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
    """Raise TimeoutError past the limit, imports included, and ChildProcessError on a failure."""
    # Not multiprocessing: a fork is unsafe beside threads, and a spawn reruns the user's script.
    with TemporaryDirectory() as folder:
        exchange = Path(folder, "call.pickle")
        exchange.write_bytes(pickle.dumps((function, arguments)))
        command = [sys.executable, "-m", __name__, str(exchange)]
        try:
            child = subprocess.run(command, capture_output=True, text=True, timeout=seconds)
        except subprocess.TimeoutExpired as error:
            raise TimeoutError(f"stopped after {seconds:g} s") from error
        if child.returncode:
            last_line = child.stderr.strip().rpartition("\n")[2]
            raise ChildProcessError(last_line or f"exit status {child.returncode}")
        return pickle.loads(exchange.read_bytes())


def _serve(exchange: Path) -> None:
    function, arguments = pickle.loads(exchange.read_bytes())
    exchange.write_bytes(pickle.dumps(function(*arguments)))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
