#include "support/own_program.h"

#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools.h>

namespace dealrom::testing {

namespace {

void expect_kirchhoff(Kirchhoff &problem, const ReducedProblem &reduced) {
  constexpr double a = 0.83, b = 0.71;
  EXPECT_TRUE(reduced.tolerance_met());
  EXPECT_LT(
      problem.largest_error(reduced, {a, b}, [](const Point2 &p, unsigned) { return Kirchhoff::exact(a, b, p[0]); }),
      1e-4);
  online::Request request;
  request.gradient = true;
  const online::Answer answer = reduced.model().solve({a, b}, request);
  EXPECT_NEAR(answer.quantities.at(0), Kirchhoff::exact_square(a, b), 3e-5);
  EXPECT_NEAR(answer.quantities.at(1), Kirchhoff::exact(a, b, 0.5), 3e-5);
  EXPECT_LT(answer.error_indicator.value(), 1e-3);
  constexpr double h = 1e-4;
  for (const int p : {0, 1}) {
    const std::vector<double> ahead = reduced.model().solve({a + h * (1 - p), b + h * p}).quantities;
    const std::vector<double> behind = reduced.model().solve({a - h * (1 - p), b - h * p}).quantities;
    for (const int q : {0, 1})
      EXPECT_NEAR(answer.gradient.at(q).at(p), (ahead[q] - behind[q]) / (2 * h), 1e-6);
  }
}

TEST(OwnWorkers, EachHyperReductionCallsFewCells) {
  for (const std::string method : {"automatic", "deim", "gappy"}) {
    SCOPED_TRACE(method);
    Kirchhoff problem(MPI_COMM_SELF, 2, 4);
    problem.set("Reduction/Nonlinearity = " + method);
    problem.set("Reduction/Training samples = 16");
    const TemporaryFolder folder;
    const ReducedProblem reduced = problem.reduce(folder.path);
    expect_kirchhoff(problem, reduced);
    std::set<dealii::CellId> called;
    problem.visit = [&](const OwnCell &cell, Local &) { called.insert(cell->id()); };
    reduced.model().solve({0.6, 0.2}, {false});
    EXPECT_GT(called.size(), 0U);
    EXPECT_LT(called.size(), problem.mesh.n_active_cells() / 10);
  }
}

TEST(OwnWorkers, DifferencesStandInForTheJacobianWithEachSteadyMethod) {
  for (const std::string method : {"pod", "greedy", "random sampling"}) {
    SCOPED_TRACE(method);
    Kirchhoff problem(MPI_COMM_SELF);
    problem.gives_jacobian = false;
    problem.set("Reduction/Method = " + method);
    problem.set("Reduction/Training samples = 24");
    const TemporaryFolder folder;
    expect_kirchhoff(problem, problem.reduce(folder.path));
  }
}

TEST(TwoRanksOwnWorkers, AModelIsTheSameOnOneRankAndLoadsOnAny) {
  for (const std::string entry : {"Nonlinearity = automatic", "Nonlinearity = gappy", "Method = greedy"}) {
    SCOPED_TRACE(entry);
    Kirchhoff on_two(MPI_COMM_WORLD);
    Kirchhoff on_one(MPI_COMM_SELF);
    for (Kirchhoff *problem : {&on_two, &on_one}) {
      problem->set("Reduction/" + entry);
      problem->set("Reduction/Training samples = 16");
    }
    const SharedFolder folder(MPI_COMM_WORLD);
    const TemporaryFolder own;
    const ReducedProblem reduced = on_two.reduce(folder.path);
    expect_kirchhoff(on_two, reduced);
    const ReducedProblem loaded = on_one.load(folder.path);
    expect_kirchhoff(on_one, loaded);
    const double value = reduced.model().solve({0.7, 0.4}).quantities.at(1);
    EXPECT_NEAR(loaded.model().solve({0.7, 0.4}).quantities.at(1), value, 1e-12);
    EXPECT_NEAR(on_one.reduce(own.path).model().solve({0.7, 0.4}).quantities.at(1), value, 1e-7);
  }
}

/// curl curl E + (1 + c |E|²) E = f, with the f for which E = a (sin πy, sin πx) if c = 2.
TEST(OwnWorkers, NedelecElements) {
  OwnSquare own(MPI_COMM_SELF, dealii::FE_Nedelec<2>(1), {0, 1, 2, 3}, 4, false);
  NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"E", "E"});
  problem.add_parameter("a", 0.5, 2);
  problem.add_parameter("c", 0, 5);

  const auto shape = [](const Point2 &p) {
    return dealii::Tensor<1, 2>({std::sin(M_PI * p[1]), std::sin(M_PI * p[0])});
  };

  problem.set_cell_worker([&](const OwnCell &cell, Local &local) {
    dealii::FEValues<2> &values = *own.values;
    values.reinit(cell);
    const auto &view = values[dealii::FEValuesExtractors::Vector(0)];
    const double a = local.parameters[0], c = local.parameters[1];
    for (const unsigned q : values.quadrature_point_indices()) {
      dealii::Tensor<1, 2> field;
      double curl = 0;
      for (const unsigned i : values.dof_indices()) {
        field += local.solution[i] * view.value(i, q);
        curl += local.solution[i] * view.curl(i, q)[0];
      }
      const dealii::Tensor<1, 2> exact = a * shape(values.quadrature_point(q));
      const dealii::Tensor<1, 2> excess =
          (1 + c * field * field) * field - (M_PI * M_PI + 1 + 2 * exact * exact) * exact;
      for (const unsigned i : values.dof_indices()) {
        const dealii::Tensor<1, 2> test = view.value(i, q);
        local.residual[i] += (curl * view.curl(i, q)[0] + excess * test) * values.JxW(q);
        const dealii::Tensor<1, 2> row = (1 + c * field * field) * test + 2 * c * (field * test) * field;
        for (unsigned j = 0; local.wants_jacobian && j < values.dofs_per_cell; ++j)
          local.jacobian(i, j) += (view.curl(i, q)[0] * view.curl(j, q)[0] + row * view.value(j, q)) * values.JxW(q);
      }
    }
  });
  problem.set("Quantity probe/Of = Ex");
  problem.set("Quantity probe/At = 0.4, 0.3");
  problem.set("Reduction/Tolerance = 1e-3");
  problem.set("Reduction/Training samples = 24");
  const TemporaryFolder folder;
  const ReducedProblem reduced = problem.reduce(folder.path);
  EXPECT_TRUE(reduced.tolerance_met());
  EXPECT_LT(own.largest_error(reduced, {1.3, 2}, [&](const Point2 &p, unsigned c) { return 1.3 * shape(p)[c]; }), 3e-3);
  EXPECT_NEAR(reduced.model().solve({1.3, 2}).quantities.at(0), 1.3 * std::sin(0.3 * M_PI), 2e-3);
  EXPECT_EQ(reduced.model().field_names(), (std::vector<std::string>{"Ex", "Ey"}));
}

/// −Δu + c u³ = f by interior penalties, with the f and the boundary values for which u = a x² + y if c = 1.
TEST(TwoRanksOwnWorkers, DiscontinuousElementsWithHangingFaces) {
  OwnSquare own(MPI_COMM_WORLD, dealii::FE_DGQ<2>(2), {}, 2);
  NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"u"});
  problem.add_parameter("a", 0.5, 2);
  problem.add_parameter("c", 0, 3);
  const auto exact = [](const Point2 &p, double a) { return a * p[0] * p[0] + p[1]; };
  problem.set_cell_worker([&](const OwnCell &cell, Local &local) {
    const double a = local.parameters[0], c = local.parameters[1];
    own.add_scalar(cell, local, [&](double u, const Point2 &p) {
      return OwnSquare::Law{1, 0, c * u * u * u + 2 * a - std::pow(exact(p, a), 3), 3 * c * u * u};
    });
  });
  dealii::FEInterfaceValues<2> face(own.mapping, own.dofs.get_fe(), dealii::QGauss<1>(3),
                                    dealii::update_values | dealii::update_gradients | dealii::update_normal_vectors |
                                        dealii::update_quadrature_points | dealii::update_JxW_values);
  const Workers<2>::OnCell add_face = [&](const OwnCell &cell, Local &local) {
    const unsigned n = local.residual.size();
    const double penalty = 30 / cell->diameter();
    for (unsigned q = 0; q < 3; ++q) {
      std::vector<double> jumps(n);
      std::vector<double> fluxes(n);
      for (unsigned i = 0; i < n; ++i) {
        const dealii::FEFaceValuesBase<2> &side = face.get_fe_face_values(i / 9);
        jumps[i] = (i < 9 ? 1 : -1) * side.shape_value(i % 9, q);
        fluxes[i] = side.shape_grad(i % 9, q) * face.get_normal_vectors()[q] * 9 / n;
      }
      const double given = n == 9 ? exact(face.get_quadrature_points()[q], local.parameters[0]) : 0;
      for (unsigned i = 0; i < n; ++i) {
        const double on_jump = (penalty * jumps[i] - fluxes[i]) * face.JxW(q);
        local.residual[i] -= on_jump * given;
        for (unsigned j = 0; j < n; ++j) {
          const double value = on_jump * jumps[j] - jumps[i] * fluxes[j] * face.JxW(q);
          local.residual[i] += value * local.solution[j];
          local.jacobian(i, j) += value;
        }
      }
    }
  };
  problem.set_boundary_worker([&](const OwnCell &cell, unsigned f, Local &local) {
    face.reinit(cell, f);
    add_face(cell, local);
  });
  problem.set_face_worker([&](const OwnCell &cell, unsigned f, unsigned sf, const OwnCell &neighbor, unsigned nf,
                              unsigned nsf, Local &local) {
    face.reinit(cell, f, sf, neighbor, nf, nsf);
    add_face(cell, local);
  });
  problem.set("Quantity mean/Mean over = domain");
  problem.set("Reduction/Training samples = 16");
  const SharedFolder folder(MPI_COMM_WORLD);
  const ReducedProblem reduced = problem.reduce(folder.path);
  EXPECT_TRUE(reduced.tolerance_met());
  EXPECT_LT(own.largest_error(reduced, {1.4, 1}, [&](const Point2 &p, unsigned) { return exact(p, 1.4); }), 2e-4);
  EXPECT_NEAR(reduced.model().solve({1.4, 1}).quantities.at(0), 1.4 / 3 + 0.5, 5e-5);
}

/// −Δu + v³ = f and −Δv + u v = g, for which u = a x + 1 and v = 1e-3 b y, with the unknowns sorted by component.
TEST(TwoRanksOwnWorkers, FieldsOfDifferentSizesInAnyNumbering) {
  OwnSquare own(MPI_COMM_WORLD, dealii::FESystem<2>(dealii::FE_Q<2>(2), 1, dealii::FE_Q<2>(1), 1), {}, 2);
  dealii::DoFRenumbering::component_wise(own.dofs);
  own.hold({0, 1, 2, 3});
  NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"u", "v"});
  problem.add_parameter("a", 0, 2);
  problem.add_parameter("b", 1, 2);
  for (const int id : {0, 1, 2, 3}) {
    problem.set_boundary_values(id, "u", "a*x + 1");
    problem.set_boundary_values(id, "v", "1e-3*b*y");
  }
  const auto exact = [](const Point2 &p, const std::vector<double> &sample) {
    return std::array{sample[0] * p[0] + 1, 1e-3 * sample[1] * p[1]};
  };
  problem.set_cell_worker([&](const OwnCell &cell, Local &local) {
    dealii::FEValues<2> &values = *own.values;
    values.reinit(cell);
    const auto component = [&](unsigned i) { return values.get_fe().system_to_component_index(i).first; };
    for (const unsigned q : values.quadrature_point_indices()) {
      std::array<double, 2> w{};
      std::array<dealii::Tensor<1, 2>, 2> slopes;
      for (const unsigned i : values.dof_indices()) {
        w[component(i)] += local.solution[i] * values.shape_value(i, q);
        slopes[component(i)] += local.solution[i] * values.shape_grad(i, q);
      }
      const auto [u, v] = exact(values.quadrature_point(q), local.parameters);
      const std::array excess{1e9 * (std::pow(w[1], 3) - v * v * v), w[0] * w[1] - u * v};
      for (const unsigned i : values.dof_indices())
        local.residual[i] +=
            (slopes[component(i)] * values.shape_grad(i, q) + excess[component(i)] * values.shape_value(i, q)) *
            values.JxW(q);
    }
  });
  problem.set("Reduction/Training samples = 12");
  problem.set("Reduction/Lifts = nodal");
  const SharedFolder folder(MPI_COMM_WORLD);
  const ReducedProblem reduced = problem.reduce(folder.path);
  EXPECT_TRUE(reduced.tolerance_met());
  EXPECT_LT(own.largest_error(reduced, {0.7, 1.6},
                              [&](const Point2 &p, unsigned c) {
                                return exact(p, {0.7, 1.6})[c];
                              }),
            1e-4);
  const auto errors = reduced.model().worst_errors();
  ASSERT_EQ(errors.size(), 2U);
  EXPECT_EQ(errors[0].first + errors[1].first, "uv");
}

/// A channel's flow, with a viscosity that depends on the shear: −div((1 + c |grad u|²) grad u) + grad p = 0, div u =
/// 0. For c = 0 the profile is a parabola, and the pressure falls by 8 a.
TEST(OwnWorkers, APressureGetsSupremizers) {
  OwnSquare own(MPI_COMM_SELF, dealii::FESystem<2>(dealii::FE_Q<2>(2), 2, dealii::FE_Q<2>(1), 1), {}, 2, false);
  own.constraints.clear();
  for (const int id : {0, 2, 3})
    dealii::DoFTools::make_zero_boundary_constraints(own.dofs, id, own.constraints, std::vector{true, true, false});
  NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"u", "u", "p"});
  problem.add_parameter("a", 0.5, 1);
  problem.add_parameter("c", 0, 0.1);
  problem.set_boundary_values(0, "ux", "4*a*y*(1 - y)");
  problem.set_cell_worker([&](const OwnCell &cell, Local &local) {
    dealii::FEValues<2> &values = *own.values;
    values.reinit(cell);
    const auto &u = values[dealii::FEValuesExtractors::Vector(0)];
    const auto &p = values[dealii::FEValuesExtractors::Scalar(2)];
    std::vector<dealii::Tensor<2, 2>> slopes(values.n_quadrature_points);
    std::vector<double> pressures(slopes.size());
    u.get_function_gradients_from_local_dof_values(local.solution, slopes);
    p.get_function_values_from_local_dof_values(local.solution, pressures);
    for (const unsigned q : values.quadrature_point_indices())
      for (const unsigned i : values.dof_indices())
        local.residual[i] +=
            ((1 + local.parameters[1] * slopes[q].norm_square()) * scalar_product(slopes[q], u.gradient(i, q)) -
             pressures[q] * u.divergence(i, q) - trace(slopes[q]) * p.value(i, q)) *
            values.JxW(q);
  });
  problem.set("Reduction/Training samples = 12");
  const TemporaryFolder folder;
  const ReducedProblem reduced = problem.reduce(folder.path);
  EXPECT_TRUE(reduced.tolerance_met());
  const auto exact = [](const Point2 &x, unsigned c) {
    return 0.8 * std::array{4 * x[1] * (1 - x[1]), 0.0, 8 * (1 - x[0])}[c];
  };
  EXPECT_LT(own.largest_error(reduced, {0.8, 0}, exact), 1e-3);
}

/// u_t + v u_x = 0 by upwinding, on a ring of cells of two sizes. The workers give no Jacobians.
TEST(OwnWorkers, PeriodicFacesInOneDimension) {
  using Cell = Workers<1>::Cell;
  dealii::Triangulation<1> mesh;
  dealii::GridGenerator::hyper_cube(mesh, 0, 1, true);
  std::vector<dealii::GridTools::PeriodicFacePair<dealii::Triangulation<1>::cell_iterator>> ends;
  dealii::GridTools::collect_periodic_faces(mesh, 0, 1, 0, ends);
  mesh.add_periodicity(ends);
  mesh.refine_global(4);
  mesh.begin_active()->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
  const dealii::FE_DGQ<1> element(3);
  dealii::DoFHandler<1> dofs(mesh);
  dofs.distribute_dofs(element);
  NonlinearProblem<1> problem(dofs, dealii::MappingQ<1>(1), dealii::AffineConstraints<double>(), {"T"});
  problem.add_parameter("v", 0.5, 1);
  const auto wave = [](const dealii::Point<1> &x) { return 300 + 5 * std::sin(2 * M_PI * x[0]); };
  dealii::Vector<double> start(dofs.n_dofs());
  dealii::VectorTools::interpolate(dofs, dealii::ScalarFunctionFromFunctionObject<1>(wave), start);
  problem.add_initial_value("1", start);
  const dealii::QGauss<1> rule(4);
  problem.set_cell_worker([&](const Cell &, Local &local) {
    for (unsigned q = 0; q < 4; ++q)
      for (unsigned k = 0; k < 16; ++k)
        local.residual[k / 4] -= local.parameters[0] * local.solution[k % 4] *
                                 element.shape_value(k % 4, rule.point(q)) *
                                 element.shape_grad(k / 4, rule.point(q))[0] * rule.weight(q);
  });
  problem.set_face_worker([](const Cell &, unsigned face, unsigned, const Cell &, unsigned, unsigned, Local &local) {
    const auto [left, right] = face == 1 ? std::pair{3, 4} : std::pair{7, 0};
    local.residual[left] = local.parameters[0] * local.solution[left];
    local.residual[right] = -local.residual[left];
  });
  for (const char *entry : {"Time/End = 1", "Time/Step = 0.025", "Time/Scheme = cg2", "Quantity probe/At = 0.41",
                            "Reduction/Tolerance = 1e-3"})
    problem.set(entry);
  const TemporaryFolder folder;
  const ReducedProblem reduced = problem.reduce(folder.path);
  EXPECT_TRUE(reduced.tolerance_met());
  EXPECT_NEAR(reduced.model().solve({0.7}).quantities.at(0), wave(dealii::Point<1>(0.41 - 0.7)), 5e-3);
}

/// A serial program's Laplace and mass matrices, with no constraints applied.
struct OwnMatrices {
  explicit OwnMatrices(const OwnSquare &own) {
    dealii::DynamicSparsityPattern couplings(own.dofs.n_dofs());
    dealii::DoFTools::make_sparsity_pattern(own.dofs, couplings);
    pattern.copy_from(couplings);
    laplace.reinit(pattern);
    mass.reinit(pattern);
    dealii::MatrixCreator::create_laplace_matrix(own.dofs, dealii::QGauss<2>(3), laplace);
    dealii::MatrixCreator::create_mass_matrix(own.dofs, dealii::QGauss<2>(3), mass);
  }
  dealii::SparsityPattern pattern;
  dealii::SparseMatrix<double> laplace, mass;
};

/// A slab is held at 1000 K on the left and radiates on the right, so that k (1000 − T) = σ T⁴ there.
TEST(OwnWorkers, AffineTermsMixWithABoundaryWorker) {
  constexpr double sigma = 5.67e-8;
  OwnSquare own(MPI_COMM_SELF, dealii::FE_Q<2>(1), {0});
  const OwnMatrices matrices(own);
  NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"T"});
  problem.add_parameter("k", 10, 200);
  problem.add_stiffness("k", matrices.laplace, problem.semidefinite);
  problem.set_boundary_values(0, "T", "1000");
  dealii::FEFaceValues<2> face(own.dofs.get_fe(), dealii::QGauss<1>(2),
                               dealii::update_values | dealii::update_JxW_values);
  problem.set_boundary_worker([&](const OwnCell &cell, unsigned f, Local &local) {
    if (cell->face(f)->boundary_id() != 1)
      return;
    face.reinit(cell, f);
    std::vector<double> u(2);
    face[dealii::FEValuesExtractors::Scalar(0)].get_function_values_from_local_dof_values(local.solution, u);
    for (unsigned k = 0; k < 8; ++k)
      local.residual[k / 2] += sigma * std::pow(u[k % 2], 4) * face.shape_value(k / 2, k % 2) * face.JxW(k % 2);
  });
  problem.set("Quantity T_right/Mean over = boundary 1");
  const TemporaryFolder folder;
  const ReducedProblem reduced = problem.reduce(folder.path);
  EXPECT_TRUE(reduced.tolerance_met());
  constexpr double surface = 700;
  EXPECT_NEAR(reduced.model().solve({sigma * std::pow(surface, 4) / (1000 - surface)}).quantities.at(0), surface, 0.02);
}

/// u_t − k Δu + u³ = f, for which u = x² + 2 k t. That is linear in t, so every scheme has it exactly.
TEST(OwnWorkers, BoundaryValuesMoveInTime) {
  for (const std::string entry : {"Time/Scheme = bdf2", "Time/Scheme = cg2", "Reduction/Method = extrapolation"}) {
    SCOPED_TRACE(entry);
    OwnSquare own(MPI_COMM_SELF, dealii::FE_Q<2>(2), {0, 1}, 2);
    NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"u"});
    problem.add_parameter("k", 0.2, 1);
    for (const int id : {0, 1})
      problem.set_boundary_values(id, "u", "x^2 + 2*k*t");
    dealii::Vector<double> start(own.dofs.n_dofs());
    dealii::VectorTools::interpolate(
        own.dofs, dealii::ScalarFunctionFromFunctionObject<2>([](const Point2 &p) { return p[0] * p[0]; }), start);
    problem.add_initial_value("1", start);
    problem.set_cell_worker([&](const OwnCell &cell, Local &local) {
      const double k = local.parameters[0];
      own.add_scalar(cell, local, [&](double u, const Point2 &p) {
        return OwnSquare::Law{k, 0, u * u * u - std::pow(p[0] * p[0] + 2 * k * local.time, 3), 3 * u * u};
      });
    });
    problem.add_cell_quantity("square",
                              [&](const OwnCell &cell, const Local &local) { return own.square(cell, local); });
    for (const std::string &line : {entry, std::string("Time/End = 1"), std::string("Time/Step = 0.1")})
      problem.set(line);
    const TemporaryFolder folder;
    const ReducedProblem reduced = problem.reduce(folder.path);
    EXPECT_TRUE(reduced.tolerance_met());
    EXPECT_LT(own.largest_error(reduced, {0.7}, [](const Point2 &p, unsigned) { return p[0] * p[0] + 1.4; }), 2e-4);
    const online::Answer answer = reduced.model().solve({0.7}, {true, false, true});
    EXPECT_NEAR(answer.quantities.at(0), 0.2 + 2 * 1.4 / 3 + 1.4 * 1.4, 5e-4);
    EXPECT_NEAR(answer.gradient.at(0).at(0), 4.0 / 3 + 4 * 1.4, 5e-3);
  }
}

/// u_t − k Δu = 1 with zero boundary values, where the program takes steps of backward Euler, or finds the steady
/// state.
TEST(OwnWorkers, TheProgramsSolverIsUsedAndChecked) {
  OwnSquare own(MPI_COMM_SELF, dealii::FE_Q<2>(2), {0, 1}, 2, false);
  const OwnMatrices matrices(own);
  int n_calls = 0;
  double source = 1;
  const auto solver = [&](const Instant &at, dealii::Vector<double> &u) {
    ++n_calls;
    dealii::SparseMatrix<double> matrix(matrices.pattern);
    matrix.add(at.parameter("k"), matrices.laplace);
    matrix.add(at.step > 0 ? 1 / at.step : 0, matrices.mass);
    dealii::Vector<double> gain(u);
    gain *= at.step > 0 ? 1 / at.step : 0;
    gain.add(source);
    matrices.mass.vmult(u, gain);
    own.constraints.condense(matrix, u);
    dealii::SparseDirectUMFPACK().solve(matrix, u);
    own.constraints.distribute(u);
  };
  const auto reduce = [&](const std::vector<std::string> &entries) {
    NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"u"});
    problem.add_parameter("k", 1, 2);
    problem.set_cell_worker([&](const OwnCell &cell, Local &local) {
      own.add_scalar(cell, local, [&](double, const Point2 &) {
        return OwnSquare::Law{local.parameters[0], 0, -1, 0};
      });
    });
    problem.set_solver(dealii::Vector<double>(own.dofs.n_dofs()), solver);
    problem.set("Quantity middle/At = 0.5, 0.5");
    for (const std::string &entry : entries)
      problem.set(entry);
    n_calls = 0;
    const TemporaryFolder folder;
    const ReducedProblem reduced = problem.reduce(folder.path);
    EXPECT_TRUE(reduced.tolerance_met());
    return reduced.model().solve({1.6}).quantities.at(0);
  };
  EXPECT_NEAR(reduce({}), 0.125 / 1.6, 1e-5);
  EXPECT_GT(n_calls, 32);
  EXPECT_NEAR(reduce({"Time/End = 2", "Time/Step = 0.1", "Time/Scheme = backward euler"}), 0.125 / 1.6, 1e-5);
  EXPECT_GT(n_calls, 20 * 12);
  EXPECT_TRUE(fails_with("Set Time/Step", [&] { reduce({"Time/End = 2"}); }));
  EXPECT_TRUE(fails_with("the same Scheme", [&] {
    reduce({"Time/End = 2", "Time/Step = 0.1", "Time/Scheme = crank nicolson"});
  }));
  source = 1.1;
  EXPECT_TRUE(fails_with("the program's solver is 0.09", [&] { reduce({}); }));
}

} // namespace

} // namespace dealrom::testing
