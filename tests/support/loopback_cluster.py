"""A Dask cluster that can be reached from this machine only."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

HERE = Path(__file__).parent
# Given no host, Dask looks up a route to the internet to learn its own address. Its status
# pages listen on every interface, even with the dashboard off, unless told otherwise.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited three minutes in vain"
        time.sleep(0.02)
    return value


class LoopbackCluster:
    """A real `dask scheduler` and `dask worker` processes, each in a folder of its own."""

    def __init__(self, folder):
        self._folder, self.workers, self._started = folder, [], []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))

        def address():
            with suppress(FileNotFoundError, ValueError):
                return json.loads(file.read_text())["address"]

        try:
            self.address = wait_until(address)
        except BaseException:
            self.stop()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def keep_workers(self, count):
        from distributed import Client

        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            self.workers.append(self._start("worker", self.address, "--nthreads=1", "--no-nanny"))
        with Client(self.address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == count)

    def stop(self):
        for process in self._started:
            process.kill()
            process.wait()

    def _start(self, *arguments):
        home = self._folder / f"process-{len(self._started)}"
        home.mkdir()
        path = os.pathsep.join(filter(None, [str(HERE), os.environ.get("PYTHONPATH")]))
        with (home / "log.txt").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                cwd=home,
                env={**os.environ, "PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(home)},
                stdout=log,
                stderr=log,
            )
        self._started.append(process)
        return process
