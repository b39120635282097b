import json
from pathlib import Path

import pytest

from chemgadget.cli import main


@pytest.fixture
def scan(capsys, tmp_path, monkeypatch):
    """Scan H2 in an empty folder, and return what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(flags, status=0):
        assert main(["scan", "H2", *flags.split()]) == status
        return capsys.readouterr()

    return run


def test_a_range_is_scanned_saved_and_drawn(scan):
    printed = scan("--distances 0.5:1.1:4 --json --checkpoint scan.json --plot curve.png")
    points = json.loads(printed.out)["points"]
    assert [point["distance"] for point in points] == [0.5, 0.7, 0.9, 1.1]
    assert all(p["exact_energy"] - 1e-9 < p["energy"] < p["hf_energy"] for p in points)
    assert json.loads(Path("scan.json").read_text())["points"] == points
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")


def test_the_table_marks_a_failed_point(scan):
    printed = scan("--distances 0.01,0.7414")
    failed, found = map(str.split, printed.out.splitlines()[1:])
    assert failed == ["0.01", "-", "-", "-", "-", "failed"]
    assert found == ["0.7414", "-1.116684", "-1.137270", "-1.137270", "0.000", "yes"]
    assert "warning: at 0.01 angstrom" in printed.err


def assert_one_found_and_one_failed(printed):
    found, failed = json.loads(printed.out)["points"]
    assert found["energy"] == pytest.approx(-1.137270, abs=1e-6)
    assert "within 0.05 angstrom" in failed["error"]


def test_points_run_in_other_processes(scan):
    assert_one_found_and_one_failed(scan("--distances 0.7414,0.01 --json --workers 2"))


def test_points_run_on_a_dask_cluster(scan):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    web = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**local, threads_per_worker=1, scheduler_kwargs=web) as cluster:
        printed = scan(f"--distances 0.7414,0.01 --json --scheduler {cluster.scheduler_address}")
    assert_one_found_and_one_failed(printed)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--distances 1:2", "FIRST:LAST:POINTS"),
        ("--distances 1:2:0.1", "FIRST:LAST:POINTS"),
        ("--distances 1:2:1e9", "FIRST:LAST:POINTS"),
        ("--distances one", "not a finite number"),
        ("--distances 1 --workers 0", "from 1 to"),
        ("--distances 1 --bond 0,0", "two different atoms"),
        ("--distances 1 --basis no-such --checkpoint scan.json", "no point succeeded"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(scan, flags, message):
    printed = scan(flags, status=2)
    assert message in printed.err and printed.err.count("\n") == 1
    assert not printed.out and not list(Path().iterdir())
