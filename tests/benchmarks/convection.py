"""The benchmarks on flows in time, with heat, and in 3D."""
import csv
from pathlib import Path

import numpy as np

from measure import FULL_ONLY, UNCHECKED, Run, describe, row
from programs import query

QUIET = ["Frames = 0", "Checkpoint size = 0"]


def columns_of(rows, names):
    return {name.removesuffix("_full"): np.array([float(line[name]) for line in rows]) for name in ("t", *names)}


def full_history(run):
    with open(run.output / "quantities.csv") as file:
        rows = list(csv.DictReader(file))
    return columns_of(rows, [name for name in rows[0] if name.endswith("_full")])


def peak(values):
    """The top of the parabola through the largest value and its neighbours."""
    top = 1 + np.argmax(values[1:-1])
    before, middle, after = values[top - 1:top + 2]
    return middle + (after - before)**2 / (8 * (2 * middle - before - after))


def last_periods(history, end):
    """The figures of the last three periods before a time, for a cylinder of diameter 0.1 in a mean flow of 1."""
    t, drag, lift = (history[name] for name in ("t", "drag", "lift"))
    rises = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0) & (t[1:] <= end))[-4:]
    times = t[rises] - lift[rises] * (t[1] - t[0]) / (lift[rises + 1] - lift[rises])
    drag, lift = drag[rises[0]:rises[-1]], lift[rises[0]:rises[-1]]
    return {"Strouhal number": 0.3 / (times[-1] - times[0]), "greatest drag": peak(drag), "greatest lift": peak(lift),
            "amplitude of the drag": (peak(drag) + peak(-drag)) / 2,
            "amplitude of the lift": (peak(lift) + peak(-lift)) / 2}


def compare(label, found, expected):
    for name, value in expected.items():
        row(f"{label}: {name}, {found[name]:.6g} for {value:.6g}", 100 * (found[name] / value - 1), "%")


def cylinder_2d2():
    run = Run("shedding", FULL_ONLY + QUIET + ["Time/End = 2"])
    row("2D-2: a step", run.full["seconds"] / 400, "s")
    compare("2D-2", last_periods(full_history(run), 2),
            {"greatest drag": 3.2274, "greatest lift": 0.9866, "Strouhal number": 0.30184})


def cylinder_2d3():
    run = Run("shedding", FULL_ONLY + QUIET + [
        "Time/Spin-up = 0", "Time/End = 8", "Flow/Initial velocity = 0; 0",
        "Flow/Boundary inlet/Velocity = 6*y*(0.41 - y)/0.41^2*sin(pi*t/8); 0",
        "Quantity front/Of = p", "Quantity front/At = 0.15, 0.2", "Quantity back/Of = p",
        "Quantity back/At = 0.25, 0.2"])
    history = full_history(run)
    found = {"last pressure difference": (history["front"][-1] - history["back"][-1]) / 20}
    for name in ("drag", "lift"):
        found |= {f"greatest {name}": peak(history[name]), f"its {name}'s time": history["t"][history[name].argmax()]}
    compare("2D-3", found, {"greatest drag": 2.950922, "its drag's time": 3.936, "greatest lift": 0.47795,
                            "its lift's time": 5.693, "last pressure difference": -0.1116})


def shedding():
    run = Run("shedding", QUIET)
    describe("shedding", run)
    for name, error in (run.reduced["test"]["fields"] | run.reduced["test"]["quantities"]).items():
        row(f"shedding: worst error of {name}", error)
    # A run with fixed Modes solves in full more exactly, and so more slowly, than this one.
    unseen = Run("shedding", FULL_ONLY + QUIET + ["Parameter Re/Value = 107"])
    row("shedding: solve", run.reduced["online_seconds"], "s", unseen.full["seconds"], 1000)
    full = last_periods(full_history(unseen), 3)
    reduced = columns_of(query(run.model, "--set", "Re=107", "--end", 30, "--history", "--no-error").rows,
                         ["drag", "lift"])
    for end in (3, 30):
        compare(f"shedding at Re = 107, t = {end}", last_periods(reduced, end), full)


def extrapolated_flow():
    run = Run(Path(__file__).parent / "swinging_lid.prm", QUIET)
    row("extrapolated_flow: full steps of 4000", run.reduced["full_steps"])
    row("extrapolated_flow: error", run.reduced["error_vs_full"]["l2_max_relative"])
    row("extrapolated_flow: first run", run.reduced["offline_seconds"], "s", run.full["seconds"], 1)


def cooled_channel():
    answers = []
    for ranks in (1, 2):
        name = f"cooled_channel, {ranks} ranks"
        run = Run("cooled_channel", QUIET + UNCHECKED + ["Mesh/Refinements = 2", "Reduction/Training samples = 6",
                                                         "Reduction/Tolerance = 1e-3"], ranks)
        row(f"{name}: modes", run.reduced["size"])
        row(f"{name}: training", run.offline_seconds(), "s")
        row(f"{name}: peak memory of a rank", run.megabytes, "MB")
        row(f"{name}: solve", run.time_queries()["seconds"] * 1e6, "us")
        answers.append({key: float(value) for key, value in query(run.model, "--set", "speed=0.037").rows[0].items()
                        if key in ("hottest", "pressure_drop")})
    compare("cooled_channel on two ranks", answers[1], answers[0])


CASES = [cylinder_2d2, cylinder_2d3, shedding, extrapolated_flow, cooled_channel]
