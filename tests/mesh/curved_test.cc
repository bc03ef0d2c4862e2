
#include "online/file/model_file.h"
#include "support/case.h"

#include <gmsh.h>

namespace dealrom::testing {

namespace {

const double pi = std::acos(-1.0);

/// u = exp(x) sin(y) + r², held by a Robin condition on spheres about the origin, whose normals are ±x/r. So the areas
/// and the volumes count, and straight cells would leave second order.
Settings round_problem(int dim, const std::string &outward) {
  const std::string r2 = dim == 2 ? "(x^2 + y^2)" : "(x^2 + y^2 + z^2)";
  const std::string u = "exp(x)*sin(y) + " + r2;
  return {
      concat("Dimension = ", dim),
      "Degree = 2",
      "Field u/Diffusion = 1",
      concat("Field u/Source = ", -2 * dim),
      "Field u/Exact solution = " + u,
      "Field u/Boundary all/Transfer coefficient = 1",
      "Field u/Boundary all/Ambient value = " + u,
      concat("Field u/Boundary all/Flux = (", outward, ")*(exp(x)*(x*sin(y) + y*cos(y)) + 2*", r2, ")/sqrt(", r2, ")"),
      "Reduction/Method = none"};
}

const std::string ring_outward = "x^2 + y^2 > 0.5 ? 1 : -1";

double l2_error(const Settings &settings) {
  return Case(settings)["full.error_vs_exact.l2_final"];
}

TEST(CurvedCells, GeneratorsGiveThirdOrder) {
  for (const char *type : {"cube", "simplex"}) {
    const Settings ring =
        round_problem(2, ring_outward) +
        Settings{"Mesh/Generator = hyper_shell", "Mesh/Generator arguments = 0, 0 : 0.5 : 1 : 8 : false"};
    const Settings ball = round_problem(3, "1") +
                          Settings{"Mesh/Generator = hyper_ball", "Mesh/Generator arguments = 0, 0, 0 : 1 : false"};
    for (const Settings &shape : {ring, ball}) {
      const Settings cells = shape + Settings{concat("Mesh/Cell type = ", type)};
      const double coarse = l2_error(cells + Settings{"Mesh/Refinements = 2"});
      const double fine = l2_error(cells + Settings{"Mesh/Refinements = 3"});
      EXPECT_GT(std::log2(coarse / fine), 2.8) << type << " in " << shape[0];
    }
  }
}

/// A ring between the radii 0.5 and 1, or the unit ball, of second order. Its cubes are simplices cut up.
void save_round_mesh(int dim, bool cubes, int n_refinements, const std::filesystem::path &file) {
  namespace occ = gmsh::model::occ;
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::vectorpair made;
  std::vector<gmsh::vectorpair> origins;
  if (dim == 2)
    occ::cut({{2, occ::addDisk(0, 0, 0, 1, 1)}}, {{2, occ::addDisk(0, 0, 0, 0.5, 0.5)}}, made, origins);
  else
    occ::addSphere(0, 0, 0, 1);
  occ::synchronize();
  for (const char *option : {"Mesh.MeshSizeMin", "Mesh.MeshSizeMax"})
    gmsh::option::setNumber(option, std::ldexp(dim == 2 ? 0.2 : cubes ? 0.7 : 0.45, -n_refinements));
  gmsh::option::setNumber("Mesh.SubdivisionAlgorithm", cubes ? dim - 1 : 0);
  gmsh::option::setNumber("Mesh.ElementOrder", 2);
  gmsh::model::mesh::generate(dim);
  gmsh::write(file);
  gmsh::finalize();
}

TEST(CurvedCells, SecondOrderFilesGiveThirdOrder) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "round.msh";
  for (const int dim : {2, 3})
    for (const bool cubes : {false, true}) {
      Eigen::Vector2d errors;
      Eigen::Vector2d sizes;
      for (const int level : {0, 1}) {
        save_round_mesh(dim, cubes, level, file);
        Case run(round_problem(dim, dim == 2 ? ring_outward : "1") + Settings{"Mesh/File = " + file.string()});
        errors[level] = run["full.error_vs_exact.l2_final"];
        sizes[level] = std::pow(run.full_model().discretisation->shown->n_global_cells, -1.0 / dim);
      }
      EXPECT_GT(std::log(errors[0] / errors[1]) / std::log(sizes[0] / sizes[1]), 2.7) << dim << (cubes ? " cubes" : "");
    }
}

TEST(CurvedCells, QuantitiesAndOutputFollowTheCurve) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "ring.msh";
  for (const bool cubes : {false, true})
    for (const char *more : {"Mesh/Refinements = 0", "Mesh/Refinements = 1", "Mesh/Refine where = x > 0.6"}) {
      save_round_mesh(2, cubes, 0, file);
      // u = r², whose mean is (1 + 1/4)/2 over the ring and (1 + 1/8)/(1 + 1/2) over its two circles.
      Case run({"Degree = 2", "Mesh/File = " + file.string(), more, "Field u/Diffusion = 1", "Field u/Source = -4",
                "Field u/Boundary all/Value = x^2 + y^2", "Quantity mean/Mean over = domain",
                "Quantity rims/Mean over = all", "Quantity rim/At = cos(0.3), sin(0.3)"});
      EXPECT_NEAR(run["reduced.quantities.mean"], 0.625, 3e-5) << cubes << more;
      EXPECT_NEAR(run["reduced.quantities.rims"], 0.75, 3e-5) << cubes << more;
      EXPECT_NEAR(run["reduced.quantities.rim"], 1, 3e-5) << cubes << more;
      // Nodes on the chords would lie 0.5% inside.
      const Vector radii = ModelFile(run.model_path()).read_fields().mesh.points.colwise().norm();
      EXPECT_NEAR(radii.minCoeff(), 0.5, 1e-4);
      EXPECT_EQ((radii.array() > 0.992).count(), (radii.array() > 0.9999).count()) << cubes << more;
    }
}

TEST(CurvedCells, AProbeOnTheEdgeIsInside) {
  // −Δu = 1 with du/dn = −u on the unit disc has u = 3/4 − r²/4.
  const Settings disc{"Mesh/Generator = hyper_ball", "Mesh/Generator arguments = 0, 0 : 1 : false",
                      "Mesh/Refinements = 4",        "Field u/Diffusion = 1",
                      "Field u/Source = 1",          "Field u/Boundary all/Transfer coefficient = 1",
                      "Reduction/Method = none"};
  for (const char *type : {"Mesh/Cell type = cube", "Mesh/Cell type = simplex"})
    for (const double angle : {0.3, pi / 4, 2.0})
      EXPECT_NEAR(Case(disc + Settings{type, concat("Quantity rim/At = cos(", angle, "), sin(", angle,
                                                    ")")})["full.quantities.rim"],
                  0.5, 1e-3)
          << type;
  EXPECT_TRUE(
      fails_with("outside the mesh", [&] { Case{disc + Settings{"Quantity rim/At = 1.02*cos(0.3), 1.02*sin(0.3)"}}; }));
}

TEST(TwoRanksCurvedCells, GiveTheSameModel) {
  const TemporaryFolder folder;
  const Settings problem{"Degree = 2",
                         "Parameter h/Range = 1, 2",
                         "Field u/Diffusion = 1",
                         "Field u/Source = exp(x)",
                         "Field u/Boundary all/Transfer coefficient = h",
                         "Quantity rim/At = cos(0.3), sin(0.3)",
                         "Reduction/Modes = 3"};
  for (const bool cubes : {false, true}) {
    save_round_mesh(2, cubes, 0, folder.path / "ring.msh");
    expect_same_on_two_ranks(
        "", problem + Settings{"Mesh/File = " + (folder.path / "ring.msh").string(), "Mesh/Refinements = 1"});
    expect_same_on_two_ranks(
        "", problem + Settings{"Mesh/Generator = hyper_ball", "Mesh/Generator arguments = 0, 0 : 1 : false",
                               "Mesh/Refinements = 2", cubes ? "Mesh/Cell type = cube" : "Mesh/Cell type = simplex"});
  }
}

} // namespace

} // namespace dealrom::testing
