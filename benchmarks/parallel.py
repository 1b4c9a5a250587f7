"""Two workers against one on the replication study, from start-up to the finished report.

    python benchmarks/parallel.py [--dask] [options of `driftfolio reproduce`]

With no options it runs the full study twice, which takes a quarter of an hour on two cores.
`--dask` uses a scheduler and workers on loopback in place of local processes. It fails if the
tables differ, timings aside. The last run is kept in reports/parallel.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from loopback_cluster import LoopbackCluster

KEPT = Path("reports", "parallel")


def reproduce(options: list[str], out: Path) -> float:
    """Seconds on the clock."""
    command = [sys.executable, "-m", "portfolio.reproduce", *options, "--out", str(out)]
    started = time.perf_counter()
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    if ended.returncode:
        sys.exit(ended.stderr)
    return time.perf_counter() - started


def tables(folder: Path) -> dict[str, bytes]:
    files = (file for file in folder.glob("*.csv") if not file.name.startswith("time"))
    return {file.name: file.read_bytes() for file in files}


def main() -> None:
    dask = "--dask" in sys.argv
    options = [option for option in sys.argv[1:] if option != "--dask"]
    seconds = {}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        # Compiles the kernels, if that is still to do.
        reproduce(["--quick", "--seeds", "2", "--workers", "1"], folder / "warm-up")
        cluster = stack.enter_context(LoopbackCluster(folder)) if dask else None
        for workers in 1, 2:
            place = ["--workers", str(workers)]
            if cluster:
                cluster.keep_workers(workers)
                place = ["--scheduler", cluster.address]
            seconds[workers] = reproduce([*options, *place], folder / str(workers))
        same = tables(folder / "1") == tables(folder / "2")
        serial = reproduce([*options, *place], folder / "2")
        shutil.copytree(folder / "2", KEPT, dirs_exist_ok=True)
    print(f"| {'Dask' if dask else 'local'} workers | seconds | speed-up |\n|---|---|---|")
    for workers, taken in seconds.items():
        print(f"| {workers} | {taken:.1f} | {seconds[1] / taken:.2f} |")
    print(f"\nWith every task saved, the serial part alone takes {serial:.1f} s.")
    if not same:
        sys.exit("The tables differ.")
    print("The tables are identical, timings aside.")


if __name__ == "__main__":
    main()
