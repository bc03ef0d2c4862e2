#include "support/measured_mesh.h"

#include <deal.II/base/config.h>

namespace dealrom::testing {

namespace {

MeasuredMesh generated(int dimension, const std::string &name, const std::string &arguments, int refinements = 0) {
  return MeasuredMesh({concat("Dimension = ", dimension), "Mesh/Generator = " + name,
                       "Mesh/Generator arguments = " + arguments, concat("Mesh/Refinements = ", refinements)});
}

struct GeneratorCase {
  int dimension;
  std::string name, arguments;
  double volume;
};

const std::vector<GeneratorCase> generator_cases{
    {1, "hyper_cube", "1 : 3 : true", 2},
    {3, "subdivided_hyper_cube", "2 : 0 : 1/2 : 1", 0.125},
    {2, "hyper_rectangle", "3, 0 : 1, 2 : false", 4},
    {2, "subdivided_hyper_rectangle", "4, 2 : 0, 0 : 2, 1 : true", 2},
    {2, "subdivided_hyper_rectangle", "0.5, 1.5; 1 : 0, 0 : 2, 1 : true", 2},
    {1, "subdivided_hyper_rectangle", "0.5, 1.5 : 0 : 2 : true", 2},
    {2, "cheese", "2, 1", 13},
    {2, "general_cell", "0, 0; 2, 0; 0, 1; 1, 1 : false", 1.5},
    {3, "simplex", "0, 0, 0; 1, 0, 0; 0, 1, 0; 0, 0, 1", 1.0 / 6},
    {2, "hyper_cross", "1, 0, 2, 1 : false", 5},
    {3, "hyper_L", "-1 : 1 : false", 7},
    {2, "hyper_cube_slit", "0 : 2 : false", 4},
    {2, "enclosed_hyper_cube", "0 : 1 : 0.5 : true", 4},
    {3, "hyper_ball", "1, 0, 0 : 1 : false", 4 * M_PI / 3},
    {2, "hyper_ball_balanced", "0, 0 : 2", 4 * M_PI},
    {3, "half_hyper_ball", "0, 0, 0 : 1", 2 * M_PI / 3},
    {2, "quarter_hyper_ball", "0, 0 : 2", M_PI},
    {3, "cylinder", "1 : 2", 4 * M_PI},
    {3, "subdivided_cylinder", "3 : 1 : 2", 4 * M_PI},
    {3, "truncated_cone", "1 : 2 : 1.5", 7 * M_PI},
    {2, "hyper_shell", "0, 0 : 1 : 2 : 3 : true", 3 * M_PI},
    {2, "half_hyper_shell", "0, 0 : 1 : 2 : 0 : true", 1.5 * M_PI},
    {2, "quarter_hyper_shell", "0, 0 : 1 : 2 : 1 : true", 0.75 * M_PI},
    {2, "eccentric_hyper_shell", "0.3, 0 : 0, 0 : 1 : 2 : 8", 3 * M_PI},
    {2, "concentric_hyper_shells", "0, 0 : 1 : 2 : 2 : 1 : 0 : true", 3 * M_PI},
    {3, "cylinder_shell", "2 : 1 : 2 : 6 : 1", 6 * M_PI},
    {3, "hyper_cube_with_cylindrical_hole", "0.5 : 1 : 2 : 1 : true", 8 - M_PI / 2},
    {2, "plate_with_a_hole", "0.5 : 1 : 1 : 0 : 0 : 0 : 0, 0 : 0 : 1 : 1 : 2 : true", 6 - M_PI / 4},
    {2, "channel_with_cylinder", "0.03 : 2 : 2 : true", 2.2 * 0.41 - M_PI / 400},
    {3, "torus", "2 : 0.5 : 6 : 2*pi", M_PI *M_PI}};

TEST(Generators, MakeTheirShapes) {
  for (const auto &[dimension, name, arguments, volume] : generator_cases)
    EXPECT_WITHIN(generated(dimension, name,
                            arguments + (name == "cylinder_shell" && DEAL_II_VERSION_GTE(9, 6, 0) ? " : false" : ""), 1)
                      .volume(),
                  volume, 5e-3)
        << name;
}

TEST(Generators, RefuseABadArgumentOrMakeAMesh) {
  for (const GeneratorCase &good : generator_cases)
    for (std::size_t k = 0; k < split(good.arguments, ':').size(); ++k)
      for (const char *value : {"0", "-1", "1", "2", "1000000000000", "", "1, 1", "0, 0, 0", "1; 1", "true"}) {
        std::vector<std::string> arguments = split(good.arguments, ':');
        arguments[k] = value;
        SCOPED_TRACE(concat(good.name, " ", join(arguments, " : ")));
        try {
          EXPECT_GT(generated(good.dimension, good.name, join(arguments, ":")).volume(), 0);
        } catch (const InputError &error) {
          const std::string message = error.what();
          EXPECT_TRUE(message.find("Generator") != std::string::npos || message.find("folded") != std::string::npos)
              << message;
        }
      }
}

TEST(Generators, NameTheArgumentAtFault) {
  EXPECT_TRUE(fails_with("repetitions in 2D: '4' has 1 value",
                         [] { generated(2, "subdivided_hyper_rectangle", "4:0,0:1,1:false"); }));
  EXPECT_TRUE(
      fails_with("add up to 2", [] { generated(2, "subdivided_hyper_rectangle", "0.5, 1; 1 : 0,0 : 2,1 : false"); }));
  EXPECT_TRUE(fails_with("outer radius in 2D: '1' must be above",
                         [] { generated(2, "hyper_shell", "0,0 : 2 : 1 : 0 : true"); }));
  EXPECT_TRUE(fails_with("'centre : radius : spherical inside'", [] { generated(2, "hyper_ball", "0,0 : 1"); }));
  EXPECT_TRUE(fails_with("Set Dimension = 3", [] { generated(2, "cylinder_shell", "2 : 1 : 2 : 6 : 1"); }));
  EXPECT_TRUE(fails_with("folded", [] { generated(2, "general_cell", "0,0; 2,0; 1,1; 0,1 : false"); }));
  EXPECT_TRUE(fails_with("fewer cells", [] { generated(3, "subdivided_hyper_cube", "100000 : 0 : 1 : false"); }));
  EXPECT_NE(generated(3, "hyper_L", "0 : 1 : true").warnings().find("does not colour"), std::string::npos);
  EXPECT_TRUE(fails_with("three openings", [] { generated(3, "pipe_junction", "1,0,0:0.2 = 0,0,0:0.2 = 1"); }));
  EXPECT_GT(generated(3, "pipe_junction", "-1,0,0:0.2; 1,0,0:0.2; 0,1,0:0.2 = 0,0,0:0.2 = 1").volume(), 0.3);
}

TEST(Generators, GiveShellsTheBoundaryIdsThatDealIIDocuments) {
  for (const double inner : {0.3, 0.8})
    for (const auto &[name, rest, share] :
         std::vector<std::tuple<std::string, std::string, double>>{{"hyper_shell", "6", 1},
                                                                   {"hyper_shell", "24", 1},
                                                                   {"concentric_hyper_shells", "2 : 0 : 0", 1},
                                                                   {"half_hyper_shell", "0", 0.5},
                                                                   {"quarter_hyper_shell", "0", 0.125}}) {
      SCOPED_TRACE(concat(name, " ", rest, " ", inner));
      const MeasuredMesh shell = generated(3, name, concat("3, -2, 1 : ", inner, " : 1 : ", rest, " : true"), 1);
      EXPECT_WITHIN(shell.area("0"), share * 4 * M_PI * inner * inner, 5e-3);
      EXPECT_WITHIN(shell.area("1"), share * 4 * M_PI, 5e-3);
      for (int id = 2; id < (share == 1 ? 2 : share == 0.5 ? 3 : 5); ++id)
        EXPECT_WITHIN(shell.area(concat(id)), 2 * share * M_PI * (1 - inner * inner), 5e-3);
    }
}

} // namespace

} // namespace dealrom::testing
