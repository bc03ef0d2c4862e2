"""What a run leaves in its folder, and the examples in prm/ that no other test runs as they are."""
import csv
import unittest
from xml.etree import ElementTree

from programs import BUILD, PROJECT, ProgramTest, dealrom_command, query, read_vtu, run, summary


class Results(ProgramTest):
    def test_a_run_writes_all_its_files(self):
        process = self.dealrom("fitzhugh_nagumo", ranks=2)
        self.assertEqual(process.stdout, "")
        self.assertEqual(process.stderr.count("Speed-up"), 1)
        result = summary(self.output)
        self.assertEqual((result["status"], result["full"]["unknowns"]), ("ok", 1026))
        self.assertLessEqual(result["reduced"]["error_vs_full"]["l2_max_relative"], 1e-4)

        with open(self.output / "quantities.csv") as table:
            rows = list(csv.DictReader(table))
        self.assertEqual(len(rows), 801)
        frames = list(ElementTree.parse(self.output / "solution.pvd").iter("DataSet"))
        self.assertEqual([float(frame.get("timestep")) for frame in frames[::5]], [0, 4, 8])
        last = read_vtu(self.output / frames[-1].get("file"))
        middle = last["points"][::3].index(0.5)
        for side in ("full", "reduced"):
            self.assertEqual(float(rows[-1][f"v_middle_{side}"]), result[side]["quantities"]["v_middle"])
            self.assertAlmostEqual(last[f"v_{side}"][middle], result[side]["quantities"]["v_middle"], 12)
        self.assertEqual(last["w_error"][middle], last["w_reduced"][middle] - last["w_full"][middle])
        self.assertIn("w_mode_01", read_vtu(self.output / "modes.vtu"))
        self.assertEqual(len(read_vtu(self.output / "sample_points.vtu")["order"]), result["reduced"]["points"])

    def test_the_resolved_file_repeats_the_run(self):
        self.dealrom("extrapolation_tab", "Time/End = 0.5")
        first = summary(self.output)
        resolved = self.output / "parameters.prm"
        self.output = self.folder / "again"
        self.dealrom(resolved)
        self.assertEqual(summary(self.output)["reduced"]["quantities"], first["reduced"]["quantities"])

    def test_the_heat_sink_is_certified(self):
        self.dealrom("heat_sink", "Degree = 1")
        reduced = summary(self.output)["reduced"]
        self.assertLessEqual(reduced["test"]["worst_error"], 1e-3)
        self.assertLessEqual(reduced["error_vs_full"]["l2_max_relative"], reduced["error_bound"])

    def test_a_flow_is_saved_with_its_sample_mesh(self):
        self.dealrom("cavity", "Mesh/Cells = 8", "Reduction/Tolerance = 1e-2", "Reduction/Nonlinearity = gappy")
        reduced = summary(self.output)["reduced"]
        self.assertEqual(len(read_vtu(self.output / "sample_mesh.vtu")["types"]), 4 * reduced["sample_cells"])
        table = self.folder / "samples.csv"
        table.write_text("nu_1,nu_2,nu_3,nu_4\n0.505,0.505,0.505,0.505\n0,0,0,0\n")
        process = query(self.output / "model.h5", "--samples", table)
        self.assertEqual((process.returncode, [row["status"] for row in process.rows]), (1, ["ok", "failed"]))
        self.assertAlmostEqual(float(process.rows[0]["centre_ux"]), reduced["quantities"]["centre_ux"], 10)
        self.assertEqual(process.rows[1]["centre_ux"], "")

    def test_the_readme_shows_the_example_as_it_is(self):
        example = (PROJECT / "prm/heat.prm").read_text()
        self.assertIn(example, (PROJECT / "README.md").read_text())
        process = run(dealrom_command("heat"), cwd=self.folder)
        self.assertEqual(process.returncode, 0)
        self.assertEqual(summary(self.folder / "output/heat")["status"], "ok")

    def test_check_solves_and_writes_nothing(self):
        process = run(dealrom_command("allen_cahn_3d", output=self.output) + ["--check"])
        self.assertEqual(process.returncode, 0)
        self.assertIn("15625 unknowns", process.stdout)
        self.assertFalse(self.output.exists())

    def test_help_and_version(self):
        for program in ("dealrom", "dealrom-query"):
            self.assertIn("--set", run([BUILD / program, "--help"]).stdout)
            self.assertRegex(run([BUILD / program, "--version"]).stdout, rf"^{program} \d+\.\d+")


if __name__ == "__main__":
    unittest.main()
