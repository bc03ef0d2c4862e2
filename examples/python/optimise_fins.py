"""Finds the fins that cool the chip best within a budget of mass, and has the full model confirm them.

Usage: optimise_fins.py prm/fins.prm output/fins/model.h5
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import dealrom

Array = NDArray[np.float64]
BUDGET = 0.030  # kg


def optimise(model: dealrom.Model) -> Array:
    """SciPy works on values from 0 to 1, as it expects numbers of that size."""
    lower = np.array([parameter.lower for parameter in model.parameters])
    width = np.array([parameter.upper for parameter in model.parameters]) - lower
    chip, mass = (model.quantity_names.index(name) for name in ("chip_mean", "mass"))

    def ask(quantity: int, scaled: Array) -> tuple[float, Array]:
        answer = model.solve(lower + width * np.clip(scaled, 0, 1), gradient=True, error=False)
        return answer.quantities[quantity], answer.gradient[quantity] * width

    within_budget = {"type": "ineq", "fun": lambda scaled: 1 - ask(mass, scaled)[0] / BUDGET,
                     "jac": lambda scaled: -ask(mass, scaled)[1] / BUDGET}
    result = minimize(lambda scaled: ask(chip, scaled), np.full(len(lower), 0.5), jac=True, method="SLSQP",
                      bounds=[(0, 1)] * len(lower), constraints=[within_budget])
    if not result.success:
        sys.exit(f"SciPy found no optimum: {result.message}")
    best: Array = lower + width * result.x
    return best


def solve_in_full(file: str, design: dict[str, float]) -> dict[str, float]:
    settings = [f"Parameter {name}/Value = {value}" for name, value in design.items()] + ["Reduction/Method = none"]
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run(["dealrom", file, "--output", folder, *(f"--set={setting}" for setting in settings)],
                             capture_output=True, text=True)
        if run.returncode != 0:
            sys.exit(run.stderr)
        quantities: dict[str, float] = json.loads((Path(folder) / "summary.json").read_text())["full"]["quantities"]
    return quantities


def main(parameter_file: str, model_file: str) -> None:
    model = dealrom.Model(model_file)
    design = dict(zip(model.parameter_names, map(float, optimise(model))))
    print("best:", ", ".join(f"{name} = {1e3 * value:.2f} mm" for name, value in design.items()))
    reduced, full = model.solve(design), solve_in_full(parameter_file, design)
    print(f"reduced model: chip_mean = {reduced['chip_mean']:.4f} K, mass = {1e3 * reduced['mass']:.2f} g")
    print(f"full model:    chip_mean = {full['chip_mean']:.4f} K, mass = {1e3 * full['mass']:.2f} g")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
