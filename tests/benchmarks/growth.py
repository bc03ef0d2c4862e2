"""How the costs grow with the unknowns, the steps and the samples."""
import random
import statistics
import tempfile

from measure import UNCHECKED, Process, Run, row
from programs import BUILD

QUIET = UNCHECKED + ["Frames = 0", "Checkpoint size = 0"]
NONLINEAR = ["Reduction/Modes = 12", "Reduction/Points = 16", "Reduction/Nonlinearity = deim"]


def tenfold(label, file, settings, entry, values):
    """Time is that of the mesh, the assembly and the training. Memory is above that of a run with nothing in it."""
    idle = Run("heat", QUIET + ["Mesh/Cells = 2"]).megabytes
    small, large = (sorted((Run(file, QUIET + settings + [f"{entry} = {value}"]) for _ in range(3)),
                           key=Run.offline_seconds)[1] for value in values)
    row(f"{label}: time", large.offline_seconds(), "s")
    row(f"{label}: growth in time (at most 13)", large.offline_seconds() / small.offline_seconds())
    row(f"{label}: peak memory", large.megabytes, "MB")
    row(f"{label}: growth in memory (at most 11)", (large.megabytes - idle) / (small.megabytes - idle))
    steps = [[run.time_queries()["seconds"] / run.full.get("steps", 1) for run in (small, large)] for _ in range(5)]
    row(f"{label}: growth of an online step (1)", statistics.median(after / before for before, after in steps))


def tenfold_unknowns():
    """The smaller meshes are large enough that the fixed 17 MB of the report's pictures hardly matter."""
    tenfold("10x unknowns, greedy", "thermal_block", ["Reduction/Modes = 16"], "Mesh/Cells", (256, 816))
    tenfold("10x unknowns, krylov in 3D", "krylov_cube", ["Reduction/Modes = 9", "Reduction/Method = krylov"],
            "Mesh/Cells", (30, 66))
    tenfold("10x unknowns, pod and deim", "ignition", NONLINEAR + ["Reduction/Training samples = 3"],
            "Mesh/Cells", (128, 408))


def tenfold_steps():
    tenfold("10x steps", "ignition", NONLINEAR + ["Mesh/Cells = 64", "Reduction/Training samples = 3"],
            "Time/Step", (0.01, 0.001))


def tenfold_samples():
    tenfold("10x samples", "ignition", NONLINEAR + ["Mesh/Cells = 64"], "Reduction/Training samples", (6, 60))


def million_samples():
    n = 1_000_000
    run = Run("thermal_block", QUIET + ["Reduction/Modes = 24", "Reduction/Training samples = 625"])
    generator = random.Random(1)
    with tempfile.NamedTemporaryFile("w") as table:
        table.write("k_1,k_2,k_3,k_4\n")
        table.writelines(",".join(repr(generator.uniform(0.1, 1)) for _ in range(4)) + "\n" for _ in range(n))
        table.flush()
        command = [BUILD / "dealrom-query", run.model, "--samples", table.name, "--threads"]
        one, two = (sorted((Process(command + [str(threads)]) for _ in range(5)), key=lambda p: p.seconds)[2]
                    for threads in (1, 2))
    solves = n * run.time_queries("estimate", "batch")["seconds"]
    row("million_samples: one thread", one.seconds, "s")
    row("million_samples: over its solves alone (under 2)", one.seconds / solves)
    row("million_samples: two threads", two.seconds, "s", one.seconds, 1.8)
    row("million_samples: peak memory", two.megabytes, "MB")


CASES = [million_samples, tenfold_unknowns, tenfold_steps, tenfold_samples]
