"""A Dask cluster on the loopback address."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import distributed

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_cluster(folder, workers):
    """Yields the scheduler's address, and the workers' processes."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        announcement = folder / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", announcement)
        deadline = time.monotonic() + 120
        while not (announcement.exists() and announcement.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(announcement.read_text())["address"]
        processes = [
            start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(workers)
        ]
        with distributed.Client(address) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes
