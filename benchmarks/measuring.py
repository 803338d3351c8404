"""Timing, peak memory, and the lines of the report."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    limit: float
    detail: str

    def __str__(self):
        verdict = "ok" if self.value <= self.limit else "MISSED"
        return f"{self.what:<62} {self.value:7.2f}  limit {self.limit:<6g} {verdict:<6}  {self.detail}"


def ratio(what, ours, base, limit):
    return Figure(what, ours / base, limit, f"{ours:.4g} s against {base:.4g} s")


def timed(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def _peak_mib():
    return int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def _measured(work, arguments):
    seconds = timed(work, *arguments)
    return seconds, _peak_mib()


def in_new_process(work, *arguments):
    """Seconds of the work alone, and the process's peak memory in MiB. Linux only."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, arguments).result()
