#include "support/case.h"

namespace dealrom::testing {
namespace {

Settings nafems_t4(const std::string &mesh, const std::string &hot = "hot") {
  return {"Degree = 2",
          "Mesh/File = " + (project / "tests/mesh/meshes" / ("plate_" + mesh + ".msh")).string(),
          "Field T/Diffusion = 52",
          "Field T/Boundary " + hot + "/Value = 100",
          "Field T/Boundary cooled/Transfer coefficient = 750",
          "Quantity E/At = 0.6, 0.2"};
}

TEST(NafemsT4, OnEveryKindOfFile) {
  for (const char *mesh :
       {"v41", "v22", "binary", "order2", "quads", "mixed", "flipped", "joint", "overlap", "saveall"}) {
    Case run(nafems_t4(mesh));
    EXPECT_NEAR(run["full.quantities.E"], 18.25, 0.03) << mesh;
    EXPECT_NEAR(run["reduced.quantities.E"], 18.25, 0.03) << mesh;
  }
  EXPECT_NEAR(Case(nafems_t4("v41", "10"))["full.quantities.E"], 18.25, 0.03);
}

TEST(Meshes, FaultsAreNamed) {
  EXPECT_TRUE(fails_with("cut short", [] { Case{nafems_t4("cut_short")}; }));
  EXPECT_TRUE(fails_with("Set Dimension = 2", [] { Case{nafems_t4("v41") + Settings{"Dimension = 3"}}; }));
  EXPECT_TRUE(fails_with("insulated", [] { Case{nafems_t4("v41", "warm")}; }));

  EXPECT_TRUE(fails_with("outside the mesh", [] { Case{nafems_t4("v41") + Settings{"Quantity E/At = 0.61, 0.2"}}; }));
  EXPECT_TRUE(fails_with("not a gmsh mesh", [] {
    Case{nafems_t4("v41") + Settings{"Mesh/File = " + (project / "tests/mesh/meshes/plate.geo").string()}};
  }));
  EXPECT_TRUE(fails_with("cannot make 'hyper_bal'", [] { Case("heat", {"Mesh/Generator = hyper_bal"}); }));
  EXPECT_TRUE(fails_with("Use fewer cells", [] { Case("heat", {"Mesh/Cells = 1000000"}); }));
  EXPECT_TRUE(fails_with("degree 1 or 2", [] { Case("heat", {"Mesh/Cell type = simplex", "Degree = 3"}); }));
}

TEST(Meshes, QuantitiesAreExactForALinearField) {
  Case plate(nafems_t4("v41") + Settings{"Field T/Boundary hot/Value = x + 2*y",
                                         "Field T/Boundary cooled, insulated/Value = x + 2*y",
                                         "Quantity a/Mean over = domain", "Quantity b/Mean over = upper",
                                         "Quantity c/Mean over = hot", "Quantity d/Mean over = region 1"});
  for (const auto &[name, value] :
       std::map<std::string, double>{{"E", 1}, {"a", 1.3}, {"b", 1.5}, {"c", 0.3}, {"d", 0.5}})
    EXPECT_NEAR(plate["full.quantities." + name], value, 1e-11) << name;

  for (const char *type : {"cube", "simplex"}) {
    Case box({"Dimension = 3", "Mesh/Cells = 4, 6, 2", "Mesh/Regions = 2, 3, 1", "Mesh/Upper corner = 2, 3, 1",
              concat("Mesh/Cell type = ", type), "Field u/Diffusion = 1",
              "Field u/Boundary all/Value = x + 10*y + 100*z", "Quantity a/Mean over = 4",
              "Quantity b/Mean over = front", "Quantity c/At = 0.3, 2.9, 0.7"});
    for (const auto &[name, value] : std::map<std::string, double>{{"a", 66.5}, {"b", 116}, {"c", 99.3}})
      EXPECT_NEAR(box["full.quantities." + name], value, 1e-10) << name << type;
  }
}

TEST(Meshes, TheHeatSinkKeepsItsEnergyBalance) {
  // In the steady state all power leaves through the fins, whose area is 8000 mm²: floors, tips and eight inner sides.
  Case run("heat_sink",
           {"Time/End = 0", "Field T/Source = region == chip ? power/chip_volume : 0", "Parameter h/Value = 50",
            "Parameter power/Value = 10", "Quantity surface/Mean over = fins", "Reduction/Method = none"});
  EXPECT_WITHIN(run["full.quantities.surface"] * 50 * 8000e-6, 10.0, 1e-8);
}

} // namespace
} // namespace dealrom::testing
