"""prm/slab.prm under signals that no model of it is trained on, and its series solution."""
import numpy as np

THICKNESS, CAPACITY = 0.02, 7850 * 470
CONDUCTIVITY = 23.0
# They outlast the trained end by half.
TIMES = np.array([0, 7, 12, 13, 40, 55, 90, 91, 120, 150.0])
HEATING = np.array([0, 9e4, 9e4, 1e4, 3e4, 0, 7e4, 2e4, 2e4, 6e4])
BACK = np.array([300, 300, 310, 310, 285, 285, 318, 318, 290, 300.0])


def signals(times):
    """[time, input]"""
    return np.stack([np.interp(times, TIMES, values) for values in (HEATING, BACK)], -1)


def series(times, k=CONDUCTIVITY):
    """[time, quantity]: the temperature of the front, and the flux into the back."""
    n = np.arange(20_000)
    waves = (n + 0.5) * np.pi / THICKNESS
    rates = k / CAPACITY * waves**2
    signs = (-1.0)**n
    # T = back + heating (L - x)/k + sum of a_n cos(waves_n x), and each change of a slope starts a ramp's response.
    bends = [np.diff(np.diff(values) / np.diff(TIMES), prepend=0) for values in (HEATING, BACK)]
    amplitudes = np.zeros((len(times), len(n)))
    for start, of_heating, of_back in zip(TIMES, *bends):
        drive = 2 / THICKNESS * (of_heating / (k * waves**2) + of_back * signs / waves)
        amplitudes += drive / rates * np.expm1(-np.outer(np.maximum(times - start, 0), rates))
    heating, back = signals(times).T
    return np.stack([back + heating * THICKNESS / k + amplitudes.sum(axis=1),
                     -heating - k * amplitudes @ (waves * signs)], -1)


def table(path):
    np.savetxt(path, np.stack([TIMES, HEATING, BACK], -1), delimiter=",", header="t,heating,back", comments="")
    return path
