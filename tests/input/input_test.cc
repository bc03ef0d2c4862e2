#include "core/files.h"
#include "core/text.h"
#include "input/input_reader.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

TEST(ParameterFiles, IncludesAreRelativeToTheirFile) {
  const TemporaryFolder folder;
  prepare_folder(folder.path / "parts");
  write_file(folder.path / "parts/mesh.prm", "subsection Mesh\n  set File = plate.msh\n  set Cells = 2\nend\n");
  write_file(folder.path / "main.prm",
             "include parts/mesh.prm\nsubsection Mesh\n  set Cells = 1/4 + \\\n 1 # later\nend\n");
  Section input = read_parameter_file(folder.path / "main.prm");
  EXPECT_EQ(input.section("Mesh").get("File", "", "").path(), folder.path / "parts/plate.msh");
  EXPECT_EQ(input.section("Mesh").get("Cells", "", "").real(Symbols()), 1.25);
  write_file(folder.path / "parts/mesh.prm", "include ../main.prm\n");
  EXPECT_TRUE(fails_with("includes itself", [&] { read_parameter_file(folder.path / "main.prm"); }));
}

TEST(ParameterFiles, AMisspeltEntryGetsItsLineAndTheNearestName) {
  Section input = read_parameter_text("subsection Time\n\n  set Stepp = 1\nend\n", "a.prm");
  input.section("Time").get("Step", "", "");
  EXPECT_TRUE(fails_with("a.prm:3: unknown entry 'Stepp'", [&] { input.check_all_known(); }));
  EXPECT_TRUE(fails_with("'Step'", [&] { input.check_all_known(); }));
}

std::string as_utf16(const std::string &latin1, bool big_endian, bool with_mark) {
  std::string bytes = !with_mark ? "" : big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : latin1)
    bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

TEST(ParameterFiles, AreReadHoweverTheyWereSaved) {
  const std::string latin1 =
      "# W\xE4rme\r\nsubsection Mesh\r\n  set Lower corner = -1/100\r\n  set Cell type = simplex\r\nend\r\n";
  const TemporaryFolder folder;
  for (const std::string &bytes :
       {latin1, as_utf16(latin1, false, true), as_utf16(latin1, true, true), as_utf16(latin1, false, false),
        std::string("\uFEFFsubsection Mesh\rset Lower corner = \u22121/100\rset Cell type = simplex\rend"),
        std::string("SUBSECTION\tmesh\nSet  LOWER\u00A0 Corner\t=\u00A0- 1 / 100\u200B\n set cell TYPE = Simplex\nEnd"),
        std::string("subsection Mesh\nset Lower\xA0"
                    "corner = \x96"
                    "0.01\nset Cell type = simplex\nend")}) {
    write_file(folder.path / "größe 1.prm", bytes);
    Section input = read_parameter_file(folder.path / "größe 1.prm");
    EXPECT_EQ(input.section("Mesh").get("Lower corner", "", "").real(Symbols()), -0.01) << bytes;
    EXPECT_EQ(input.section("Mesh").get("Cell type", "", "").choice({"cube", "simplex"}), 1) << bytes;
    EXPECT_NO_THROW(input.check_all_known());
  }
}

TEST(ParameterFiles, SlipsInExpressionsAreNamed) {
  const auto read = [](const std::string &text) {
    return Entry{"Source", text, {"a.prm:4", ""}}.expression(Symbols(), ~0U);
  };
  EXPECT_TRUE(fails_with("decimals with a point", [&] { read("7200*440,5"); }));
  EXPECT_TRUE(fails_with("decimals with a point", [&] { read("(0,5 + x)"); }));
  EXPECT_TRUE(fails_with("'*'", [&] { read("2x"); }));
  EXPECT_TRUE(fails_with("a.prm:4: Source", [&] { read("2 +"); }));
  EXPECT_EQ(read("2**3").value(), 8);
}

TEST(ParameterFiles, LimitsAreNamed) {
  const TemporaryFolder folder;
  const auto file = [&](int n) { return folder.path / concat(n, ".prm"); };
  for (int n = 0; n < 20; ++n)
    write_file(file(n), join(std::vector(10, concat("include ", n + 1, ".prm")), "\n"));
  write_file(file(20), "");
  EXPECT_TRUE(fails_with("16 levels", [&] { read_parameter_file(file(0)); }));
  EXPECT_TRUE(fails_with("20000 statements", [&] { read_parameter_file(file(8)); }));
  write_file(file(20), std::string(17 << 20, '#'));
  EXPECT_TRUE(fails_with("16 MB", [&] { read_parameter_file(file(20)); }));
  write_file(file(20), std::string("PK\3\4\0\0", 6));
  EXPECT_TRUE(fails_with("not a text file", [&] { read_parameter_file(file(20)); }));
  EXPECT_TRUE(fails_with("10000 characters", [] { Entry{"Source", std::string(10001, '1'), {}}.real(Symbols()); }));
  EXPECT_TRUE(fails_with("nested", [] { Entry{"Source", std::string(5000, '('), {}}.real(Symbols()); }));
}

TEST(ParameterFiles, TrainingSamplesHoldTheCornersAndFillTheBox) {
  Section input =
      read_parameter_text("subsection Parameter k\n set Count = 3\n set Range = 1, 100\n set Scale = log\nend", "a");
  Symbols symbols;
  const ParameterSpace space = ParameterSpace::read(input, symbols);
  const std::vector<Vector> samples = space.training_samples(137, 5);
  ASSERT_EQ(samples.size(), 137U);
  EXPECT_EQ(samples, space.training_samples(137, 5));
  EXPECT_NE(samples, space.training_samples(137, 6));
  EXPECT_NEAR(samples[0][1], 10, 1e-12);
  int n_corners = 0;
  std::array<int, 8> octants{};
  for (const Vector &sample : samples) {
    n_corners += (sample.array() == 1 || sample.array() == 100).all() ? 1 : 0;
    ++octants[(sample[0] > 10 ? 1 : 0) + (sample[1] > 10 ? 2 : 0) + (sample[2] > 10 ? 4 : 0)];
  }
  EXPECT_EQ(n_corners, 8);
  for (const int n : octants)
    EXPECT_NEAR(n, 17, 4);
}

} // namespace
} // namespace dealrom::testing
