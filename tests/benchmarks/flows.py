"""The benchmarks on Elman and Forstall's cavity."""
import itertools
import math

from measure import FULL_ONLY, Run, row
from programs import query, read_vtu


def sampled(cells, form, *settings, blocks=2):
    return Run("cavity", [f"Mesh/Cells = {cells}", f"Mesh/Regions = {blocks}", f"Parameter nu/Count = {blocks**2}",
                          "Reduction/Method = random sampling", f"Reduction/Nonlinearity = {form}", "Frames = 0",
                          "Reduction/Test samples = 100", *settings])


def report(label, run):
    for key in ("snapshots", "size", "points", "sample_cells"):
        if key in run.reduced:
            row(f"{label}: {key}", run.reduced[key])
    test = run.reduced["test"]
    for key in ("mean_indicator", "median_error", "worst_error", "linear_iterations"):
        if key in test:
            row(f"{label}: {key}", test[key])
    row(f"{label}: training, against its samples in full", run.reduced["offline_seconds"], "s",
        run.reduced["training_samples"] * test["full_seconds"])
    seconds = run.time_queries()["seconds"]
    row(f"{label}: solve", seconds * 1e6, "us", test["full_seconds"] * 1e6)
    return seconds


def cavity_models():
    for cells in (16, 32):
        seconds = {form: report(f"cavity {cells}, {form}", sampled(cells, form))
                   for form in ("quadrature", "deim", "gappy", "tensor")}
        row(f"cavity {cells}: tensor against deim", seconds["tensor"] * 1e6, "us", seconds["deim"] * 1e6, 10)


def cavity_iterations():
    for cells, kind, point in itertools.product((16, 32), ("stokes", "navier stokes"), ("mean", "query")):
        run = sampled(cells, "deim", "Flow/Iteration = picard", "Reduction/Reduced solver = bicgstab",
                      f"Reduction/Preconditioner = {kind}", f"Reduction/Preconditioner at = {point}",
                      "Reduction/Test samples = 10")
        row(f"cavity {cells}: iterations with {kind} at the {point}", run.reduced["test"]["linear_iterations"])


def cavity_blocks():
    row("cavity 16, 9 blocks: snapshots", sampled(16, "deim", blocks=3).reduced["snapshots"])
    for blocks, solver in itertools.product((3, 4), ("lu", "bicgstab")):
        report(f"cavity 32, {blocks**2} blocks, {solver}",
               sampled(32, "deim", "Flow/Iteration = picard", f"Reduction/Reduced solver = {solver}",
                       "Reduction/Test samples = 20", blocks=blocks))


def corner_error(cells, reduced, corner):
    """The relative error of the velocity at the nodes."""
    viscosity = " + ".join(f"(region == {i}) * {value}" for i, value in enumerate(corner, 1))
    full = Run("cavity", FULL_ONLY + [f"Mesh/Cells = {cells}", f"Flow/Viscosity = {viscosity}"])
    settings = [word for i, value in enumerate(corner, 1) for word in ("--set", f"nu_{i}={value}")]
    if query(reduced.model, *settings, "--fields", full.output / "query").returncode != 0:
        return math.inf
    exact, found = (read_vtu(next(full.output.glob(pattern))) for pattern in ("solution*.vtu", "query/*.vtu"))
    velocity = exact["ux_full"] + exact["uy_full"]
    return math.dist(found["ux"] + found["uy"], velocity) / math.hypot(*velocity)


def cavity_default():
    for cells in (16, 32):
        run = Run("cavity", [f"Mesh/Cells = {cells}", "Frames = 0", "Reduction/Test samples = 100"])
        report(f"cavity {cells}, default", run)
        row(f"cavity {cells}, default: worst error at the 16 corners",
            max(corner_error(cells, run, corner) for corner in itertools.product((0.01, 1), repeat=4)))


def cavity_sixteen():
    report("cavity 32, 16 blocks, tensor", sampled(32, "tensor", "Reduction/Test samples = 20", blocks=4))


CASES = [cavity_models, cavity_iterations, cavity_blocks, cavity_default, cavity_sixteen]
