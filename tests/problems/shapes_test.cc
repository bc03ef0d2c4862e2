#include "basis/energy_product.h"
#include "core/files.h"
#include "support/truth.h"

#include <gmsh.h>

namespace dealrom::testing {
namespace {

/// Steel between 400 K inside, at the radius a, and 300 K outside.
const Settings hot_ring{"Degree = 2",
                        "Mesh/Generator = hyper_shell",
                        "Mesh/Generator arguments = 0, 0 : 0.02 : 0.05 : 12 : true",
                        "Mesh/Refinements = 2",
                        "Parameter a/Range = 0.01, 0.03",
                        "Field T/Diffusion = 15",
                        "Field T/Boundary 0/Value = 400",
                        "Field T/Boundary 1/Value = 300",
                        "Quantity flow/Flux through = 0"};
const Settings moved_bore{"Mesh/Move 0/Displacement = (a/0.02 - 1)*x; (a/0.02 - 1)*y"};

/// The right half is stretched, and all is sheared.
const Settings sheared_block{"Mesh/Cells = 8",
                             "Mesh/Regions = 2, 1",
                             "Mesh/Map = region == 1 ? x : 0.5 + L*(x - 0.5); y + s*x",
                             "Parameter L/Range = 0.5, 2",
                             "Parameter s/Range = -0.5, 1",
                             "Field u/Diffusion = region == 1 ? 1 : 0.2",
                             "Field u/Source = 1",
                             "Field u/Boundary left/Value = 0",
                             "Field u/Boundary top/Transfer coefficient = 2",
                             "Quantity q/At = 0.75, 0.5"};

const Settings bulging_channel{"Problem = navier stokes",
                               "Mesh/Upper corner = 3, 1",
                               "Mesh/Cells = 9, 4",
                               "Mesh/Move top/Displacement = 0; -d*sin(pi*x/3)^2",
                               "Parameter d/Range = -0.2, 0.3",
                               "Flow/Viscosity = 0.05",
                               "Flow/Boundary left/Velocity = 4*y*(1 - y); 0",
                               "Flow/Boundary right/Outflow = true",
                               "Quantity drop/Of = p",
                               "Quantity drop/Mean over = left"};

const Settings steel_strip{"Problem = elasticity",
                           "Mesh/Cells = 12, 1",
                           "Parameter L/Range = 0.5, 1",
                           "Solid/Young modulus = 210e9",
                           "Solid/Poisson ratio = 0",
                           "Solid/Plane = stress",
                           "Solid/Boundary left/Displacement = 0; 0",
                           "Solid/Boundary top/Pressure = 1e4",
                           "Quantity tip/Of = uy",
                           "Quantity tip/At = 1, 0.5"};

::testing::AssertionResult shape_is_refused(const std::string &part, const Settings &settings) {
  return fails_with(part, [&] { Case(settings).ok(); });
}

TEST(Shapes, ARingsHeatFlowAndItsDerivativeAreThoseOfTheClosedForm) {
  const std::string radius = "(a + (0.05 - a)*(sqrt(x^2 + y^2) - 0.02)/0.03)/sqrt(x^2 + y^2)";
  for (const Settings &motion : {moved_bore, Settings{concat("Mesh/Map = x*", radius, "; y*", radius)}}) {
    Case run(hot_ring + motion +
             Settings{"Parameter a/Value = 0.025", "Quantity rim/Of = x*normal(x)", "Quantity rim/Integral over = 0",
                      "Field T/Exact solution = 300 + 100*log(0.05/sqrt(x^2 + y^2))/log(0.05/a)"});
    ASSERT_TRUE(run.ok()) << motion[0];
    EXPECT_LT(run["full.error_vs_exact.l2_max_relative"], 1e-4);
    const online::Model model = run.saved_model();
    EXPECT_FALSE(model.has_error_bound());
    for (const double a : {0.01, 0.017, 0.03}) {
      const double logarithm = std::log(0.05 / a);
      const double flow = 2 * M_PI * 15 * 100 / logarithm;
      const online::Answer answer = model.solve({a}, {true, false, true});
      EXPECT_WITHIN(answer.quantities[0], flow, 1e-3) << a;
      EXPECT_WITHIN(answer.gradient[0][0], flow / (a * logarithm), 5e-3) << a;
      EXPECT_WITHIN(answer.quantities[1], -M_PI * a * a, 1e-5) << a;
      EXPECT_WITHIN(answer.gradient[1][0], -2 * M_PI * a, 1e-5) << a;
    }
  }
}

TEST(Shapes, APipesWallIsAffineAndKeepsItsBound) {
  Case run({"Degree = 2", "Mesh/Lower corner = 0.02, 0", "Mesh/Upper corner = 0.05, 1", "Mesh/Cells = 16, 1",
            "Mesh/Axisymmetric = true", "Mesh/Move left/Displacement = a - 0.02; 0",
            "Mesh/Move top, bottom/Displacement = free; 0", "Parameter a/Range = 0.01, 0.03", "Field T/Diffusion = 15",
            "Field T/Boundary left/Value = 100", "Field T/Boundary right/Value = 0",
            "Quantity flow/Flux through = left"});
  ASSERT_TRUE(run.ok());
  const online::Model model = run.saved_model();
  EXPECT_TRUE(model.has_error_bound());
  for (const double a : {0.01, 0.03})
    EXPECT_WITHIN(model.solve({a}).quantities[0], 2 * M_PI * 15 * 100 / std::log(0.05 / a), 1e-4);
}

/// A harmonic extension would crush the cells at the cavity, where its strain is twice the change of the radius.
TEST(Shapes, ACavityGoesFromHalfItsRadiusToOneAndAHalf) {
  Case run({"Dimension = 3", "Degree = 2", "Mesh/Generator = hyper_shell",
            "Mesh/Generator arguments = 0, 0, 0 : 1 : 3 : 6 : true", "Mesh/Refinements = 1",
            "Mesh/Refine where = x^2 + y^2 + z^2 < 1.1", "Mesh/Move 0/Displacement = (a - 1)*x; (a - 1)*y; (a - 1)*z",
            "Parameter a/Range = 0.5, 1.5", "Field T/Diffusion = 1", "Field T/Boundary 0/Value = 1",
            "Field T/Boundary 1/Value = 0", "Quantity flow/Flux through = 0", "Reduction/Test samples = 2"});
  ASSERT_TRUE(run.ok());
  const Discretisation &discretisation = *run.full_model().discretisation;
  for (const double a : {0.5, 1.5}) {
    EXPECT_WITHIN(run.saved_model().solve({a}).quantities[0], 4 * M_PI / (1 / a - 1.0 / 3), 0.03);
    const Vector volumes = discretisation.space_at(0, Vector::Constant(1, a))->cell_quadrature()->weights;
    EXPECT_GT(volumes.cwiseQuotient(discretisation.space_of(0).cell_quadrature()->weights).minCoeff(), 0.3);
  }
}

TEST(Shapes, AHeatSinksMassAndItsDerivativesAreExact) {
  Case run("fins", {"Degree = 1", "Reduction/Test samples = 4"});
  ASSERT_TRUE(run.ok());
  EXPECT_TRUE(run.saved_model().has_error_bound());
  const online::Answer answer = run.saved_model().solve({1e-3, 0.05, 2e-3}, {true, false, true});
  EXPECT_WITHIN(answer.quantities[1], 2700 * 0.04 * (5 * 1e-3 * 0.05 + 0.04 * 2e-3), 1e-10);
  EXPECT_WITHIN(answer.gradient[1][0], 2700 * 0.04 * 5 * 0.05, 1e-10);
  EXPECT_WITHIN(answer.gradient[1][2], 2700 * 0.04 * 0.04, 1e-10);
  expect_gradients_match_differences(run.saved_model());
}

TEST(Shapes, AMapWithoutParametersOnlyMovesTheMesh) {
  Case run({"Degree = 2", "Mesh/Cells = 8", "Mesh/Map = (1 + x)*cos(y); (1 + x)*sin(y)", "Field u/Diffusion = 1",
            "Field u/Boundary left/Value = 0", "Field u/Boundary right/Value = log(2)",
            "Field u/Exact solution = log(x^2 + y^2)/2", "Quantity flow/Flux through = right", "Quantity where/Of = y",
            "Quantity where/At = 1, 0.5"});
  EXPECT_LT(run["full.error_vs_exact.l2_max_relative"], 1e-4);
  EXPECT_WITHIN(run["reduced.quantities.flow"], 1, 1e-5);
  EXPECT_WITHIN(run["reduced.quantities.where"], 2 * std::sin(0.5), 1e-12);
  EXPECT_FALSE(run.full_model().discretisation->shape);
  const std::vector<double> nodes = run.saved_model().nodes();
  EXPECT_NEAR(nodes.rbegin()[1], 2 * std::sin(1), 1e-12);
}

TEST(Shapes, AnAffineMapHasExactTermsAndABoundThatHolds) {
  for (const Settings &more :
       {Settings{"Parameter s/Range = 0, 0", "Mesh/Map = x < 0.5 ? x : 0.5 + L*(x - 0.5); y"}, Settings{},
        Settings{"Time/End = 1", "Time/Step = 0.1", "Field u/Initial value = x*y"}}) {
    Case run(sheared_block + more + Settings{"Reduction/Tolerance = 1e-2"});
    ASSERT_TRUE(run.ok());
    EXPECT_EQ(run.full_model().data.shape, Exactness::everywhere);
    EXPECT_EQ(run.full_model().coercivity.needs_constraints, more.size() != 2);
    ASSERT_TRUE(run.saved_model().has_quantity_bounds());
    const Truth truth(run, 30);
    EXPECT_GE(truth.effectivities.at(0), 1);
    EXPECT_LT(truth.effectivities.back(), 1e3);
    EXPECT_GE(truth.quantity_effectivities.at(0).at(0), 1);
  }
}

TEST(Shapes, TheConstraintsStayBelowTheLeastEigenvalueAndNearIt) {
  Case run(sheared_block + Settings{"Mesh/Cells = 6"});
  const FullModel &model = run.full_model();
  EnergyProduct energy(model, 0, 1);
  ASSERT_TRUE(energy.constants().constraints);
  CoercivityBound bound(*energy.constants().constraints);
  Evaluator data_ratios(energy.constants().energy_ratios);
  std::vector<Index> free;
  for (Index i = 0; i < model.size(); ++i)
    if (model.free[i] > 0)
      free.push_back(i);
  const auto dense = [&](const Vector &sample) -> Matrix {
    return Matrix(model.sum_at(model.stiffness, sample).entries)(free, free);
  };
  const Svd nominal(dense(model.parameters.nominal()));
  const Matrix root = nominal.left * nominal.values.cwiseSqrt().cwiseInverse().asDiagonal();
  std::mt19937_64 generator(5);
  for (int k = 0; k < 40; ++k) {
    const Vector sample = model.parameters.random_sample(generator, 0.3);
    const double least = Svd(transposed_product(root, product(dense(sample), root))).values.minCoeff();
    const double lower = bound.at(sample.data()) * data_ratios.values(0, sample).minCoeff();
    EXPECT_LE(lower, least);
    EXPECT_GT(lower, 0.15 * least);
  }
}

TEST(Shapes, EveryMethodIsCheckedOnTheMovedMeshInTime) {
  const Settings warming = Settings{"Mesh/Cells = 6",
                                    "Mesh/Map = x*(1 + a*y); y",
                                    "Parameter a/Range = 0, 0.8",
                                    "Time/End = 0.2",
                                    "Time/Step = 0.02",
                                    "Field u/Diffusion = 1; 2",
                                    "Field u/Source = t < 0.1 ? 3*x : 0",
                                    "Field u/Initial value = x*y",
                                    "Field u/Boundary left/Value = 0",
                                    "Field u/Boundary right/Flux = normal(y)",
                                    "Quantity m/Mean over = domain",
                                    "Quantity f/Flux through = left",
                                    "Reduction/Test samples = 3",
                                    "Reduction/Tolerance = 1e-3"};
  const Settings nonlinear{"Field u/Capacity = 1 + u^2", "Field u/Diffusion = 1 + u",
                           "Field u/Nonlinear flux = u^2/2; 0", "Field u/Boundary right/Flux = -u^4*normal(x)"};
  for (const std::string method : {"pod", "greedy", "random sampling", "extrapolation"})
    for (const Settings &terms : {Settings{}, nonlinear}) {
      SCOPED_TRACE(method + (terms.empty() ? "" : ", nonlinear"));
      Case run(warming + terms + Settings{"Reduction/Method = " + method, "Reduction/Training samples = 8"});
      EXPECT_TRUE(run.ok());
      if (method == "pod")
        expect_gradients_match_differences(run.saved_model());
    }
  EXPECT_TRUE(shape_is_refused("a moving shape changes them", warming + Settings{"Reduction/Method = krylov"}));
  for (const std::string kind : {"interpolated", "tensor"})
    EXPECT_TRUE(shape_is_refused("Nonlinearity", warming + nonlinear + Settings{"Reduction/Nonlinearity = " + kind}));
}

TEST(Shapes, StabilisationHangingNodesPeriodicSidesAndPluginsFollowTheShape) {
  const Settings wavy{"Mesh/Cells = 6",     "Mesh/Map = L*x; y*(1 + 0.1*L*sin(2*pi*x))", "Parameter L/Range = 1, 2",
                      "Field T/Source = 1", "Field T/Boundary bottom/Value = 0",         "Quantity m/Mean over = top"};
  for (const Settings &more :
       {Settings{"Field T/Diffusion = 0.02", "Field T/Velocity = 0.2; 1", "Field T/Boundary top/Flux = -0.1"},
        Settings{"Degree = 2", "Field T/Diffusion = 1", "Mesh/Periodic = left, right", "Mesh/Refine where = y > 0.8"},
        Settings{"Mesh/Cell type = simplex", concat("Plugins = ", BUILD_FOLDER, "/libconduction.so"),
                 "Problem = conduction", "Conduction/Conductivity = 1 + x",
                 "Conduction/Temperature coefficient = 0.5"}})
    EXPECT_TRUE(Case(wavy + more).ok()) << more[0];
}

TEST(Shapes, ASeparationThatIsTooCoarseIsRefinedAndAMovingEdgeIsNamed) {
  Case kelvin(hot_ring + moved_bore +
              Settings{"Field T/Boundary 1/Value = ", "Field T/Boundary 1/Transfer coefficient = 1e3*(2 + y/0.05)",
                       "Field T/Boundary 1/Ambient value = 399.9", "Mesh/Refinements = 1",
                       "Mesh/Move 1/Displacement = 0.3*(a/0.02 - 1)*x; 0"});
  EXPECT_TRUE(kelvin.ok());
  Case edge(sheared_block + Settings{"Mesh/Cells = 4", "Field u/Source = x < 0.8 ? 1 : 0"});
  EXPECT_TRUE(edge.warned_of("has a jump that the moving cells pass through"));
  Case spot(sheared_block + Settings{"Field u/Source = exp(-((x - 0.2)^2 + (y - 0.5)^2)/1e-4)",
                                     "Parameter s/Range = 0, 0.001", "Reduction/Method = none"});
  EXPECT_TRUE(spot.warned_of("thinner than a cell"));
}

TEST(Shapes, AMeshThatResolvesOnlyTheNominalShapeIsWarnedOf) {
  Case run({"Dimension = 1", "Mesh/Cells = 16", "Mesh/Map = L*x", "Parameter L/Range = 1, 40", "Parameter L/Value = 1",
            "Field u/Diffusion = 1", "Field u/Linear reaction = u", "Field u/Boundary left/Value = 1",
            "Reduction/Check resolution = true"});
  EXPECT_LT(run["full.field_resolution.u"], 0.01);
  EXPECT_TRUE(run.warned_of("the mesh does not resolve the problem at L = 40"));
}

TEST(ShapesOfFlows, AChannelsPressureDropIsPoiseuilles) {
  constexpr double viscosity = 1e-6;
  constexpr double flow = 1e-5;
  Case run({"Problem = navier stokes", "Mesh/Cells = 6, 4", "Mesh/Map = L*x; H*y", "Parameter L/Range = 0.05, 0.2",
            "Parameter H/Range = 0.005, 0.02", "Flow/Viscosity = 1e-6",
            "Flow/Boundary left/Velocity = 6e-5*y*(H - y)/H^3; 0", "Flow/Boundary right/Outflow = true",
            "Quantity drop/Of = p", "Quantity drop/Mean over = left", "Quantity out/Of = ux*normal(x)",
            "Quantity out/Integral over = right"});
  ASSERT_TRUE(run.ok());
  for (const auto &[length, height] : {std::pair{0.06, 0.005}, {0.2, 0.013}}) {
    const double drop = 12 * viscosity * flow * length / std::pow(height, 3);
    const online::Answer answer = run.saved_model().solve({length, height}, {true, false, true});
    EXPECT_WITHIN(answer.quantities[0], drop, 1e-7);
    EXPECT_WITHIN(answer.quantities[1], flow, 1e-7);
    EXPECT_WITHIN(answer.gradient[0][0], drop / length, 1e-6);
    EXPECT_WITHIN(answer.gradient[0][1], -3 * drop / height, 1e-6);
  }
}

TEST(ShapesOfFlows, EveryMethodTakesACurvedWall) {
  for (const std::string method : {"pod", "greedy", "random sampling"}) {
    Case run(bulging_channel + Settings{"Reduction/Method = " + method, "Reduction/Test samples = 4"});
    EXPECT_TRUE(run.ok()) << method;
    EXPECT_LT(run["reduced.test.worst_error"], 1e-4) << method;
    expect_gradients_match_differences(run.saved_model());
  }
}

TEST(ShapesOfFlows, AnEnclosedFlowIsBalancedOnTheMovedMesh) {
  Case run({"Problem = navier stokes", "Mesh/Cells = 4", "Mesh/Cell type = simplex", "Mesh/Map = x; y*(1 + s*x)",
            "Parameter s/Range = -0.3, 0.5", "Flow/Convection = false", "Flow/Boundary left/Velocity = y*(1 - y); 0",
            "Flow/Boundary right/Velocity = y*(1 + s - y)/(1 + s)^3; 0", "Quantity p/Of = p",
            "Quantity p/At = 0, 0.5"});
  EXPECT_TRUE(run.ok());
  EXPECT_FALSE(run.warned_of("net flow"));
}

TEST(ShapesOfFlows, AStokesFlowOnAFixedMeshHasNoConvection) {
  Case run({"Problem = navier stokes", "Mesh/Cells = 4", "Parameter a/Range = 1, 100", "Flow/Convection = false",
            "Flow/Boundary all/Velocity = a*y^2; a*x^2", "Flow/Exact velocity = a*y^2; a*x^2",
            "Flow/Exact pressure = 2*a*(x + y)"});
  EXPECT_TRUE(run.ok());
  EXPECT_LT(run["reduced.error_vs_exact.l2_max_relative"], 1e-8);
  EXPECT_LT(run["reduced.error_vs_exact.pressure_l2_relative"], 1e-7);
}

TEST(ShapesOfSolids, APlateWithAHoleAgreesWithMeshesMadeAnew) {
  Case run("holed_plate", {});
  ASSERT_TRUE(run.ok());
  const TemporaryFolder folder;
  const std::string original = read_file(project / "prm/holed_plate.prm");
  const std::string unmoved = "set Problem = elasticity\n" + original.substr(original.find("subsection Solid"));
  write_file(folder.path / "plate.prm", unmoved);
  // The second numbers are Howland's concentrations for an endless strip, which Peterson's charts give.
  for (const auto &[radius, concentration] : {std::pair{0.01, 3.14}, {0.02, 3.74}, {0.03, 5.32}}) {
    write_file(folder.path / "plate.geo",
               concat("radius = ", radius, "; size = 0.006;\n", read_file(project / "prm/meshes/holed_plate.geo")));
    gmsh::initialize(0, nullptr, false);
    gmsh::option::setNumber("General.Terminal", 0);
    gmsh::open(folder.path / "plate.geo");
    gmsh::model::mesh::generate(2);
    gmsh::write(folder.path / "plate.msh");
    gmsh::finalize();
    Case anew(folder.path / "plate",
              {concat("Mesh/File = ", (folder.path / "plate.msh").string()), "Reduction/Method = none"});
    const std::vector<double> answer = run.saved_model().solve({radius}).quantities;
    EXPECT_WITHIN(answer[0], anew["full.quantities.peak"], 5e-3) << radius;
    EXPECT_WITHIN(answer[1], anew["full.quantities.stretch"], 1e-4) << radius;
    EXPECT_WITHIN(answer[0], 100e6 * concentration, 0.012) << radius;
  }
}

TEST(ShapesOfSolids, ACantileverFollowsBeamTheory) {
  Case run(steel_strip + Settings{"Mesh/Map = L*x; h*y", "Parameter h/Range = 0.01, 0.02", "Solid/Density = 7850",
                                  "Quantity f1/Natural frequency = 1", "Quantity R/Of = uy",
                                  "Quantity R/Force on = left", "Quantity s/Of = sxx", "Quantity s/At = 0.5, 1"});
  ASSERT_TRUE(run.ok());
  for (const auto &[length, height] : {std::pair{0.6, 0.01}, {1.0, 0.018}}) {
    const online::Answer answer = run.saved_model().solve({length, height}, {true, false, true});
    const double stiffness = 210e9 * std::pow(height, 3) / 12;
    const double frequency = 3.51602 / (2 * M_PI * length * length) * std::sqrt(stiffness / (7850 * height));
    EXPECT_WITHIN(answer.quantities[0], -1e4 * std::pow(length, 4) / (8 * stiffness), 5e-3);
    EXPECT_WITHIN(answer.quantities[1], frequency, 5e-3);
    EXPECT_WITHIN(answer.gradient[1][0], -2 * frequency / length, 5e-3);
    EXPECT_WITHIN(answer.quantities[2], -1e4 * length, 1e-6);
    EXPECT_WITHIN(answer.quantities[3], 0.75e4 * std::pow(length / height, 2), 0.01);
  }
}

TEST(ShapesOfSolids, VibrationAndLargeStrainAreCheckedOnTheMovedMesh) {
  const Settings tapered =
      steel_strip +
      Settings{"Mesh/Cells = 4, 1",         "Mesh/Map = L*x; 0.1*y*(1 - 0.4*L*x)", "Solid/Poisson ratio = 0.3",
               "Quantity s/Of = von_mises", "Quantity s/Maximum over = domain",    "Reduction/Tolerance = 1e-3",
               "Reduction/Test samples = 3"};
  for (const Settings &more :
       {Settings{"Frequency/Range = 20, 200", "Solid/Density = 7850", "Solid/Stiffness damping = 1e-4"},
        Settings{"Time/End = 0.01", "Time/Step = 5e-4", "Solid/Density = 7850", "Solid/Mass damping = 10"},
        Settings{"Solid/Material = neo hookean", "Solid/Plane = strain", "Solid/Young modulus = 1e8"}}) {
    SCOPED_TRACE(more[0]);
    Case run(tapered + more);
    EXPECT_TRUE(run.ok());
    expect_gradients_match_differences(run.saved_model(), 1e-3);
  }
}

TEST(ShapesThatFail, AFoldOrATearIsRefusedWithItsSampleAndItsPlace) {
  const Settings box{"Mesh/Cells = 4",           "Mesh/Regions = 2, 1",   "Parameter a/Range = 0, 2",
                     "Parameter b/Range = 0, 1", "Field u/Diffusion = 1", "Field u/Boundary left/Value = 0"};
  const auto refuses = [&](const Settings &motion, const std::string &part) {
    return shape_is_refused(part, box + motion);
  };
  EXPECT_TRUE(refuses({"Mesh/Map = region == 1 ? x : 0.5 + (2.9 - a - b)*(x - 0.5); y"},
                      "a cell folds at a = 2, b = 1, near (1, 1) in region 2"));
  // No corner shows this one.
  EXPECT_TRUE(refuses({"Mesh/Map = x*((a - 1.3)^2 + (b - 0.3)^2 - 1e-4); y"}, "turns inside out at a = 1."));
  EXPECT_TRUE(refuses({"Mesh/Map = -x; y"}, "turns inside out"));
  EXPECT_TRUE(refuses({"Mesh/Map = region == 1 ? x : x*(1 + a*b); y"},
                      "tears the mesh at a = 1, b = 0.5, near (0.5, 1) in region 1"));
  EXPECT_TRUE(refuses({"Mesh/Map = x; y < 0.5 ? y : y + b"}, "tears the mesh"));
  EXPECT_TRUE(refuses({"Mesh/Move right/Displacement = -0.2*a; 0"}, "let the boundaries around it slide"));
  EXPECT_TRUE(refuses({"Mesh/Map = x + a; y", "Mesh/Axisymmetric = true"}, "off its axis"));
  EXPECT_TRUE(refuses({"Mesh/Map = x; y*(1 + a*x)", "Mesh/Periodic = bottom, top"}, "Periodic sides no longer match"));
  EXPECT_TRUE(refuses({"Mesh/Map = x*(1 + t); y", "Time/End = 1"}, "cannot change in time"));
  EXPECT_TRUE(refuses({"Mesh/Map = x*u; y"}, "unknown name 'u'"));
  EXPECT_TRUE(refuses({"Mesh/Map = x;"}, "Map"));
  EXPECT_TRUE(refuses({"Mesh/Move rigth/Displacement = a; 0"}, "Did you mean 'right'"));
  EXPECT_TRUE(refuses({"Mesh/Move right/Displacement = a; fre"}, "Did you mean 'free'"));
  EXPECT_TRUE(
      fails_with("nonlocal diffusion has no moving shape", [] { Case("nonlocal_decay", {"Mesh/Map = 2*x; y"}); }));
  Case rough(box + Settings{"Mesh/Move right/Displacement = a; 0", "Reduction/Method = none"});
  EXPECT_TRUE(rough.warned_of("meets one that stays"));
  EXPECT_TRUE(rough.warned_of("a border between regions moves"));
  const Settings corner{"Mesh/Move right/Displacement = a; free", "Mesh/Move left/Displacement = 0; free",
                        "Mesh/Move bottom/Displacement = free; 0", "Mesh/Regions = 1"};
  EXPECT_TRUE(
      Case(box + corner + Settings{"Mesh/Move top/Displacement = 0; b"}).warned_of("meets one that stays or moves"));
  EXPECT_TRUE(Case(box + corner + Settings{"Mesh/Move top/Displacement = free; b"}).log.warnings().empty());
}

TEST(ShapesThatFail, AQueryFailsWhereTheMeshFolds) {
  Case run(hot_ring + moved_bore + Settings{"Mesh/Refinements = 1"});
  const online::Model model = run.saved_model();
  EXPECT_GT(model.solve({0.034}).quantities[0], 0);
  for (const double radius : {-0.001, 0.051, 0.2}) {
    EXPECT_TRUE(fails_with<ComputationError>("the mesh folds", [&] { model.solve({radius}); })) << radius;
    EXPECT_TRUE(fails_with<ComputationError>("the mesh folds", [&] { model.fields({radius}); })) << radius;
    EXPECT_TRUE(fails_with<ComputationError>("the mesh folds", [&] { model.nodes_at({radius}); })) << radius;
  }
}

TEST(ShapesOfRbnics, TheHoleGraetzAndTheBridgeMeetTheirToleranceWithBounds) {
  Case hole("square_hole", {});
  Case graetz("graetz", {});
  Case bridge("bridge", {});
  for (Case *run : {&hole, &graetz, &bridge}) {
    EXPECT_TRUE(run->ok());
    EXPECT_TRUE(run->saved_model().has_error_bound());
    EXPECT_GE(Truth(*run, 10).effectivities.at(0), 1);
  }
  EXPECT_TRUE(bridge.full_model().coercivity.needs_constraints);
  // What enters through the hole leaves through the outer sides.
  EXPECT_WITHIN(hole.saved_model().solve({0.6, 1.3, 0.2}).quantities[1], 4 * (0.6 + 1.3) / (16 * 0.2), 1e-6);
  // Far along a slow channel the fluid is as hot as its walls.
  EXPECT_WITHIN(graetz.saved_model().solve({10, 1}).quantities[0], 1, 1e-4);
}

TEST(ShapesOfRbnics, TheSubfinAndStokesMeetTheirTolerance) {
  Case subfin("subfin", {});
  EXPECT_TRUE(subfin.ok());
  EXPECT_TRUE(subfin.saved_model().has_error_bound());
  Case stokes("bypass", {});
  EXPECT_TRUE(stokes.ok());
  const std::vector<double> flows = stokes.saved_model().solve({0.7, 1.4, 1, 0.6, 1.2, 0.4}).quantities;
  EXPECT_WITHIN(flows[0], flows[1], 1e-3);
}

TEST(TwoRanksShapes, TheModelIsThatOfOneRank) {
  expect_same_on_two_ranks("", sheared_block + Settings{"Reduction/Tolerance = 1e-3"}, 1e-6);
  expect_same_on_two_ranks("holed_plate", {"Reduction/Test samples = 2"}, 1e-6);
  expect_same_on_two_ranks("", bulging_channel + Settings{"Reduction/Test samples = 2"}, 1e-5);
}

} // namespace
} // namespace dealrom::testing
