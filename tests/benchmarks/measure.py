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
FULL_ONLY = ["Reduction/Method = none", "Reduction/Check resolution = false"]
HEAT_BLOCK = UNCHECKED + ["Time/End = 1", "Time/Step = 1/200", "Time/Scheme = backward euler", "Reduction/Modes = 30",
                          "Reduction/Training samples = 16", "Frames = 0"]


class Process:
    """A finished command: its wall time, and the peak memory of its largest process."""

    def __init__(self, command):
        with tempfile.NamedTemporaryFile("r") as peak:
            # A child of this interpreter would start from the interpreter's own peak.
            start = time.perf_counter()
            done = subprocess.run(["/usr/bin/time", "-f", "%M", "-o", peak.name, *command],
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            self.seconds = time.perf_counter() - start
            if done.returncode != 0:
                sys.exit(f"failed: {shlex.join(map(str, command))}")
            self.megabytes = int(peak.read()) / 1024


class Run(Process):
    """One process of dealrom, with its summary and its model."""

    def __init__(self, file, settings=(), ranks=1, program=BUILD / "dealrom"):
        self.folder = tempfile.TemporaryDirectory()
        output = self.output = Path(self.folder.name)
        super().__init__(dealrom_command(file, settings, output, ranks, program))
        result = summary(output)
        self.full, self.reduced = result["full"], result.get("reduced")
        self.model = output / "model.h5"

    def offline_seconds(self):
        return self.full["setup_seconds"] + self.reduced["offline_seconds"]

    def compare_queries(self, *variants):
        return json.loads(subprocess.check_output([BUILD / "time_queries", self.model, *variants]))

    def time_queries(self, *words):
        return self.compare_queries("+".join(words))[0]


def peer(case):
    command = os.environ.get("DEALROM_PEER")
    return json.loads(subprocess.check_output(shlex.split(command) + [case])) if command else {}


def row(label, value, unit="", other=None, target=None):
    ratio = f"against {other:.3g}: {other / value:.3g}x" if other else ""
    goal = f" (target {target}x)" if other and target else ""
    print(f"{label:58} {value:10.4g} {unit:3} {ratio}{goal}", flush=True)


def describe(name, run):
    row(f"{name}: modes", run.reduced["size"])
    row(f"{name}: worst error of a field or a quantity",
        max(*run.reduced["test"]["fields"].values(), *run.reduced["test"]["quantities"].values()))
    row(f"{name}: training", run.offline_seconds(), "s")
    row(f"{name}: peak memory", run.megabytes, "MB")
