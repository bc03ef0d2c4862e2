"""The bracket on 154,000 unknowns: at rest beside CalculiX, over a range of frequencies, and in rubber.

They need gmsh, and the first also ccx, meshio and SciPy.
"""
import contextlib
import subprocess
import tempfile
import time
from pathlib import Path

from measure import FULL_ONLY, Run, describe, row
from programs import BUILD, PROJECT


@contextlib.contextmanager
def fine_bracket():
    with tempfile.TemporaryDirectory() as folder:
        mesh = Path(folder) / "bracket.msh"
        subprocess.run(["gmsh", "-3", "-clscale", "0.295", "-o", mesh, PROJECT / "prm/meshes/bracket.geo"],
                       check=True, stdout=subprocess.DEVNULL)
        yield mesh, [f"Mesh/File = {mesh}", "Frames = 0", "Checkpoint size = 0", "Reduction/Check resolution = false"]


def bracket_calculix():
    import meshio
    import numpy as np
    from scipy.spatial import KDTree

    from calculix import Bracket

    with fine_bracket() as (mesh, settings):
        ours = Run("bracket", settings + FULL_ONLY + ["Frames = 1"])
        multigrid = Run("bracket", settings + FULL_ONLY + ["Frames = 1", "Linear solver = multigrid"])
        bracket = Bracket(mesh)
        seconds, displacement, stress = bracket.solve("SPOOLES", mesh.parent)
        iterative_seconds = bracket.solve("ITERATIVE CHOLESKY", mesh.parent)[0]
    frame = meshio.read(ours.output / "solution-0000.vtu")
    own = frame.point_data["displacement_full"][KDTree(frame.points).query(bracket.points)[1]]
    row("bracket: unknowns", ours.full["unknowns"])
    row("bracket: the whole process, against CalculiX's SPOOLES", ours.seconds, "s", seconds, 1)
    row("bracket: against its iterative solver", ours.seconds, "s", iterative_seconds, 1)
    row("bracket: our multigrid, against that", multigrid.seconds, "s", iterative_seconds)
    row("bracket: largest difference of the displacements", np.abs(own - displacement).max() / np.abs(own).max())
    row("bracket: peak stress", ours.full["quantities"]["peak_stress"] / 1e6, "MPa", stress.max() / 1e6)


def bracket():
    with fine_bracket() as (_, settings):
        run = Run("bracket", settings + ["Reduction/Test samples = 5"])
    row("bracket: a query with its peak stress, against the full solve", run.time_queries()["seconds"] * 1e6, "us",
        run.reduced["test"]["full_seconds"] * 1e6, 100_000)
    row("bracket: the same with its bound", run.time_queries("estimate")["seconds"] * 1e6, "us")
    describe("bracket", run)


def bracket_sweep():
    n = 500
    with fine_bracket() as (mesh, settings):
        run = Run("vibrating_bracket", settings)
        samples = mesh.with_name("frequencies.csv")
        samples.write_text("frequency\n" + "".join(f"{100 + 11900 * k / (n - 1)}\n" for k in range(n)))
        start = time.perf_counter()
        subprocess.run([BUILD / "dealrom-query", run.model, "--samples", samples], check=True,
                       stdout=subprocess.DEVNULL)
        sweep = time.perf_counter() - start
    each = n * run.reduced["test"]["full_seconds"]
    row("bracket_sweep: a full solve, as the mean of five", each / n, "s")
    row("bracket_sweep: training and 500 queries, against 500 solves", run.offline_seconds() + sweep, "s", each, 20)
    row("bracket_sweep: the same with the check and all output", run.seconds + sweep, "s", each)
    row("bracket_sweep: complex factorisations in training", run.reduced["complex_factorisations"])
    describe("bracket_sweep", run)


RUBBER = ["Solid/Material = neo hookean", "Parameter E/Range = 150e6, 300e6", "Parameter E_bush/Range = 500e6, 1000e6",
          "Constants = pull = 400, bore_area = 2*pi * 6e-3 * 10e-3", "Reduction/Tolerance = 1e-2",
          "Reduction/Training samples = 12", "Reduction/Test samples = 2"]


def bracket_rubber():
    with fine_bracket() as (_, settings):
        run = Run("bracket", settings + RUBBER)
    row("bracket_rubber: sag at the nominal point", -1e3 * run.full["quantities"]["sag"], "mm")
    row("bracket_rubber: a query, against the full solve", run.time_queries()["seconds"] * 1e6, "us",
        run.reduced["test"]["full_seconds"] * 1e6, 1000)
    row("bracket_rubber: points", run.reduced["points"])
    describe("bracket_rubber", run)


CASES = [bracket_calculix, bracket, bracket_sweep, bracket_rubber]
