#include "core/text.h"
#include "input/input_reader.h"
#include "study/study.h"
#include "support/helpers.h"

namespace dealrom::testing {
namespace {

/// The path of each entry that has been declared, as --set takes it.
void collect_entries(const Section &section, const std::string &prefix, std::vector<std::string> &paths) {
  for (const Section::Declaration &declaration : section.declarations())
    paths.push_back(prefix + declaration.entry.name);
  for (const Section &child : section.subsections())
    collect_entries(child, prefix + child.title + "/", paths);
}

/// Reads and assembles a problem with each of some bad values in each of its entries, and returns how many it has.
int try_every_entry(const std::vector<std::string> &settings, const std::set<std::string> &unread = {}) {
  const auto read = [&](const std::string &assignment) {
    Section input = read_parameter_text("", "case.prm");
    for (const std::string &setting : settings)
      apply_override(input, setting);
    apply_override(input, assignment);
    Log log;
    const Study study(input, {}, Communicator(MPI_COMM_SELF), log, false);
    return input;
  };
  std::vector<std::string> paths;
  collect_entries(read("Frames = 0"), "", paths);
  for (const std::string &path : paths) {
    // No entry that is read takes these, but for the name of a folder.
    for (const char *value : {"qq", "2x", "(1", "1; qq", "1,5,6,7,8", "0/0", "-5.67e-8*qq^4", "1e999", "sin", "<b>"})
      if (path == "Output directory" || unread.count(path) > 0)
        EXPECT_NO_THROW(read(concat(path, " = ", value))) << path << " = " << value;
      else
        EXPECT_TRUE(fails_with("--set", [&] { read(concat(path, " = ", value)); })) << path << " = " << value;
    // Some entries take these, and the others must refuse them in good order.
    for (const char *value : {"-1", "0", "1,5", "u^4", "1e300", "t*x", "1; 2", "true"})
      try {
        read(concat(path, " = ", value));
      } catch (const InputError &error) {
        EXPECT_NE(std::string(error.what()).find(": "), std::string::npos) << path << " = " << value;
      }
  }
  return count(paths);
}

const std::vector<std::string> common_entries{"Mesh/Cells = 2", "Parameter a/Range = 1, 2", "Quantity q/At = 0.5, 0.5"};
const std::set<std::string> unread_on_a_box{"Mesh/Generator arguments", "Mesh/Region array"};

std::vector<std::string> with_common_entries(std::vector<std::string> settings) {
  settings.insert(settings.begin(), common_entries.begin(), common_entries.end());
  return settings;
}

TEST(BadValues, InEveryEntryOfReactionAndDiffusion) {
  EXPECT_GT(try_every_entry(with_common_entries({"Time/End = 1", "Field u/Diffusion = a",
                                                 "Field u/Boundary left/Transfer coefficient = 1"}),
                            unread_on_a_box),
            60);
}

TEST(BadValues, InEveryEntryOfAnInputAndOfMatrices) {
  const std::string files = PROJECT_FOLDER "/prm/matrices/rod_";
  EXPECT_GT(try_every_entry({"Problem = matrices", "Time/End = 1", "Input w/Range = 0, 1", "Matrices/Weights = w; 1",
                             "Matrices/Stiffness = " + files + "K.mtx", "Matrices/Loads = " + files + "B.mtx",
                             "Matrices/Outputs = " + files + "outputs.mtx"}),
            35);
}

TEST(BadValues, InEveryEntryOfAMovingShape) {
  EXPECT_GT(try_every_entry(with_common_entries({"Time/End = 1", "Field u/Diffusion = 1", "Mesh/Map = a*x; y",
                                                 "Mesh/Move top/Displacement = free; a/10"}),
                            unread_on_a_box),
            55);
}

TEST(BadValues, InEveryEntryOfASolid) {
  std::set<std::string> unread{"Time/Step", "Time/Damped steps"};
  unread.insert(unread_on_a_box.begin(), unread_on_a_box.end());
  EXPECT_GT(try_every_entry(with_common_entries({"Problem = elasticity", "Degree = 1", "Solid/Young modulus = a",
                                                 "Solid/Poisson ratio = 0.3", "Solid/Density = 1",
                                                 "Solid/Boundary left/Displacement = 0; 0", "Solid/Force = 0; 1",
                                                 "Frequency/Range = 1, 2", "Quantity q/Of = uy"}),
                            unread),
            65);
}

TEST(BadValues, InEveryEntryOfAFlow) {
  std::set<std::string> unread{"Time/Step", "Time/Damped steps"};
  unread.insert(unread_on_a_box.begin(), unread_on_a_box.end());
  EXPECT_GT(try_every_entry(with_common_entries({"Problem = navier stokes", "Flow/Boundary top/Velocity = a; 0",
                                                 "Flow/Exact velocity = 0; 0", "Quantity q/Of = p"}),
                            unread),
            55);
}

TEST(BadValues, InEveryEntryOfNonlocalDiffusion) {
  std::set<std::string> unread{"Nonlocal/Collar region"};
  unread.insert(unread_on_a_box.begin(), unread_on_a_box.end());
  EXPECT_GT(try_every_entry(with_common_entries({"Problem = nonlocal diffusion", "Dimension = 1", "Quantity q/At = 0.5",
                                                 "Time/End = 1", "Nonlocal/Horizon = 0.5", "Field u/Source = a"}),
                            unread),
            55);
}

TEST(BadValues, InEveryEntryOfAPluginsProblem) {
  EXPECT_GT(try_every_entry(with_common_entries({"Plugins = " BUILD_FOLDER "/libconduction.so", "Problem = conduction",
                                                 "Time/End = 1", "Field T/Boundary left/Flux = a"}),
                            unread_on_a_box),
            60);
}

} // namespace
} // namespace dealrom::testing
