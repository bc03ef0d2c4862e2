"""Runs the benchmarks and prints a table.

Usage: run.py [CASE]...   By default it runs the main cases; `all` adds the papers' tables and the long ones.

To time a peer in the same run, set DEALROM_PEER to a command that takes a case's name and prints one JSON object.
doc/performance.md defines the cases and that object.
"""
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "programs"))
import convection  # noqa: E402
import flows  # noqa: E402
import growth  # noqa: E402
import horizons  # noqa: E402
import lanes  # noqa: E402
import nonlinear_heat  # noqa: E402
import ranks  # noqa: E402
import releases  # noqa: E402
import shapes  # noqa: E402
import solids  # noqa: E402
import systems  # noqa: E402
from measure import FULL_ONLY, HEAT_BLOCK, UNCHECKED, Run, peer, row  # noqa: E402
from programs import BUILD, summary  # noqa: E402

TOLERANCE = "Reduction/Tolerance = 1e-4"


def allen_cahn():
    theirs = peer("allen_cahn")
    coarse, fine = (Run(HERE / "allen_cahn.prm", [f"Mesh/Cells = {cells}"]) for cells in (512, 8192))
    timing = coarse.time_queries()
    step = timing["seconds"] / 500 * 1e6
    row("allen_cahn: reduced step", step, "us", theirs.get("trajectory", 0) / 500 * 1e6, 500)
    row("allen_cahn: l2_rms error", coarse.reduced["error_vs_full"]["l2_rms"], "", theirs.get("l2_rms"))
    row("allen_cahn: allocations in 500 steps", timing["allocations"])
    row("allen_cahn: step on a mesh 16 times finer", fine.time_queries()["seconds"] / 500 * 1e6, "us", step)


def thermal_block():
    theirs = peer("thermal_block")
    run = Run("thermal_block", UNCHECKED + ["Mesh/Cells = 256", "Reduction/Modes = 24",
                                            "Reduction/Training samples = 625", "Frames = 0"])
    row("thermal_block: solve and bound", run.time_queries("estimate")["seconds"] * 1e6, "us",
        theirs.get("solve_and_bound", 0) * 1e6, 80)
    row("thermal_block: the same in a batch", run.time_queries("estimate", "batch")["seconds"] * 1e6, "us",
        theirs.get("solve_and_bound", 0) * 1e6, 150)
    row("thermal_block: mesh, assembly and training", run.offline_seconds(), "s", theirs.get("offline"), 8)
    row("thermal_block: peak memory", run.megabytes, "MB")

    def process_time(*command):
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return (time.perf_counter() - start) * 1e3

    ours, heavy = (statistics.median(process_time(*command) for _ in range(11))
                   for command in ([BUILD / "dealrom-query", run.model], [BUILD / "dealrom", "--version"]))
    row("dealrom-query: a whole process, against dealrom --version", ours, "ms", heavy, 10)


def heat_block():
    theirs = peer("heat_block")
    run = Run("thermal_block", HEAT_BLOCK)
    row("heat_block: trajectory", run.time_queries()["seconds"] * 1e6, "us", theirs.get("trajectory", 0) * 1e6, 200)
    row("heat_block: mesh, assembly and training", run.offline_seconds(), "s", theirs.get("offline"), 30)
    row("heat_block: peak memory", run.megabytes, "MB")


def weighted_pod():
    theirs = peer("weighted_pod")
    ours = json.loads(subprocess.check_output([BUILD / "time_pod"]))
    row("weighted_pod: to 1e-10", ours["seconds"], "s", theirs.get("to_1e-10"), 20)
    row("weighted_pod: peak memory, against the snapshots'", ours["megabytes"], "MB", ours["snapshot_megabytes"], 3)
    row("weighted_pod: modes", ours["modes"])
    row("weighted_pod: what they miss, over the largest singular value", ours["error"])


def own_parts():
    for part, (ours, theirs) in json.loads(subprocess.check_output([BUILD / "time_deal_ii"])).items():
        row(f"own_parts: {part}, against deal.II's classes", ours, "s", theirs, 1.3)


def minimal_surface():
    with tempfile.TemporaryDirectory() as folder:
        text = subprocess.check_output([BUILD / "minimal_surface"], cwd=folder, text=True, stderr=subprocess.DEVNULL)
        result = summary(Path(folder) / "output/minimal_surface")
    own, ratio = map(float, re.search(r"take (\S+) s\n.* is (\S+) times", text).groups())
    full, reduced = result["full"], result["reduced"]
    row(f"minimal_surface: solve, against its own of {full['unknowns']} unknowns", own / ratio, "s", own, 200)
    row("minimal_surface: nominal solve, against ours", reduced["online_seconds"], "s", full["seconds"], 200)
    row("minimal_surface: training", reduced["offline_seconds"], "s")
    for key in ("size", "points"):
        row(f"minimal_surface: {key}", reduced[key])


def first_run(label, file, settings, target=None):
    full, reduced = (Run(file, settings + variant) for variant in (FULL_ONLY, UNCHECKED))
    row(f"{label}: whole run, {full.full['unknowns']} unknowns", reduced.seconds, "s", full.seconds, target)
    row(f"{label}: peak memory", reduced.megabytes, "MB", full.megabytes)
    row(f"{label}: modes", reduced.reduced["size"])
    for name, value in full.full["quantities"].items():
        row(f"{label}: relative difference in {name}", abs(reduced.reduced["quantities"][name] / value - 1))


def krylov_square():
    first_run("krylov_square", "krylov_square", ["Mesh/Cells = 1024", "Time/Step = 1/1024", TOLERANCE], target=12)


def krylov_cube():
    first_run("krylov_cube", "krylov_cube", ["Mesh/Cells = 100", TOLERANCE], target=3)


def extrapolation_tab():
    first_run("extrapolation_tab", "extrapolation_tab", ["Mesh/Refinements = 3"], target=10)


def buckley_leverett():
    run = Run("buckley_leverett", ["Mesh/Cells = 192", "Frames = 0", "Checkpoint size = 0"])
    row("buckley_leverett: solve, 10 modes and DEIM", run.reduced["online_seconds"], "s", run.full["seconds"], 10000)
    row("buckley_leverett: what POD and DEIM add (under 0.2)", run.reduced["offline_seconds"] / run.full["seconds"] - 1)
    row("buckley_leverett: peak memory", run.megabytes, "MB")


def buckley_leverett_tables():
    rows = [(modes, method, "") for modes in (5, 10, 15, 20) for method in ("quadrature", "interpolated")]
    for modes, method, points in rows + [(5, "deim", points) for points in (5, 10, 15, 20)]:
        run = Run("buckley_leverett", ["Mesh/Cells = 192", "Frames = 0", f"Reduction/Modes = {modes}",
                                       f"Reduction/Nonlinearity = {method}", f"Reduction/Points = {points}"])
        label = f"buckley_leverett: {modes} modes, {method} {points}"
        for key in ("l2_rms", "h1_rms"):
            row(f"{label}: {key}", run.reduced["error_vs_full"][key])
        row(f"{label}: solve", run.reduced["online_seconds"], "s", run.full["seconds"])


def truth():
    answers = ("front_corner gradient_of_duty indicator_too_large kelvin_chips laser lost_shot missed_chip "
               "movable_heater pellet_other_branch plume small_field unstable_population wall_rings").split()
    examples = "thermal_block ignition cavity cylinder heat_sink nonlocal_plate".split()
    subprocess.run([BUILD / "truth", *(f"../tests/answers/{name}" for name in answers), *examples], check=True)


MAIN = [allen_cahn, thermal_block, heat_block, weighted_pod, horizons.nonlocal_assembly, buckley_leverett,
        lanes.batches, *ranks.CASES, *growth.CASES]
PAPERS = [krylov_square, krylov_cube, extrapolation_tab, buckley_leverett_tables, horizons.nonlocal_table] + flows.CASES
OTHERS = (nonlinear_heat.CASES + solids.CASES + shapes.CASES + systems.CASES + convection.CASES +
          [lanes.package, releases.earlier_build, own_parts, minimal_surface, truth])
CASES = {case.__name__: case for case in MAIN + PAPERS + OTHERS}

if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    names = list(CASES) if sys.argv[1:] == ["all"] else sys.argv[1:] or [case.__name__ for case in MAIN]
    if not set(names) <= set(CASES):
        sys.exit(f"{__doc__}\nThe cases are: {', '.join(CASES)}")
    for case_name in names:
        CASES[case_name]()
