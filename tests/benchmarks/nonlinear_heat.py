"""Nonlinear heat conduction: how quick a query is against the full solve, and that it does not grow with the mesh."""
import subprocess
import tempfile
from pathlib import Path

from measure import UNCHECKED, Run, row
from programs import BUILD, PROJECT


def radiating_sink():
    with tempfile.TemporaryDirectory() as folder:
        mesh = Path(folder) / "sink.msh"
        subprocess.run(["gmsh", "-3", "-clscale", "0.29", "-o", mesh, PROJECT / "prm/meshes/heat_sink.geo"],
                       check=True, stdout=subprocess.DEVNULL)
        settings = [f"Mesh/File = {mesh}", "Frames = 0", "Checkpoint size = 0", "Reduction/Check resolution = false"]
        run = Run("radiating_heat_sink", settings + ["Reduction/Training samples = 16", "Reduction/Test samples = 5"])
        row("radiating_sink: unknowns", run.full["unknowns"])
        row("radiating_sink: a query, against the full solve", run.time_queries()["seconds"] * 1e6, "us",
            run.full["seconds"] * 1e6, 10_000)
        row("radiating_sink: the same with its indicator", run.time_queries("estimate")["seconds"] * 1e6, "us")
        row("radiating_sink: allocations for each query of a batch",
            run.time_queries("estimate", "batch")["allocations"])
        row("radiating_sink: worst error of a field or a quantity",
            max(*run.reduced["test"]["fields"].values(), *run.reduced["test"]["quantities"].values()))
        row("radiating_sink: training", run.offline_seconds(), "s")
        row("radiating_sink: peak memory", run.megabytes, "MB")
        coarse, fine = (Run("radiating_heat_sink",
                            settings + UNCHECKED + ["Reduction/Training samples = 8", f"Mesh/Refinements = {n}"])
                        for n in (0, 1))
    row("radiating_sink: unknowns with 8 times the cells", fine.full["unknowns"])
    row("radiating_sink: a query there, against the coarser mesh", fine.time_queries()["seconds"] * 1e6, "us",
        coarse.time_queries()["seconds"] * 1e6, 0.77)
    row("radiating_sink: peak memory there", fine.megabytes, "MB")


def conduction():
    settings = [f"Plugins = {BUILD / 'libconduction.so'}", "Frames = 0", "Reduction/Check resolution = false"]
    weighted, rows = (Run(PROJECT / "examples/conduction/conduction.prm", settings + more)
                      for more in ([], ["Reduction/Nonlinearity = gappy"]))
    row("conduction: a solve, against gappy on a sample mesh", weighted.reduced["online_seconds"] * 1e6, "us",
        rows.reduced["online_seconds"] * 1e6, 10)
    row("conduction: the full solve, against that by cells", weighted.full["seconds"], "s", rows.full["seconds"])


CASES = [radiating_sink, conduction]
