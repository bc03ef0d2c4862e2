"""What the benchmarks share: a timed run of the program, a peer's figures, and a row of the table."""
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from programs import BUILD, dealrom_command, summary

UNCHECKED = ["Reduction/Compare with full model = false"]
FULL_ONLY = ["Reduction/Method = none"]


class Run:
    """One process of dealrom: its wall time, its peak memory, its summary and its model."""

    def __init__(self, file, settings=(), ranks=1):
        self.folder = tempfile.TemporaryDirectory()
        output = self.output = Path(self.folder.name)
        start = time.perf_counter()
        process = subprocess.Popen(dealrom_command(file, settings, output, ranks), stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        self.seconds = time.perf_counter() - start
        self.megabytes = usage.ru_maxrss / 1024
        if status != 0:
            sys.exit(f"failed: {shlex.join(process.args)}")
        result = summary(output)
        self.full, self.reduced = result["full"], result.get("reduced")
        self.model = output / "model.h5"

    def offline_seconds(self):
        return self.full["setup_seconds"] + self.reduced["offline_seconds"]

    def time_queries(self, *options):
        return json.loads(subprocess.check_output([BUILD / "time_queries", self.model, *options]))


def peer(case):
    command = os.environ.get("DEALROM_PEER")
    return json.loads(subprocess.check_output(shlex.split(command) + [case])) if command else {}


def row(label, value, unit="", other=None, target=None):
    ratio = f"against {other:.3g}: {other / value:.3g}x" if other else ""
    goal = f" (target {target}x)" if other and target else ""
    print(f"{label:58} {value:10.4g} {unit:3} {ratio}{goal}", flush=True)
