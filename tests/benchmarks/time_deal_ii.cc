// Times whole solves with a part of our own, and with deal.II's class in its place. It prints one JSON object.
#include "algebra/runtime.h"
#include "core/time_stepper.h"
#include "support/case.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <iostream>

namespace dealrom::testing {
namespace {

void copy_pattern(const Csr &matrix, dealii::SparsityPattern &pattern) {
  dealii::DynamicSparsityPattern growing(matrix.rows());
  for_each_entry(matrix, [&](int row, int column, double) { growing.add(row, column); });
  pattern.copy_from(growing);
}

/// The term ∫ u³ v on the unit square, by a loop over cells with FEValues.
class CubeByFeValues final : public Term {
public:
  CubeByFeValues(const Space &space, int n_cells) : space(space), dofs(mesh) {
    dealii::GridGenerator::subdivided_hyper_cube(mesh, n_cells);
    dofs.distribute_dofs(element);
    const auto key = [&](double x, double y) {
      return std::lround(x * n_cells) * (n_cells + 1) + std::lround(y * n_cells);
    };
    std::vector<int> node_at(space.nodes.rows());
    for (int node = 0; node < space.nodes.rows(); ++node)
      node_at[key(space.nodes(node, 0), space.nodes(node, 1))] = node;
    for (const auto &cell : dofs.active_cell_iterators())
      for (const unsigned v : cell->vertex_indices())
        nodes.push_back(node_at[key(cell->vertex(v)[0], cell->vertex(v)[1])]);
    pattern = space.cell_quadrature()->zero_matrix(*space.cell_quadrature());
  }

  Traits traits() const override { return {true}; }
  std::unique_ptr<Functions> functions(bool /*at_nodes*/) override {
    throw std::logic_error("it is only solved in full");
  }

  void add_residual(double /*time*/, const Vector & /*sample*/, const ConstVectorRef &state,
                    VectorRef result) override {
    for_each_point(state, [&](const int *own, unsigned q, double u) {
      for (const unsigned i : values.dof_indices())
        result[own[i]] += u * u * u * values.shape_value(i, q) * values.JxW(q);
    });
  }

  void add_jacobian(double /*time*/, const Vector & /*sample*/, const ConstVectorRef &state,
                    Linearisation /*linearisation*/, SparseMatrix &matrix) override {
    SparseMatrix block(space.cells->layout);
    block.entries = pattern;
    for_each_point(state, [&](const int *own, unsigned q, double u) {
      for (const unsigned i : values.dof_indices())
        for (const unsigned j : values.dof_indices())
          block.entries.coeffRef(own[i], own[j]) +=
              3 * u * u * values.shape_value(i, q) * values.shape_value(j, q) * values.JxW(q);
    });
    matrix.add(1, block);
  }

private:
  template <typename Visitor>
  void for_each_point(const ConstVectorRef &state, const Visitor &visit) {
    const int *own = nodes.data();
    for (const auto &cell : dofs.active_cell_iterators()) {
      values.reinit(cell);
      for (const unsigned q : values.quadrature_point_indices()) {
        double u = 0;
        for (const unsigned i : values.dof_indices())
          u += state[own[i]] * values.shape_value(i, q);
        visit(own, q, u);
      }
      own += element.n_dofs_per_cell();
    }
  }

  const Space &space;
  dealii::Triangulation<2> mesh;
  dealii::DoFHandler<2> dofs;
  dealii::FE_Q<2> element{1};
  dealii::FEValues<2> values{element, dealii::QGauss<2>(2), dealii::update_values | dealii::update_JxW_values};
  std::vector<int> nodes;
  Csr pattern;
};

/// A full model with fixed weights, whose Jacobians go to SparseDirectUMFPACK.
class SolvedByDealII final : public System {
public:
  explicit SolvedByDealII(const FullModel &model) : model(model), ours(model) { ours.set_sample({}); }

  Index size() const override { return ours.size(); }
  Traits traits() const override { return ours.traits(); }
  void initial_state(VectorRef state) override { ours.initial_state(state); }
  void prescribe(double time, VectorRef state) override { ours.prescribe(time, state); }
  void set_homotopy(const Homotopy &homotopy) override { ours.set_homotopy(homotopy); }
  void evaluate(double time, const ConstVectorRef &state, VectorRef result) override {
    ours.evaluate(time, state, result);
  }
  void add_mass(const ConstVectorRef &vector, VectorRef result) override { ours.add_mass(vector, result); }
  double relative_size(const ConstVectorRef &change, const ConstVectorRef &state) override {
    return ours.relative_size(change, state);
  }
  void solve(VectorRef /*real*/, VectorRef /*imaginary*/) override { throw std::logic_error("the scheme is real"); }

  void linearise(double time, const ConstVectorRef &state, const Shifts &shifts) override {
    SparseMatrix jacobian = model.sum(model.stiffness, values_at(weights_of(model.stiffness), 0, {}));
    jacobian.add(shifts.real.value_or(0), model.mass[0].matrix);
    model.nonlinear[0]->add_jacobian(time, {}, state, Linearisation::newton, jacobian);
    if (pattern.empty())
      copy_pattern(jacobian.entries, pattern);
    dealii::SparseMatrix<double> matrix(pattern);
    for_each_entry(jacobian.entries, [&](int row, int column, double value) {
      matrix.set(row, column, model.free[row] * model.free[column] > 0 || row == column ? value : 0);
    });
    factors.initialize(matrix);
  }

  void solve(VectorRef vector) override {
    vector.array() *= model.free.array();
    dealii::Vector<double> copy(vector.begin(), vector.end());
    factors.solve(copy);
    std::copy(copy.begin(), copy.end(), vector.begin());
  }

private:
  const FullModel &model;
  FullSystem ours;
  dealii::SparsityPattern pattern;
  dealii::SparseDirectUMFPACK factors;
};

double seconds_in_time(System &system, const TimeGrid &time) {
  const Stopwatch watch;
  TimeStepper(system, time).run([](int, const Vector &) {});
  return watch.seconds();
}

double seconds_in_time(const FullModel &model) {
  FullSystem system(model);
  system.set_sample({});
  return seconds_in_time(system, model.time);
}

std::array<double, 2> time_assembly() {
  constexpr int n_cells = 128;
  const Case run({concat("Mesh/Cells = ", n_cells), "Time/End = 1", "Time/Step = 0.01", "Field u/Diffusion = 0.1",
                  "Field u/Nonlinear reaction = u^3", "Field u/Source = 10*x", "Field u/Boundary all/Value = 0"});
  FullModel other = run.full_model();
  other.nonlinear = {std::make_shared<CubeByFeValues>(other.discretisation->space_of(0), n_cells)};
  return {seconds_in_time(run.full_model()), seconds_in_time(other)};
}

std::array<double, 2> time_lu() {
  const Case run("buckley_leverett", {"Mesh/Cells = 48"});
  SolvedByDealII other(run.full_model());
  return {seconds_in_time(run.full_model()), seconds_in_time(other, run.full_model().time)};
}

/// A solve at each of some samples, with our Cholesky solver, and then each term's projection on the solutions.
std::array<double, 2> time_matrices() {
  namespace Trilinos = dealii::TrilinosWrappers;
  const Case run("thermal_block", {"Mesh/Cells = 256"});
  const FullModel &model = run.full_model();
  const std::vector<Vector> samples = model.parameters.training_samples(24, 1);
  const auto solve_all = [&](const std::function<SparseMatrix(const Vector &)> &sum) {
    SolverHints hints = model.solver_hints(true, 20);
    hints.refactorises = true;
    LinearSolver solver(model.free, hints);
    Matrix basis = model.load.vectors.col(0).replicate(1, count(samples));
    for (int k = 0; k < count(samples); ++k) {
      solver.set_matrix(sum(values_at(weights_of(model.stiffness), 0, samples[k])));
      solver.solve(basis.col(k));
    }
    return basis;
  };

  const Stopwatch own_watch;
  const Matrix basis = solve_all([&](const Vector &weights) { return model.sum(model.stiffness, weights); });
  double own_sum = 0;
  for (const FullTerm &term : model.stiffness)
    own_sum += inner_products(model.comm(), basis, term.matrix * basis).sum();
  const double own_seconds = own_watch.seconds();

  const SparseMatrix shape = model.sum(model.stiffness, Vector::Ones(count(model.stiffness)));
  dealii::SparsityPattern pattern;
  copy_pattern(shape.entries, pattern);
  std::vector<Trilinos::SparseMatrix> terms(model.stiffness.size());
  for (int q = 0; q < count(terms); ++q) {
    terms[q].reinit(pattern);
    for_each_entry(model.stiffness[q].matrix.entries,
                   [&](int row, int column, double value) { terms[q].set(row, column, value); });
    terms[q].compress(dealii::VectorOperation::insert);
  }
  Trilinos::SparseMatrix total;
  total.reinit(terms[0]);
  const Stopwatch watch;
  const Matrix solutions = solve_all([&](const Vector &weights) {
    total = 0;
    for (int q = 0; q < count(terms); ++q)
      total.add(weights[q], terms[q]);
    SparseMatrix rows = shape;
    // This is several times as quick as its iterators.
    for_each_entry(rows.entries, [&](int row, int column, double &value) { value = total.el(row, column); });
    return rows;
  });
  std::vector<Trilinos::MPI::Vector> modes(
      samples.size(), Trilinos::MPI::Vector(dealii::complete_index_set(model.size()), MPI_COMM_SELF));
  for (int k = 0; k < count(modes); ++k)
    std::copy(solutions.col(k).begin(), solutions.col(k).end(), modes[k].begin());
  Trilinos::MPI::Vector image = modes[0];
  double sum = 0;
  for (const Trilinos::SparseMatrix &term : terms)
    for (const Trilinos::MPI::Vector &mode : modes) {
      term.vmult(image, mode);
      for (const Trilinos::MPI::Vector &test : modes)
        sum += test * image;
    }
  if (!(std::abs(sum - own_sum) < 1e-8 * own_sum))
    throw std::logic_error("the two projections differ");
  return {own_seconds, watch.seconds()};
}

} // namespace
} // namespace dealrom::testing

int main(int argc, char **argv) {
  using namespace dealrom::testing;
  const dealrom::Runtime runtime(argc, argv);
  std::cout << nlohmann::json{{"assembly", time_assembly()}, {"lu", time_lu()}, {"matrices", time_matrices()}} << "\n";
}
