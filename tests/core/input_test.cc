#include "core/files.h"
#include "core/input_reader.h"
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
