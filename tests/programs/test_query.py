"""dealrom-query, on the stored models whose exact answers are known."""
import unittest

from programs import BUILD, PROJECT, ProgramTest, query, read_vtu, run

LINEAR = PROJECT / "tests/online/data/format_1_linear.h5"
NONLINEAR = PROJECT / "tests/online/data/format_1_nonlinear.h5"


class Query(ProgramTest):
    def table(self, text):
        file = self.folder / "samples.csv"
        file.write_bytes(text.encode())
        return file

    def test_one_sample_with_its_gradient(self):
        process = query(LINEAR, "--set", "k_1=0.75", "--gradient")
        self.assertEqual((process.returncode, process.stderr), (0, ""))
        row, = process.rows
        self.assertEqual((row["k_1"], row["k_2"], row["status"]), ("0.75", "1.25", "ok"))
        self.assertAlmostEqual(float(row["middle"]), 0.375, 12)
        self.assertAlmostEqual(float(row["d(middle)/d(k_2)"]), -0.75 / 4, 12)
        self.assertLess(float(row["error_bound"]), 1e-8)

    def test_a_table_as_spreadsheets_save_it(self):
        german = 'Läufe vom Montag\n\nOrt;k_2;k_1\n;;\n"Köln; Süd";\u00a01,5;0,5\n=1+1;1,5E+00;0,5\n'
        quoted = '"Ort","k_2","k_1"\n"Köln; Süd","1,5","0,500"\n"","",""\n=1+1,1.5,.5'
        file = self.folder / "größe 1.csv"
        for text, encoding, end in ((german, "utf-8-sig", "\r\n"), (german, "cp1252", "\r"), (quoted, "utf-8", "\n"),
                                    (german, "utf-16", "\r\n"), (german, "utf-16-be", "\n")):
            file.write_bytes(text.replace("\n", end).encode(encoding))
            process = query(LINEAR, "--samples", file)
            self.assertEqual("Windows-1252" in process.stderr, encoding == "cp1252")
            rows = process.rows
            self.assertEqual([row["Ort"] for row in rows], ["Köln; Süd", "'=1+1"], encoding)
            self.assertEqual([round(float(row["middle"]), 12) for row in rows], [0.25, 0.25])
        self.assert_one_error(query(LINEAR, "--samples", self.table('k_1,k_2\n1,"1,234"')), ":2:", "thousands")

    def middles(self, text, *arguments):
        process = query(LINEAR, "--samples", self.table(text), *arguments)
        self.assertEqual(process.returncode, 0, process.stderr)
        return [round(float(row["middle"]), 12) for row in process.rows]

    def test_headings_as_people_write_them(self):
        for text in ("# k_1,k_2\n.5,1.5\n# a footer\n", "K_1;K_2\n0,5;1,5\n", "k_1 [W/m/K],k_2 (W/m/K)\n.5,1.5\n",
                     "# a sweep of k_1\n# k_2 k_1\n1.5e+00  5.0e-01\n", "# k_1 [W] k_2 [W]\n.5 1.5\n",
                     "K_1\nMonday\nk_2,k_1\n1.5,.5\n", "k_1,K_1,k_2\n.5,7,1.5\n",
                     "varied,K_1,K_2\nk_1,.5,1.5\n"):
            self.assertEqual(self.middles(text), [0.25], text)

    def test_columns_that_would_be_ignored_are_refused(self):
        for model, text, part in ((LINEAR, "k1,k_2\n1,1\n", "Did you mean 'k_1'"),
                                  (LINEAR, "k_1 in W,k_2\n1,1\n", "'k_1'"),
                                  (LINEAR, "K_1,k_1 [W]\n1,1\n", "two columns"),
                                  (NONLINEAR, "a,t [s]\n1,0.5\n", "--history")):
            process = query(model, "--samples", self.table(text))
            self.assertEqual((process.returncode, process.stdout), (2, ""))
            self.assert_one_error(process, "samples.csv:1", part)
        self.assertEqual(self.middles("k1,k_2,t\n7,1.5,3\n", "--set", "k_1=0.5"), [0.25])

    def test_decimal_commas_and_thousands(self):
        self.assertEqual(self.middles("k_1\n0,75\n1,250\n"), [0.375, 0.5])
        self.assertEqual(self.middles("k_1;k_2\n1,500;1,500\n"), [0.5])
        for text in ("k_1\tk_2\n1,000\t1\n0.5\t1\n", "k_1\n1,000\n0.75\n", "k_1;k_2\n1.000;0,5\n"):
            self.assert_one_error(query(LINEAR, "--samples", self.table(text)), ":2:", "could be 1 or 1000")
        self.assertEqual(query(LINEAR, "--samples", self.table("k_1;k_2;shift\n1;1;-1,5\n")).rows[0]["shift"], "-1,5")

    def test_answers_can_be_piped_in_again(self):
        first = query(LINEAR, "--samples", self.table("k_1,note,note,k_2\n.5,a,b,1.5\n")).stdout
        second = run([BUILD / "dealrom-query", LINEAR, "--samples", "-"], input=first)
        header, row = (line.split(",") for line in second.stdout.splitlines())
        self.assertEqual(header, ["note", "note_2", "middle_given", "error_bound_given", "status_given", "k_1", "k_2",
                                  "middle", "error_bound", "status"])
        self.assertEqual(row[2:5], row[7:])

    def test_history(self):
        rows = query(NONLINEAR, "--set", "a=2", "--history").rows
        self.assertEqual(len(rows), 51)
        self.assertNotIn("error_bound", rows[0])
        for row in rows:
            self.assertAlmostEqual(float(row["mean"]), 1 / (1 + 2 * float(row["t"])), 6)

    def test_a_long_batch_keeps_its_order_on_any_number_of_threads(self):
        values = [0.5 + i / 20000 for i in range(30000)]
        file = self.table("k_2,run,k_1\n" + "".join(f"1,r{i},{value}\n" for i, value in enumerate(values)))
        process = query(LINEAR, "--samples", file, "--threads", 3)
        self.assertEqual(process.stdout, query(LINEAR, "--samples", file, "--threads", 1).stdout)
        self.assertEqual([row["run"] for row in process.rows], [f"r{i}" for i in range(30000)])
        self.assertLess(max(abs(float(row["middle"]) - k / (k + 1)) for row, k in zip(process.rows, values)), 1e-12)

    def test_a_spreadsheet_s_table(self):
        file = self.table('\ufeffMy study;;\r\n\r\nk_1;k_2;note\r\n0,5;1,5;"a; ""b"""\r\n;;\r\n1;1;=1+1\r\n')
        rows = query(LINEAR, "--samples", file).rows
        self.assertEqual([row["note"] for row in rows], ['a; "b"', "'=1+1"])
        self.assertAlmostEqual(float(rows[0]["middle"]), 0.25, 12)

    def test_a_sample_outside_the_range_is_answered_with_a_warning(self):
        process = query(LINEAR, "--set", "k_2=3")
        self.assertEqual((process.returncode, process.rows[0]["status"]), (0, "outside range"))
        self.assertIn("Warning: k_2 = 3 is outside", process.stderr)

    def test_bounds_and_a_missed_tolerance(self):
        process = query(LINEAR.with_name("format_3_missed.h5"), "--set", "k_1=0.5", "--bounds")
        row, = process.rows
        self.assertEqual((process.returncode, row["status"]), (0, "tolerance not met"))
        self.assertIn("Warning: this model missed its tolerance", process.stderr)
        self.assertGreaterEqual(float(row["bound(middle)"]), abs(float(row["middle"]) - 1.6 / 4.4))
        self.assertIn("NOT met", query(LINEAR.with_name("format_3_missed.h5"), "--info").stdout)
        for model in (LINEAR, LINEAR.with_name("format_3_root.h5")):
            process = query(model, "--bounds")
            self.assertEqual((process.returncode, process.stdout), (2, ""))
            self.assert_one_error(process, "bound")

    def test_a_sample_with_a_large_estimate_is_marked(self):
        self.dealrom("thermal_block", "Mesh/Cells = 8", "Reduction/Modes = 2")
        process = query(self.output / "model.h5", "--samples", self.table("k_1,k_2,k_3,k_4\n.5,.5,.5,.5\n.1,1,.3,.7"))
        self.assertEqual([row["status"] for row in process.rows], ["ok", "large error"])
        self.assertIn("Warning: sample 2: the estimated error is far beyond", process.stderr)

    def test_a_failed_sample_is_marked_and_the_others_answered(self):
        process = query(NONLINEAR, "--samples", self.table("a\n1\n-500\n2\n"))
        self.assertEqual(process.returncode, 1)
        self.assertEqual([row["status"] for row in process.rows], ["ok", "failed", "ok"])
        self.assertEqual(process.rows[1]["mean"], "")
        self.assertAlmostEqual(float(process.rows[2]["mean"]), 1 / 3, 6)
        self.assert_one_error(process, "sample 2")

    def test_fields(self):
        self.assertEqual(query(LINEAR, "--set", "k_1=1.25", "--fields", self.output).returncode, 0)
        arrays = read_vtu(self.output / "fields-0000.vtu")
        self.assertEqual(len(arrays["u"]), 17)
        for x, u in zip(arrays["points"][::3], arrays["u"]):
            self.assertAlmostEqual(u, 1 - x, 12)

    def test_info(self):
        self.assertIn("k_1 from 0.5 to 2", query(LINEAR, "--info").stdout)

    def test_bad_input(self):
        for arguments, part in (([LINEAR, "--set", "k1=1"], "'k_1'"), ([LINEAR, "--set", "k_1=0,5"], "decimal point"),
                                ([LINEAR, "--samples", self.table("k_1,k_2\n1,1\n1,one\n")], "samples.csv:3"),
                                ([PROJECT / "prm/heat.prm"], "not a dealrom model")):
            process = query(*arguments)
            self.assertEqual(process.returncode, 2)
            self.assert_one_error(process, part)

    def test_it_needs_neither_deal_ii_nor_mpi(self):
        libraries = run(["ldd", BUILD / "dealrom-query"]).stdout
        self.assertIn("libdealrom_online", libraries)
        self.assertNotRegex(libraries, "libdeal\\.ii|trilinos|libmpi")


if __name__ == "__main__":
    unittest.main()
