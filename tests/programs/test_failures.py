"""Each kind of failure gives one clear message and the right exit status, on one rank and on two."""
import unittest

from programs import BUILD, PROJECT, ProgramTest, run, summary


class Failures(ProgramTest):
    def expect(self, old, new, status, *parts):
        text = (PROJECT / "prm/heat.prm").read_text()
        self.assertIn(old, text)
        file = self.folder / "broken.prm"
        file.write_text(text.replace(old, new))
        for ranks in (1, 2):
            self.assert_one_error(self.dealrom(file, "Mesh/Cells = 8", ranks=ranks, status=status), *parts)

    def test_misspelt_entry(self):
        self.expect("Diffusion", "Difusion", 2, "broken.prm:6", "'Difusion'", "'Diffusion'")

    def test_bad_expression(self):
        self.expect("sin(10*t)", "sin(10t)", 2, "broken.prm:7: Source")

    def test_unknown_boundary(self):
        self.expect("Boundary all", "Boundary lift", 2, "broken.prm:8", "'left'")

    def test_missing_mesh(self):
        self.expect("subsection Time", "subsection Mesh\nset File = none.msh\nend\nsubsection Time", 2, "none.msh")

    def test_missing_file(self):
        for ranks in (1, 2):
            self.assert_one_error(self.dealrom(self.folder / "none.prm", ranks=ranks, status=2), "none.prm")

    def test_nan_in_data_on_one_rank_only(self):
        self.expect("* sin(10*t)", "* sqrt(1.8 - x - y)", 2, "broken.prm:7: Source", "not finite", "x = 0.")

    def test_nan_in_the_solution(self):
        self.expect("= 0.1", "= 0.1\nset Nonlinear reaction = log(u - x + 0.9)", 1, "not finite")

    def test_newton_failure(self):
        for ranks in (1, 2):
            process = self.dealrom("thermal_block", "Mesh/Cells = 8", "Field u/Nonlinear reaction = -100*exp(u)",
                                   ranks=ranks, status=1)
            self.assert_one_error(process, "did not converge", "k_1 = 0.55")

    def test_missed_tolerance_still_writes_results(self):
        process = self.dealrom("heat", "Reduction/Maximum modes = 2", ranks=2, status=3)
        self.assertIn("Raise Maximum modes", process.stderr)
        self.assertEqual(summary(self.output)["status"], "tolerance not met")
        self.assertTrue((self.output / "model.h5").exists())

    def test_more_ranks_than_the_mesh_can_feed(self):
        for kind in ("cube", "simplex"):
            process = self.dealrom("heat", "Mesh/Cells = 1", f"Mesh/Cell type = {kind}", ranks=2, status=2)
            self.assert_one_error(process, "fewer ranks")

    def test_unwritable_folder(self):
        self.output.write_text("a file")
        self.assert_one_error(self.dealrom("heat", ranks=2, status=2), "cannot write to the folder")

    def test_bad_command_line(self):
        for arguments in ([], ["--ouptut", "x"]):
            process = run([BUILD / "dealrom", *arguments])
            self.assertEqual(process.returncode, 2)
            self.assert_one_error(process, "--help")


if __name__ == "__main__":
    unittest.main()
