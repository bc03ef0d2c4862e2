"""How the programs load plugins, and refuse them."""
import re
import unittest

from programs import BUILD, PROJECT, ProgramTest, query, read_vtu, run, summary

CONDUCTION = BUILD / "libconduction.so"
EXTENSIONS = BUILD / "libextensions.so"
EXAMPLE = PROJECT / "examples/conduction/conduction.prm"
STORED = PROJECT / "tests/online/data/format_2_plugins.h5"
NESTED_LOOPS = """
#include <dealrom/plugin.h>
struct Same {
  template <typename Number>
  Number operator()(Number x) const {
    int n = 0;
#pragma omp parallel for schedule(dynamic) reduction(+ : n) num_threads(2)
    for (int i = 0; i < 4; ++i) {
#pragma omp parallel for schedule(dynamic) reduction(+ : n) num_threads(2)
      for (int j = 0; j < 4; ++j)
        ++n;
    }
    return x * (n / 16.0);
  }
};
const bool added = dealrom::plugin::add_function<Same>("same");
"""


class Plugins(ProgramTest):
    def altered(self, change):
        file = self.folder / "libother.so"
        file.write_bytes(change(CONDUCTION.read_bytes()))
        return file

    def compiled(self, text, *flags):
        source, library = self.folder / "plugin.cc", self.folder / "libplugin.so"
        source.write_text(text)
        mode = ["-DNDEBUG"] if b" in Release mode" in CONDUCTION.read_bytes() else []
        built = run(["c++", "-std=c++17", "-shared", "-fPIC", *mode, *flags, "-I", PROJECT / "include", source,
                     "-o", library])
        self.assertEqual(built.returncode, 0, built.stderr)
        return library

    def assert_refused(self, plugins, *parts):
        self.assert_one_error(self.dealrom(EXAMPLE, f"Plugins = {plugins}", status=2), "Plugins", *parts)

    def test_a_model_needs_its_plugin_and_nothing_else(self):
        self.dealrom(EXAMPLE, f"Plugins = {CONDUCTION}", "Mesh/Cells = 24, 12", "Time/Step = 2")
        model = self.output / "model.h5"
        process = query(model)
        self.assertEqual(process.returncode, 2)
        self.assert_one_error(process, "libconduction.so", "--plugin")
        row, = query(model, "--plugin", CONDUCTION).rows
        self.assertAlmostEqual(float(row["spot"]), summary(self.output)["reduced"]["quantities"]["spot"], 7)
        self.assertTrue(any(read_vtu(self.output / "sample_points.vtu")["order"]))
        self.dealrom(EXAMPLE, f"Plugins = {CONDUCTION}", "Mesh/Cells = 24, 12", "Time/Step = 2",
                     "Reduction/Nonlinearity = gappy")
        self.assertTrue(any(read_vtu(self.output / "sample_mesh.vtu")["T_order"]))
        self.assertNotRegex(run(["ldd", CONDUCTION]).stdout, "libdeal\\.ii|trilinos|libmpi")

    def test_a_plugin_may_nest_openmp_loops(self):
        plugin = self.compiled(NESTED_LOOPS, "-fopenmp")
        self.dealrom("thermal_block", f"Plugins = {plugin}", "Mesh/Cells = 8", "Field u/Source = same(1 + x)")
        with_plugin = summary(self.output)["full"]["quantities"]["centre"]
        self.dealrom("thermal_block", "Mesh/Cells = 8", "Field u/Source = 1 + x")
        self.assertAlmostEqual(with_plugin, summary(self.output)["full"]["quantities"]["centre"], 12)

    def test_a_duplicate_name(self):
        self.assert_refused(f"{CONDUCTION}, {self.altered(bytes)}", "the problem 'conduction'", "libconduction.so")

    def test_another_version(self):
        other = self.altered(lambda data: re.sub(rb"(dealrom plugin for )\d", rb"\g<1>9", data))
        self.assert_refused(other, "built for dealrom 9.", "Build it again")

    def test_another_mode(self):
        def change(data):
            if b" in Release mode" in data:
                return data.replace(b" in Release mode", b" in Debug mode  ")
            return data.replace(b" in Debug mode", b" in Release mo")
        self.assert_refused(self.altered(change), "mode, and this dealrom in", "CMAKE_BUILD_TYPE")

    def test_what_is_no_plugin(self):
        self.assert_refused(self.folder / "none.so", "Check the path")
        self.assert_refused(BUILD / "libdealrom_online.so", "not a dealrom plugin")

    def test_a_plugin_that_has_changed_since_training(self):
        text = (PROJECT / "examples/conduction/conduction.cc").read_text()
        changed = self.compiled(text.replace("(1 + cell.coefficient", "(2 + cell.coefficient"))
        self.assert_one_error(query(STORED, "--plugin", changed, "--plugin", EXTENSIONS), "a plugin has changed")


if __name__ == "__main__":
    unittest.main()
