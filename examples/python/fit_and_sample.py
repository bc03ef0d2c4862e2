"""Fits the heat sink's parameters to a measured warm-up, and then asks how often its chip runs too hot.

Usage: fit_and_sample.py output/heat_sink/model.h5
"""
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import dealrom

Array = NDArray[np.float64]
NOISE = 0.05  # Of the two sensors, in kelvin.


def measure(model: dealrom.Model, power: float, h: float) -> Array:
    """Both quantities at every time level."""
    return model.solve({"power": power, "h": h}, history=True, error=False).history


def fit(model: dealrom.Model, measured: Array) -> tuple[Array, Array]:
    """The power and the transfer coefficient, with their covariance."""
    ranges = {parameter.name: parameter for parameter in model.parameters}
    unknown = [ranges["power"], ranges["h"]]
    result = least_squares(lambda values: (measure(model, *values) - measured).ravel() / NOISE,
                           [p.nominal for p in unknown],
                           bounds=([p.lower for p in unknown], [p.upper for p in unknown]))
    return result.x, np.linalg.inv(result.jac.T @ result.jac)


def main(file: str) -> None:
    model = dealrom.Model(file)
    random = np.random.default_rng(1)

    # In place of a logger's file, the model's own answer with noise on it.
    truth = measure(model, power=21, h=65)
    (power, h), covariance = fit(model, truth + random.normal(0, NOISE, truth.shape))
    spread = np.sqrt(np.diag(covariance))
    print(f"power = {power:.3f} +- {spread[0]:.3f}, h = {h:.2f} +- {spread[1]:.2f}")

    chip = model.quantity_names.index("chip_mean")
    slopes = model.solve({"power": power, "h": h}, gradient=True).gradient[chip]
    pairs = zip(model.parameter_names, slopes)
    print("slopes of chip_mean:", ", ".join(f"{name} {slope:.3g}" for name, slope in pairs))

    # Chips, fans and alloys vary around the measured ones.
    n = 10_000
    answer = model.solve({"power": random.uniform(0.9, 1.1, n) * power, "h": random.lognormal(np.log(h), 0.15, n),
                          "k_sink": random.uniform(150, 200, n)})
    rise = answer.quantities[:, chip]
    print(f"chip_mean = {rise.mean():.2f} +- {rise.std():.2f} K, above 30 K in {np.mean(rise > 30):.1%} of {n} samples")
    print(f"largest error bound: {np.max(answer.error_bound):.1e}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
