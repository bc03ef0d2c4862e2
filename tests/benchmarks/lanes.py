"""What a batch saves, and what an estimate, a gradient or a portable build costs."""
import json
import statistics
import subprocess
from pathlib import Path

from measure import HEAT_BLOCK, UNCHECKED, Run, peer, row
from programs import PROJECT

QUIET = UNCHECKED + ["Frames = 0"]
ALLEN_CAHN = ["Field u/Nonlinear reaction = u^3 - a*u", "Parameter a/Range = 0.8, 1.2"]


def compare(name, run):
    variants = ("plain", "batch", "estimate", "gradient")
    single, batch, estimated, gradient = (timing["seconds"] for timing in run.compare_queries(*variants))
    row(f"{name}: modes", run.reduced["size"])
    row(f"{name}: a solve in a batch", batch * 1e6, "us", single * 1e6, 3)
    row(f"{name}: what an estimate adds (under 0.5)", estimated / single - 1)
    if n_quantities := len(run.reduced.get("quantities", {})):
        row(f"{name}: solves for a quantity's gradient (under 4)", gradient / single / n_quantities)


def batches():
    run = Run(Path(__file__).with_name("allen_cahn.prm"), QUIET + ALLEN_CAHN)
    compare("allen_cahn", run)
    # The two take turns, as a shared machine's speed changes within seconds.
    pairs = [(run.time_queries("batch")["seconds"], peer("allen_cahn_projected").get("trajectory", 0))
             for _ in range(9)]
    ours, theirs = sorted(pairs, key=lambda pair: pair[1] / pair[0])[4]
    row("allen_cahn: a step in a batch", ours / 500 * 1e6, "us", theirs / 500 * 1e6, 15)
    compare("heat_block", Run("thermal_block", HEAT_BLOCK))
    for name in ("thermal_block", "ignition", "cavity"):
        compare(name, Run(name, QUIET))


def package():
    """It needs the target time_queries of the package preset, with its tests on."""
    run = Run("thermal_block", HEAT_BLOCK)
    command = [PROJECT / "build-package/time_queries", run.model, "plain"]
    pairs = [(json.loads(subprocess.check_output(command))[0]["seconds"], run.time_queries()["seconds"])
             for _ in range(9)]
    row("package: heat_block over the tuned build (under 1.2)", statistics.median(a / b for a, b in pairs))
