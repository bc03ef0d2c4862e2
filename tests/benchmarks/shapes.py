"""Benchmarks of shapes that parameters move."""
from measure import Run, describe, row


def fins():
    # Thin fins keep Cholesky's factor small, and it is quicker here than multigrid.
    run = Run("fins", ["Mesh/Refinements = 2", "Linear solver = direct", "Reduction/Check resolution = false",
                       "Frames = 0"])
    row("fins: unknowns", run.full["unknowns"])
    # The quicker of a solve on the moved mesh and one from the separated terms, which needs no assembly.
    full = 1e6 * min(run.reduced["test"]["full_seconds"], run.full["seconds"])
    row("fins: a full solve on the moved mesh, with its assembly", run.reduced["test"]["full_seconds"], "s")
    row("fins: a query, against the full solve", run.time_queries()["seconds"] * 1e6, "us", full, 10_000)
    row("fins: the same with its bound", run.time_queries("estimate")["seconds"] * 1e6, "us", full, 10_000)
    describe("fins", run)


CASES = [fins]
