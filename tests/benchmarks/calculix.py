"""Solves prm/bracket.prm at its nominal point with CalculiX, on the same nodes."""
import math
import subprocess
import time
from pathlib import Path

import meshio
import numpy as np

# Barycentric points and weights of a triangle's rule of degree 4.
RULE = [(np.roll([1 - 2 * a, a, a], k), w) for a, w in ((0.445948490915965, 0.223381589678011),
                                                        (0.091576213509771, 0.109951743655322)) for k in range(3)]


def nodal_areas(points, triangles):
    """The integral of each node's shape function over some curved triangles of six nodes."""
    areas = np.zeros(len(points))
    for (a, b, c), weight in RULE:
        shapes = np.array([a * (2 * a - 1), b * (2 * b - 1), c * (2 * c - 1), 4 * a * b, 4 * b * c, 4 * c * a])
        along_b = np.array([1 - 4 * a, 4 * b - 1, 0, 4 * (a - b), 4 * c, -4 * c])
        along_c = np.array([1 - 4 * a, 0, 4 * c - 1, -4 * b, 4 * b, 4 * (a - c)])
        sizes = np.linalg.norm(np.cross(along_b @ points[triangles], along_c @ points[triangles]), axis=1) / 2
        np.add.at(areas, triangles, weight * np.outer(sizes, shapes))
    return areas


class Bracket:
    def __init__(self, file):
        self.mesh = meshio.read(file)
        self.points = 1e-3 * self.mesh.points

    def cells(self, name):
        return np.vstack([block.data[some] for block, some in zip(self.mesh.cells, self.mesh.cell_sets[name])
                          if len(some) > 0])

    def deck(self, solver):
        lines = ["*NODE"] + [f"{n + 1}, {x:.12e}, {y:.12e}, {z:.12e}" for n, (x, y, z) in enumerate(self.points)]
        first = 1
        for name, material in (("body", "140e9, 0.31"), ("bush", f"{math.sqrt(10e9 * 110e9):.12e}, 0.34")):
            lines.append(f"*ELEMENT, TYPE=C3D10, ELSET={name}")
            lines += [", ".join(map(str, [first + k, *(cell + 1)])) for k, cell in enumerate(self.cells(name))]
            first += len(self.cells(name))
            lines += [f"*MATERIAL, NAME={name}", "*ELASTIC", material, f"*SOLID SECTION, ELSET={name}, MATERIAL={name}"]
        lines += ["*BOUNDARY"] + [f"{n + 1}, 1, 3" for n in np.unique(self.cells("wall"))]
        lines += ["*STEP", f"*STATIC, SOLVER={solver}", "*CLOAD"]
        forces = nodal_areas(self.points, self.cells("bore")) * 2000 / (2 * math.pi * 6e-3 * 10e-3)
        for n in np.unique(self.cells("bore")):
            lines += [f"{n + 1}, 2, {forces[n] / 2:.12e}", f"{n + 1}, 3, {-forces[n] * math.sqrt(0.75):.12e}"]
        return "\n".join(lines + ["*NODE FILE", "U", "*EL FILE", "S", "*END STEP", ""])

    def solve(self, solver, folder):
        """Returns the seconds of the whole process, and the displacement and the von Mises stress at the nodes."""
        (Path(folder) / "bracket.inp").write_text(self.deck(solver))
        start = time.perf_counter()
        subprocess.run(["ccx", "bracket"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
        text = (Path(folder) / "bracket.frd").read_text()

        def block(name, n_columns):
            rows = text[text.index(f" -4  {name}"):].split("\n -3")[0].splitlines()
            return np.array([[float(row[13 + 12 * k:25 + 12 * k]) for k in range(n_columns)]
                             for row in rows if row.startswith(" -1")])

        stress = block("STRESS", 6)
        normal = stress[:, :3] - np.roll(stress[:, :3], 1, axis=1)
        return seconds, block("DISP", 3), np.sqrt((normal**2).sum(axis=1) / 2 + 3 * (stress[:, 3:]**2).sum(axis=1))
