"""Benchmarks of models with inputs."""
import csv
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.linalg
from measure import FULL_ONLY, UNCHECKED, Run, peer, row
from programs import BUILD, query


def time_steps(run):
    return json.loads(subprocess.check_output([BUILD / "time_steps", run.model]))


def power_module():
    fine = ["Mesh/Cells = 128, 64, 25", "Time/Step = 0.01", "Frames = 0", "Checkpoint size = 0"]
    # The full run has a sample and signals that training never sees.
    # Cholesky makes it three times as quick as multigrid does.
    losses = "10 + 10*sin(3*t)*cos(t^2)"
    full = Run("power_module", fine + FULL_ONLY + [f"Input P/Value = {losses}", "Parameter h_base/Value = 3000",
                                                   "Parameter h_top/Value = 7", "Linear solver = direct"])
    run = Run("power_module", fine + UNCHECKED)
    row("power_module: unknowns", run.full["unknowns"])
    row("power_module: modes", run.reduced["size"])
    row("power_module: mesh, assembly and training, against 3 full runs", run.offline_seconds(), "s",
        3 * full.full["seconds"], 1)
    row("power_module: peak memory", run.megabytes, "MB", full.megabytes)
    row("power_module: a step, against a full one", time_steps(run)["seconds"] * 1e6, "us",
        full.full["seconds"] / 1000 * 1e6, 20_000)
    t = np.linspace(0, 10, 1001)
    table = run.output / "losses.csv"
    np.savetxt(table, np.c_[t, np.outer(10 + 10 * np.sin(3 * t) * np.cos(t**2), np.ones(8))], comments="",
               header="t " + " ".join(f"P_{k}" for k in range(1, 9)))
    ours = query(run.model, "--inputs", table, "--set", "h_base=3000", "--set", "h_top=7", "--history").rows
    theirs = list(csv.DictReader((full.output / "quantities.csv").open()))
    reduced, exact = (np.array([[float(line[f"T_{k}{suffix}"]) for k in range(1, 9)] for line in lines])
                      for lines, suffix in ((ours, ""), (theirs, "_full")))
    row("power_module: worst error of a chip, over its rise", abs(reduced - exact).max() / np.ptp(exact))


def stepper():
    thirty = UNCHECKED + ["Reduction/Modes = 30", "Reduction/Method = krylov", "Frames = 0"]
    for name, file, settings in (("symmetric", "power_module", []),
                                 ("with convection", "power_module", ["Field T/Velocity = 1e3; 0; 0"]),
                                 ("with one input", "rod_matrices", ["Reduction/Tolerance = 1e-8"])):
        timing = time_steps(Run(file, thirty + settings))
        row(f"stepper: {timing['states']} modes {name}, against a bare step", timing["seconds"] * 1e9, "ns",
            timing["bare_seconds"] * 1e9, 0.67)
        row(f"stepper: {name}, allocations", timing["allocations"])


def write_plate(folder, n=200):
    """E x' = A x + B u and y = C x: bilinear elements on a unit plate with a cooled edge, 4 heaters and 4 sensors."""
    ends = np.r_[1, 2 * np.ones(n - 1), 1]
    mass, stiffness = (scipy.sparse.diags([beside, own * ends, beside], [-1, 0, 1], (n + 1, n + 1))
                       for own, beside in ((1 / (3 * n), 1 / (6 * n)), (n, -n)))
    cooled = scipy.sparse.diags(10 * np.eye(n + 1)[0])
    e = scipy.sparse.kron(mass, mass)
    a = -scipy.sparse.kron(mass, stiffness + cooled) - scipy.sparse.kron(stiffness, mass)
    y, x = np.indices((n + 1, n + 1)).reshape(2, -1) / n

    def patches(*centres):
        weights = e @ np.stack([(abs(x - p) < 0.051) & (abs(y - q) < 0.051) for p, q in centres], -1).astype(float)
        return weights / weights.sum(axis=0)

    matrices = {"E": e, "A": a, "B": patches((0.2, 0.3), (0.5, 0.8), (0.7, 0.2), (0.9, 0.6)),
                "C": patches((0.2, 0.3), (0.4, 0.5), (0.7, 0.2), (0.8, 0.9)).T}
    for name, matrix in matrices.items():
        scipy.io.mmwrite(folder / f"{name}.mtx", scipy.sparse.coo_matrix(matrix), precision=17)
    (folder / "plate.prm").write_text("""set Problem = matrices
subsection Time
  set End  = 2
  set Step = 1e-3
end
subsection Input u
  set Count = 4
  set Range = -1, 1
end
subsection Matrices
  set Capacity  = E.mtx
  set Stiffness = -1: A.mtx
  set Loads     = B.mtx
  set Outputs   = C.mtx
end
""")
    return matrices.values()


def plate_matrices(order=20):
    shifts = 1j * np.r_[0, np.geomspace(0.1, 1e6, 57)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        e, a, b, c = write_plate(folder)
        exact = np.array([c @ scipy.sparse.linalg.splu((s * e - a).tocsc(), "MMD_AT_PLUS_A").solve(b + 0j)
                          for s in shifts])

        def error(file):
            """The largest singular value of the error over the frequencies, against that of the steady gain."""
            m = scipy.io.loadmat(file)
            gains = np.array([(m["C"] @ np.linalg.solve(s * np.eye(order) - m["A"], m["B"]) + m["D"])[:, :4]
                              for s in shifts])
            return np.linalg.norm(gains - exact, 2, (1, 2)).max() / np.linalg.norm(exact[0], 2)

        run = Run(folder / "plate.prm", UNCHECKED + ["Reduction/Method = balanced", f"Reduction/Modes = {order}"])
        query(run.model, "--export", folder / "ours.mat")
        ours = error(folder / "ours.mat")
        row(f"plate_matrices: error with {order} of {run.full['unknowns']} states", ours)
        row("plate_matrices: the whole process", run.seconds, "s")
        row("plate_matrices: from the files to the model", run.offline_seconds(), "s")
        for method, seconds in peer(f"matrices:{order}:{folder}").items():
            row(f"plate_matrices: time, against the peer's {method}", run.offline_seconds(), "s", seconds, 5)
            row(f"plate_matrices: error, against the peer's {method}", ours, "", error(folder / f"{method}.mat"), 1)


CASES = [power_module, stepper, plate_matrices]
