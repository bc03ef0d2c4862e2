"""Systems from Matrix Market files, against SciPy's dense algebra on the same matrices."""
import sys
import unittest

import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse
from programs import BUILD, PROJECT, ProgramTest, query, summary

sys.path.insert(0, str(BUILD / "python"))
import dealrom  # noqa: E402

N = 60


def transfer(factors, loads, outputs, frequencies):
    """Of the system with those factors of 1, s and s²."""
    return np.array([outputs @ np.linalg.solve(sum((2j * np.pi * f)**p * matrix for p, matrix in enumerate(factors)),
                                               loads) for f in frequencies])


class Matrices(ProgramTest):
    def system(self, text, **matrices):
        for name, matrix in matrices.items():
            scipy.io.mmwrite(self.folder / name, matrix if name == "B" else scipy.sparse.coo_matrix(matrix))
        file = self.folder / "system.prm"
        file.write_text(f"""set Problem = matrices
subsection Time
  set End  = 200
  set Step = 0.1
end
subsection Input w
  set Count = 2
  set Range = -0.5, 0.5
  set Shortest time = 10
end
subsection Matrices
  set Loads   = B.mtx
  set Outputs = L.mtx
{text}
end
""")
        return file

    def setUp(self):
        super().setUp()
        self.stiffness = 20 * (2 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1))
        self.mass = np.diag(np.random.default_rng(2).uniform(0.5, 2, N))
        self.ports = {"B": np.eye(N)[:, [5, 40]], "L": np.eye(N)[[5, 30, 52]]}
        self.frequencies = np.geomspace(1e-5, 0.1, 120)

    def errors(self, *factors):
        """The worst of each output over the frequencies, as a share of its slow response to both inputs."""
        system = dealrom.Model(self.output / "model.h5").state_space()
        self.assertTrue(system.is_stable)
        exact = transfer(factors, *self.ports.values(), self.frequencies)
        misses = system.transfer(self.frequencies)[:, :, :2] - exact
        return np.linalg.norm(misses, axis=2).max(axis=0) / abs(exact[0]).sum(axis=1)

    def test_the_rod_settles_where_its_resistances_say(self):
        self.dealrom("rod_matrices")
        stepper = dealrom.Model(self.output / "model.h5").stepper({"h": 4e3})
        np.testing.assert_array_equal(stepper.quantities.round(8), [293, 293])
        np.testing.assert_allclose(stepper.step(1e6, 8) - 293, [8 * (40 / 8 + 2.5), 8 * 2.5], rtol=1e-4)
        self.assert_one_error(query(self.output / "model.h5", "--fields", self.folder), "no mesh")
        first = summary(self.output)
        # The resolved file runs from its own folder, and on two ranks.
        resolved = (self.output / "parameters.prm").rename(self.folder / "resolved.prm")
        self.dealrom(resolved, ranks=2)
        for name, value in summary(self.output)["reduced"]["quantities"].items():
            self.assertAlmostEqual(value, first["reduced"]["quantities"][name], places=6)

    def test_first_order_with_convection_by_both_methods(self):
        skew = 2 * (np.eye(N, k=1) - np.eye(N, k=-1))
        file = self.system("set Capacity = E.mtx\nset Stiffness = -1: A.mtx", E=self.mass, A=-self.stiffness - skew,
                           **self.ports)
        sizes = {}
        for method in ("krylov", "balanced"):
            self.dealrom(file, f"Reduction/Method = {method}", "Reduction/Tolerance = 1e-3")
            sizes[method] = summary(self.output)["reduced"]["size"]
            self.assertLess(self.errors(self.stiffness + skew, self.mass).max(), 2e-3)
        self.assertLess(sizes["balanced"], sizes["krylov"])

    def test_balanced_has_the_hankel_values_and_keeps_its_bound(self):
        self.ports = {"B": np.eye(N)[:, [5, 40]], "L": np.eye(N)[[30]]}
        file = self.system("set Capacity = E.mtx\nset Stiffness = K.mtx", E=self.mass, K=self.stiffness, **self.ports)
        self.dealrom(file, "Reduction/Method = balanced", "Reduction/Modes = 4")
        a, b = -np.linalg.solve(self.mass, self.stiffness), np.linalg.solve(self.mass, self.ports["B"])
        reach = scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T)
        sight = scipy.linalg.solve_continuous_lyapunov(a.T, -self.ports["L"].T @ self.ports["L"])
        hankel = np.sqrt(np.sort(abs(np.linalg.eigvals(reach @ sight)))[::-1])
        reduced = summary(self.output)["reduced"]
        values = np.array(reduced["singular_values"]["hankel"])
        np.testing.assert_allclose(values[:6] / values[0], hankel[:6] / hankel[0], rtol=1e-2)
        # The scale of the output is its response at s = 1/End.
        scale = abs(transfer((self.stiffness + self.mass / 200,), *self.ports.values(), [0])).sum()
        self.assertAlmostEqual(reduced["truncation_bound"] * scale / (2 * hankel[4:20].sum()), 1, delta=0.02)
        steady = abs(transfer((self.stiffness,), *self.ports.values(), [0])).sum()
        error = self.errors(self.stiffness, self.mass)[0] * steady
        self.assertLess(error, reduced["truncation_bound"] * scale)
        self.assertGreater(error, 0.9 * hankel[4])

    def test_second_order_by_both_methods(self):
        file = self.system("set Inertia = M.mtx\nset Damping = 0.05: M.mtx; 0.2: K.mtx\nset Stiffness = K.mtx",
                           M=self.mass, K=self.stiffness, **self.ports)
        for method in ("krylov", "balanced"):
            self.dealrom(file, f"Reduction/Method = {method}", "Reduction/Tolerance = 1e-3")
            self.assertLess(self.errors(self.stiffness, 0.05 * self.mass + 0.2 * self.stiffness, self.mass).max(), 2e-3)

    def test_bad_files_and_entries_are_refused_with_their_place(self):
        good = (PROJECT / "prm/matrices/rod_H.mtx").read_text()
        bad = self.folder / "bad.mtx"
        for text, *parts in ((good.replace("41 41 0.0", "42 41 0.0"), "bad.mtx:4"),
                             (good.replace("0.0001", "x"), "bad.mtx:4"),
                             (good.replace("41 41 1", "41 41 2"), "bad.mtx"),
                             (good.replace("real", "complex"), "bad.mtx:1"),
                             (good.replace("41 41", "40 40"), "41 rows"), ("1 2 3\n", "bad.mtx:1", "MatrixMarket")):
            bad.write_text(text)
            self.assert_one_error(self.dealrom("rod_matrices", f"Matrices/Capacity = {bad}", status=2), *parts)
        for setting, cause in (("Matrices/Weights = power", "2 columns"), ("Mesh/Cells = 4", "no mesh"),
                               (f"Matrices/Stiffness = -1: {PROJECT}/prm/matrices/rod_K.mtx", "negative"),
                               ("Reduction/Method = balanced", "fixed operators")):
            self.assert_one_error(self.dealrom("rod_matrices", setting, status=2), cause)


if __name__ == "__main__":
    unittest.main()
