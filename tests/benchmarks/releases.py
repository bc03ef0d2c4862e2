"""Training against that of an earlier build, whose program DEALROM_EARLIER names, for models of the same size."""
import os
import statistics
from pathlib import Path

from measure import HEAT_BLOCK, UNCHECKED, Run, row

QUIET = UNCHECKED + ["Frames = 0", "Checkpoint size = 0"]


def sized(modes, *settings):
    return QUIET + [f"Reduction/Modes = {modes}", *settings]


FLOW = ["Mesh/Cells = 32", "Reduction/Training samples = 500"]
# Each with its number of runs.
MODELS = {
    "allen_cahn": (Path(__file__).with_name("allen_cahn.prm"), QUIET + ["Mesh/Cells = 8192"], 5),
    "thermal_block": ("thermal_block", sized(24, "Mesh/Cells = 256", "Reduction/Training samples = 625"), 3),
    "heat_block": ("thermal_block", HEAT_BLOCK, 5),
    "ignition": ("ignition", sized(12, "Mesh/Cells = 128", "Reduction/Points = 16", "Reduction/Nonlinearity = deim",
                                   "Reduction/Training samples = 3"), 3),
    "buckley_leverett": ("buckley_leverett", QUIET + ["Mesh/Cells = 96"], 1),
    "krylov_square": ("krylov_square", sized(14, "Mesh/Cells = 512", "Time/Step = 1/512"), 3),
    "krylov_cube": ("krylov_cube", sized(9, "Mesh/Cells = 66"), 1),
    "extrapolation_tab": ("extrapolation_tab", QUIET + ["Mesh/Refinements = 3"], 1),
    "cavity, greedy": ("cavity", sized(60, *FLOW), 1),
    "cavity, sampling": ("cavity", QUIET + FLOW + ["Reduction/Method = random sampling",
                                                   "Reduction/Nonlinearity = deim"], 1),
    "nonlocal_plate": ("nonlocal_plate", sized(10), 3)}


def earlier_build():
    if not (earlier := os.environ.get("DEALROM_EARLIER")):
        return print("earlier_build: skipped, as DEALROM_EARLIER is not set")
    for name, (file, settings, n_pairs) in MODELS.items():
        pairs = [(Run(file, settings), Run(file, settings, program=earlier)) for _ in range(n_pairs)]
        now, before = (statistics.median(map(Run.offline_seconds, runs)) for runs in zip(*pairs))
        sizes = " and ".join(str(run.reduced["size"]) for run in pairs[0])
        row(f"{name}: mesh to model, {sizes} modes", now, "s", before, 1)
