"""What several ranks save, and how evenly they share the memory."""
import statistics
import tempfile
from pathlib import Path

from measure import UNCHECKED, Process, Run, row
from programs import MPIEXEC, dealrom_command

QUIET = UNCHECKED + ["Frames = 0", "Checkpoint size = 0"]


def two_ranks():
    one, two = (Run("krylov_cube", QUIET + ["Mesh/Cells = 100", "Reduction/Tolerance = 1e-4"], ranks)
                for ranks in (1, 2))
    row("two_ranks: training, a million unknowns in 3D", two.reduced["offline_seconds"], "s",
        one.reduced["offline_seconds"], 1.6)
    row("two_ranks: whole run", two.seconds, "s", one.seconds)
    row("two_ranks: peak memory of a rank", two.megabytes, "MB", one.megabytes)


def side_by_side():
    for name, n_pairs in (("ignition", 5), ("cavity", 1)):
        pairs = [[Run(name, QUIET, ranks).reduced["offline_seconds"] for ranks in (1, 2)] for _ in range(n_pairs)]
        one, two = map(statistics.median, zip(*pairs))
        row(f"side_by_side: training {name} on two ranks", two, "s", one, 1.7)


def four_ranks():
    """It writes a model, a checkpoint, frames and the report."""
    settings = UNCHECKED + ["Mesh/Cells = 64", "Reduction/Method = pod", "Time/End = 0.1", "Reduction/Modes = 6",
                            "Frames = 2", "Checkpoint interval = 0"]
    with tempfile.TemporaryDirectory() as folder:
        timed = ["sh", "-c", '/usr/bin/time -f %M -o "$0/peak-$OMPI_COMM_WORLD_RANK" "$@"', folder]
        Process([MPIEXEC, "--oversubscribe", "-np", "4", *timed,
                 *dealrom_command("krylov_cube", settings, Path(folder) / "results")])
        first, *others = (int((Path(folder) / f"peak-{rank}").read_text()) / 1024 for rank in range(4))
    row("four_ranks: peak memory of the first", first, "MB")
    row("four_ranks: over the others' mean (under 1.15)", first / statistics.mean(others))


CASES = [two_ranks, side_by_side, four_ranks]
