"""The benchmarks of nonlocal diffusion."""
import json
import subprocess
import tempfile
from pathlib import Path

from measure import Run, peer, row
from programs import BUILD


def nonlocal_table():
    for cells in (5, 10, 20, 40, 80):
        run = Run("nonlocal_cubic", [f"Mesh/Cells = {cells}", "Frames = 0"])
        for side in ("full", "reduced"):
            row(f"nonlocal 1/{cells}: {side} error", getattr(run, side)["error_vs_exact"]["l2_final_relative"])
        row(f"nonlocal 1/{cells}: extrapolation", run.reduced["offline_seconds"], "s", run.full["seconds"])
        row(f"nonlocal 1/{cells}: reduced step", run.time_queries()["seconds"] / run.full["steps"] * 1e6, "us")


def read_entries(path):
    lines = (line.split() for line in Path(path).read_text().splitlines())
    return {(i, j): float(value) for i, j, value in lines}


def nonlocal_assembly():
    theirs = peer("nonlocal_assembly")
    with tempfile.NamedTemporaryFile() as file:
        ours = json.loads(subprocess.check_output([BUILD / "time_assembly", file.name]))
        entries = read_entries(file.name)
    row("nonlocal_assembly: 1/40, without the stencil", ours["assembly"], "s", theirs.get("assembly"), 70)
    row("nonlocal_assembly: peak memory", ours["megabytes"], "MB")
    if "matrix" in theirs:
        others = read_entries(theirs["matrix"])
        distance = max(abs(entries.get(key, 0) - others.get(key, 0)) for key in entries.keys() | others.keys())
        row("nonlocal_assembly: largest difference over largest entry", distance / max(entries.values()))
