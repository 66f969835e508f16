"""Run fresh cases for some minutes, or the cases that are named. Exits 1 if anything is found."""

import argparse
import faulthandler
import itertools
import os
import resource
import secrets
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import loky

from gauntlet import KINDS, Report, examine

QUICK_KINDS = [kind for kind in KINDS if kind.startswith("light")]  # these get more turns
# Few cases need a tenth of either, once the kernels are compiled.
MOST_SECONDS, MOST_BYTES = 300, 10 * 2**30


def examine_within_limits(case):
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    faulthandler.dump_traceback_later(MOST_SECONDS, exit=True)
    try:
        return examine(case)
    except Exception:
        return Report("an exception", [traceback.format_exc(limit=-4).strip()])
    finally:
        faulthandler.cancel_dump_traceback_later()


def work_through(cases, deadline, verbose):
    """On a process of its own, which a case may kill. Returns each case's report."""
    reports, process = {}, None
    while time.monotonic() < deadline and (case := next(cases, None)):
        process = process or loky.ProcessPoolExecutor(1, env={"OPENBLAS_NUM_THREADS": "1"})
        started = time.monotonic()
        try:
            report = process.submit(examine_within_limits, case).result()
        except BrokenExecutor:
            report = Report("a dead process", [f"it crashed, or took over {MOST_SECONDS} s"])
            process = None
        reports[case] = report
        if report.findings or verbose:
            lines = [f"{case} ({time.monotonic() - started:.0f} s): {report.drawn}"]
            lines += [f"  FOUND: {finding}" for finding in report.findings]
            lines += [f"  make gauntlet CASES={case}"] * bool(report.findings)
            print("\n".join(lines), flush=True)
    if process:
        process.shutdown()
    return reports


def fresh_cases(kinds):
    first = secrets.randbelow(10**9)
    print(f"Seeds count up from {first}.", flush=True)
    # Unlike a generator, this can be shared between threads.
    return map("{}:{}".format, itertools.cycle(kinds), itertools.count(first))


def main():
    parser = argparse.ArgumentParser(prog="gauntlet", description=__doc__)
    parser.add_argument("cases", nargs="*", help="cases such as memory:17, or kinds to keep to")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--workers", type=int, default=loky.cpu_count())
    parser.add_argument("--verbose", action="store_true", help="print the clean cases too")
    given = parser.parse_args()
    named = [case for case in given.cases if ":" in case]
    for case in given.cases:
        kind, _, seed = case.partition(":")
        if kind not in KINDS or (named and not seed.isdecimal()):
            parser.error(f"{case} is not a case such as memory:17. The kinds: {', '.join(KINDS)}.")
    cases = (
        iter(named) if named else fresh_cases(given.cases or [*KINDS, *QUICK_KINDS, *QUICK_KINDS])
    )
    deadline = float("inf") if named else time.monotonic() + 60 * given.minutes
    with ThreadPoolExecutor(given.workers) as threads:
        arguments = cases, deadline, given.verbose or bool(named)
        parts = [threads.submit(work_through, *arguments) for _ in range(given.workers)]
        try:
            reports = {case: report for part in parts for case, report in part.result().items()}
        except KeyboardInterrupt:
            os._exit(130)  # the threads would go on to the deadline
    kinds = Counter(case.partition(":")[0] for case in reports)
    found = sum(bool(report.findings) for report in reports.values())
    print(", ".join(f"{count} {kind}" for kind, count in kinds.items()))
    print(f"{found} of {len(reports)} cases have findings.")
    sys.exit(found > 0)


if __name__ == "__main__":
    main()
