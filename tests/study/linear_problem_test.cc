#include <dealrom/study/linear_problem.h>

#include "support/own_program.h"

#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

namespace dealrom::testing {
namespace {

using OwnMatrix = dealii::TrilinosWrappers::SparseMatrix;
using OwnVector = dealii::TrilinosWrappers::MPI::Vector;

/// A user's program: quadratic elements on a square with hanging nodes, held at 0 on the left and at a value on the
/// right. It has the matrices of the two halves, so that solutions are piecewise quadratics in x, which it holds
/// exactly.
struct OwnProgram {
  OwnProgram(MPI_Comm comm, double right_value, bool condense) : mesh(comm), dofs(mesh) {
    dealii::GridGenerator::hyper_cube(mesh, 0, 1, true);
    mesh.refine_global(2);
    for (int pass = 0; pass < 2; ++pass) {
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->is_locally_owned() && cell->center().norm() < 0.7)
          cell->set_refine_flag();
      mesh.execute_coarsening_and_refinement();
    }
    dofs.distribute_dofs(element);
    dealii::IndexSet relevant;
    dealii::DoFTools::extract_locally_relevant_dofs(dofs, relevant);
    constraints.reinit(relevant);
    dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    dealii::DoFTools::map_dofs_to_support_points(mapping(), dofs, points);
    for (const auto &[i, point] : points)
      if ((point[0] == 0 || point[0] == 1) && !constraints.is_constrained(i)) {
        constraints.add_line(i);
        constraints.set_inhomogeneity(i, right_value * point[0]);
      }
    constraints.close();

    dealii::TrilinosWrappers::SparsityPattern pattern(dofs.locally_owned_dofs(), comm);
    dealii::DoFTools::make_sparsity_pattern(dofs, pattern, constraints, true);
    pattern.compress();
    for (OwnMatrix *matrix : {&left, &right, &mass})
      matrix->reinit(pattern);
    load.reinit(dofs.locally_owned_dofs(), comm);
    dealii::AffineConstraints<double> none;
    none.close();
    assemble(condense ? constraints : none);
  }

  const dealii::Mapping<2> &mapping() const { return element.reference_cell().get_default_linear_mapping<2>(); }

  void assemble(const dealii::AffineConstraints<double> &applied) {
    dealii::FEValues<2> values(element, dealii::QGauss<2>(3),
                               dealii::update_values | dealii::update_gradients | dealii::update_JxW_values);
    std::vector<dealii::types::global_dof_index> indices(9);
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned()) {
        values.reinit(cell);
        dealii::FullMatrix<double> stiffness(9);
        dealii::FullMatrix<double> products(9);
        dealii::Vector<double> integrals(9);
        for (unsigned q = 0; q < 9; ++q)
          for (unsigned i = 0; i < 9; ++i) {
            integrals(i) += values.shape_value(i, q) * values.JxW(q);
            for (unsigned j = 0; j < 9; ++j) {
              stiffness(i, j) += values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
              products(i, j) += values.shape_value(i, q) * values.shape_value(j, q) * values.JxW(q);
            }
          }
        cell->get_dof_indices(indices);
        applied.distribute_local_to_global(stiffness, indices, cell->center()[0] < 0.5 ? left : right);
        applied.distribute_local_to_global(products, indices, mass);
        applied.distribute_local_to_global(integrals, indices, load);
      }
    for (OwnMatrix *matrix : {&left, &right, &mass})
      matrix->compress(dealii::VectorOperation::add);
    load.compress(dealii::VectorOperation::add);
  }

  /// Against a function of x, at every unknown of this rank.
  double largest_error(const OwnVector &solution, const std::function<double(double)> &exact) const {
    double largest = 0;
    for (const auto i : dofs.locally_owned_dofs())
      largest = std::max(largest, std::abs(solution(i) - exact(points.at(i)[0])));
    return largest;
  }

  dealii::parallel::distributed::Triangulation<2> mesh;
  dealii::FE_Q<2> element{2};
  dealii::DoFHandler<2> dofs;
  dealii::AffineConstraints<double> constraints;
  std::map<dealii::types::global_dof_index, dealii::Point<2>> points;
  OwnMatrix left, right, mass;
  OwnVector load;
};

/// −(k u')' = 1, where k is 1 on the left and a parameter on the right.
void expect_exact_steady_solution(MPI_Comm comm, double right_value, bool condense) {
  SCOPED_TRACE(concat(right_value, condense ? ", condensed" : ", raw"));
  const OwnProgram own(comm, right_value, condense);
  LinearProblem problem(own.dofs, own.constraints, {"u"});
  problem.add_parameter("k", 0.1, 10);
  problem.add_stiffness("1", own.left, LinearProblem::semidefinite);
  problem.add_stiffness("k", own.right, LinearProblem::semidefinite);
  problem.add_load("1", own.load);
  problem.add_quantity("integral", own.load);
  problem.set("Quantity mean/Mean over = domain");
  problem.set("Quantity middle/At = 0.5, 0.3");
  const SharedFolder folder(comm);
  const ReducedProblem reduced = problem.reduce(folder.path);
  EXPECT_TRUE(reduced.tolerance_met());

  constexpr double k = 3;
  const double flux = (right_value + 0.125 + 0.375 / k) / (0.5 + 0.5 / k);
  const auto exact = [&](double x) {
    const auto primitive = [&](double s) { return flux * s - s * s / 2; };
    return x < 0.5 ? primitive(x) : primitive(0.5) + (primitive(x) - primitive(0.5)) / k;
  };
  OwnVector solution = own.load;
  reduced.solution({k}, solution);
  EXPECT_LT(own.largest_error(solution, exact), 1e-10);
  const online::Answer answer = reduced.model().solve({k});
  const double mean = (exact(0) + 4 * exact(0.25) + 2 * exact(0.5) + 4 * exact(0.75) + exact(1)) / 12;
  EXPECT_NEAR(answer.quantities.at(0), mean, 1e-10);
  EXPECT_NEAR(answer.quantities.at(1), mean, 1e-10);
  EXPECT_NEAR(answer.quantities.at(2), exact(0.5), 1e-10);
  EXPECT_LT(answer.error_bound.value(), 1e-4);
  const std::vector<double> nodes = reduced.model().nodes();
  const std::vector<double> values = reduced.model().fields({k}).at(0);
  for (std::size_t i = 0; i < values.size(); ++i)
    ASSERT_NEAR(values[i], exact(nodes[3 * i]), 1e-10);
  if (!condense) {
    reduced.basis_vector(reduced.n_basis_vectors() - 1, solution);
    EXPECT_NEAR(own.mass.matrix_norm_square(solution), 1, 1e-10);
  }
}

void expect_exact_steady_solutions(MPI_Comm comm) {
  expect_exact_steady_solution(comm, 0, true);
  expect_exact_steady_solution(comm, 0, false);
  expect_exact_steady_solution(comm, 2, false);
}

TEST(OwnProgram, HangingNodesAndBoundaryValues) {
  expect_exact_steady_solutions(MPI_COMM_SELF);
}

TEST(TwoRanksOwnProgram, HangingNodesAndBoundaryValues) {
  expect_exact_steady_solutions(MPI_COMM_WORLD);
}

TEST(OwnProgram, ASineDecaysAtItsRate) {
  const OwnProgram own(MPI_COMM_SELF, 0, true);
  OwnVector start = own.load;
  for (const auto &[i, point] : own.points)
    start(i) = std::sin(M_PI * point[0]);
  for (const auto sign : {LinearProblem::semidefinite, LinearProblem::unknown}) {
    LinearProblem problem(own.dofs, own.constraints, {"u"});
    problem.add_parameter("c", 1, 3);
    problem.add_mass("c", own.mass);
    problem.add_stiffness("1", own.left, sign);
    problem.add_stiffness("1", own.right, sign);
    problem.add_initial_value("2", start);
    problem.add_quantity("integral", own.load);
    problem.set("Time/End = 0.2");
    problem.set("Time/Scheme = bdf2");
    const TemporaryFolder folder;
    const ReducedProblem reduced = problem.reduce(folder.path);
    EXPECT_TRUE(reduced.tolerance_met());
    EXPECT_EQ(reduced.model().has_error_bound(), sign == LinearProblem::semidefinite);
    const auto integral = [](double t) { return 4 / M_PI * std::exp(-M_PI * M_PI * t / 2.5); };
    EXPECT_WITHIN(reduced.model().solve({2.5}).quantities.at(0), integral(0.2), 1e-3);
    OwnVector solution = own.load;
    reduced.solution({2.5}, solution, 50);
    EXPECT_WITHIN(solution * own.load, integral(0.1), 1e-3);
  }
}

TEST(OwnProgram, APulseShorterThanAStepBringsItsWholeHeat) {
  const OwnProgram own(MPI_COMM_SELF, 0, true);
  LinearProblem problem(own.dofs, own.constraints, {"u"});
  problem.add_mass("1", own.mass);
  problem.add_stiffness("1e-9", own.left, LinearProblem::semidefinite);
  problem.add_stiffness("1e-9", own.right, LinearProblem::semidefinite);
  problem.add_load("t > 0.421 && t < 0.423 ? 500 : 0", own.load);
  problem.add_quantity("integral", own.load);
  problem.set("Time/End = 1");
  problem.set("Time/Step = 0.1");
  const TemporaryFolder folder;
  // The rise is 1, but for the cells at the two sides that are held at 0.
  EXPECT_NEAR(problem.reduce(folder.path).model().solve({}).quantities.at(0), 1, 0.05);
}

TEST(OwnProgram, ALoadMayBeAnInput) {
  const OwnProgram own(MPI_COMM_SELF, 0, true);
  LinearProblem problem(own.dofs, own.constraints, {"u"});
  problem.add_parameter("k", 1, 3);
  problem.set("Input w/Range = 0, 1");
  problem.add_mass("1", own.mass);
  problem.add_stiffness("k", own.left, LinearProblem::semidefinite);
  problem.add_stiffness("k", own.right, LinearProblem::semidefinite);
  problem.add_load("w", own.load);
  problem.add_quantity("integral", own.load);
  problem.set("Time/End = 2");
  const TemporaryFolder folder;
  const ReducedProblem reduced = problem.reduce(folder.path);
  EXPECT_TRUE(reduced.tolerance_met());
  // It settles at w x (1 − x) / (2 k).
  EXPECT_WITHIN(reduced.model().driven({{0, 1, 3}, {{"w", {0, 6, 6}}}}).solve({2}).quantities.at(0), 0.25, 1e-4);
  OwnVector solution = own.load;
  reduced.solution({2}, solution);
  EXPECT_LT(own.largest_error(solution, [](double x) { return x * (1 - x) / 8; }), 1e-5);
}

/// u_t − k Δu = 0, for which u = x² + 2 k t.
TEST(TwoRanksOwnProgram, ConstraintsMove) {
  const OwnProgram own(MPI_COMM_WORLD, 0, false);
  const OwnProgram raised(MPI_COMM_WORLD, 1, false);
  LinearProblem problem(own.dofs, own.mapping(), own.constraints, {"u"});
  problem.add_parameter("k", 0.5, 2);
  problem.add_stiffness("k", own.left, LinearProblem::semidefinite);
  problem.add_stiffness("k", own.right, LinearProblem::semidefinite);
  problem.add_boundary_values("1 + 2*k*t", raised.constraints);
  problem.set_boundary_values(0, "u", "2*k*t");
  OwnVector start = own.load;
  for (const auto i : own.dofs.locally_owned_dofs())
    start(i) = std::pow(own.points.at(i)[0], 2);
  start.compress(dealii::VectorOperation::insert);
  problem.add_initial_value("1", start);
  problem.set("Time/End = 0.5");
  const SharedFolder folder(MPI_COMM_WORLD);
  EXPECT_TRUE(problem.reduce(folder.path).tolerance_met());
  const ReducedProblem reduced = LinearProblem(own.dofs, own.mapping(), own.constraints, {"u"}).load(folder.path);
  reduced.solution({1.3}, start);
  EXPECT_LT(own.largest_error(start, [](double x) { return x * x + 1.3; }), 1e-4);
  EXPECT_LT(online::Model(folder.path / "model.h5").solve({1.3}).error_bound.value(), 1e-4);
}

/// On a ring, −Δu = 0 with u = a ln r, and −Δv + v = u + b with no flux. So v has the mean of u, plus b.
TEST(OwnProgram, CurvedCellsAndAFieldForEachGroup) {
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::hyper_shell(mesh, {}, 1, 2, 8, true);
  mesh.refine_global(2);
  const dealii::FESystem<2> element(dealii::FE_Q<2>(3), 2);
  const dealii::MappingQ<2> mapping(3);
  dealii::DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(element);
  dealii::AffineConstraints<double> constraints;
  dealii::DoFTools::make_zero_boundary_constraints(dofs, constraints, std::vector{true, false});
  dealii::DynamicSparsityPattern couplings(dofs.n_dofs());
  dealii::DoFTools::make_sparsity_pattern(dofs, couplings);
  dealii::SparsityPattern pattern;
  pattern.copy_from(couplings);
  dealii::SparseMatrix<double> symmetric(pattern);
  dealii::SparseMatrix<double> coupling(pattern);
  dealii::Vector<double> load(dofs.n_dofs());
  dealii::FEValues<2> values(mapping, element, dealii::QGauss<2>(4),
                             dealii::update_values | dealii::update_gradients | dealii::update_JxW_values);
  std::vector<dealii::types::global_dof_index> indices(element.n_dofs_per_cell());
  for (const auto &cell : dofs.active_cell_iterators()) {
    values.reinit(cell);
    cell->get_dof_indices(indices);
    for (const unsigned q : values.quadrature_point_indices())
      for (const unsigned i : values.dof_indices()) {
        const double test = values.shape_value_component(i, q, 1) * values.JxW(q);
        load[indices[i]] += test;
        for (const unsigned j : values.dof_indices()) {
          coupling.add(indices[i], indices[j], test * values.shape_value_component(j, q, 0));
          if (element.system_to_component_index(i).first == element.system_to_component_index(j).first)
            symmetric.add(indices[i], indices[j],
                          values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q) +
                              test * values.shape_value(j, q));
        }
      }
  }

  LinearProblem problem(dofs, mapping, constraints, {"u", "v"});
  problem.add_parameter("a", 1, 2);
  problem.add_parameter("b", 100, 101);
  problem.add_stiffness("1", symmetric, LinearProblem::semidefinite);
  problem.add_stiffness("-1", coupling);
  problem.add_load("b", load);
  problem.set_boundary_values(1, "u", "a*log(2)");
  for (const char *entry : {"Quantity edge/Of = u", "Quantity edge/At = 1.99*cos(0.1), 1.99*sin(0.1)",
                            "Quantity total/Of = v", "Quantity total/Integral over = domain"})
    problem.set(entry);
  const TemporaryFolder folder;
  const online::Model model = problem.reduce(folder.path).model();
  EXPECT_FALSE(model.missed_tolerance());
  EXPECT_EQ(model.worst_errors().at(0).first + model.worst_errors().at(1).first, "uv");
  const std::vector<double> quantities = model.solve({1.5, 100.5}).quantities;
  EXPECT_NEAR(quantities.at(0), 1.5 * std::log(1.99), 1e-5);
  EXPECT_WITHIN(quantities.at(1), 3 * M_PI * 100.5 + 1.5 * M_PI * (4 * std::log(2) - 1.5), 1e-6);
}

TEST(OwnProgram, BadInputIsNamed) {
  const OwnProgram own(MPI_COMM_SELF, 0, true);
  const TemporaryFolder folder;
  const auto refused = [&](const char *part, const std::function<void(LinearProblem &)> &action) {
    return fails_with(part, [&] {
      LinearProblem problem(own.dofs, own.constraints, {"u"});
      problem.add_stiffness("1", own.mass);
      action(problem);
      problem.reduce(folder.path);
    });
  };
  OwnMatrix negative;
  negative.copy_from(own.left);
  negative *= -1;
  EXPECT_TRUE(refused("term 2: unknown name 'k'", [&](LinearProblem &p) { p.add_stiffness("k", own.left); }));
  EXPECT_TRUE(
      refused("leave out that claim", [&](LinearProblem &p) { p.add_stiffness("1", negative, p.semidefinite); }));
  EXPECT_TRUE(refused("its size is 3", [&](LinearProblem &p) { p.add_load("1", dealii::Vector<double>(3)); }));
  EXPECT_TRUE(refused("another name", [&](LinearProblem &p) { p.add_quantity("a b", own.load); }));
  EXPECT_TRUE(refused("'Tolerance'", [&](LinearProblem &p) { p.set("Reduction/Tolerence = 1"); }));
  EXPECT_TRUE(refused("the DoFHandler decides", [&](LinearProblem &p) { p.set("Mesh/Cells = 4"); }));
  EXPECT_TRUE(refused("the DoFHandler decides", [&](LinearProblem &p) { p.set("Dimension = 3"); }));
  EXPECT_TRUE(fails_with("has 1 component", [&] { LinearProblem(own.dofs, own.constraints, {"u", "v"}); }));
  const OwnProgram heated(MPI_COMM_SELF, 1, true);
  EXPECT_TRUE(fails_with(
      "has lost", [&] { LinearProblem(heated.dofs, heated.constraints, {"u"}).add_stiffness("1", heated.right); }));
  EXPECT_TRUE(refused("has lost", [&](LinearProblem &p) { p.add_boundary_values("2", heated.constraints); }));
}

} // namespace
} // namespace dealrom::testing
