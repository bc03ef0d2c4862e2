"""Holds the front of prm/slab.prm at a set point with a PI controller, while its back warms up.

Usage: control_loop.py [MODEL.h5]
"""
import sys

import dealrom

SET_POINT = 325.0  # K
PERIOD = 0.2  # s
GAIN = 1.5e4  # W/m² for each K
RESET_TIME = 8.0  # s


def main(file: str) -> None:
    model = dealrom.Model(file)
    heater = model.inputs[model.input_names.index("heating")]
    plant = model.stepper({"k": 40})
    integral = 0.0
    print(" t [s]  front [K]  heating [W/m²]")
    for tick in range(1, 1501):
        miss = SET_POINT - plant["front"]
        wanted = GAIN * (miss + integral / RESET_TIME)
        heating = min(max(wanted, heater.lower), heater.upper)
        if heating == wanted:  # A heater at its limit would wind the integral up.
            integral += miss * PERIOD
        plant.step(PERIOD, {"heating": heating, "back": 300 if plant.time < 150 else 315})
        if tick % 150 == 0:
            print(f"{plant.time:6.0f} {plant['front']:10.2f} {heating:15.0f}")
    print(f"The heater settles at {heating:.0f} W/m²")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "output/slab/model.h5")
