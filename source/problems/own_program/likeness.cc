#include "problems/own_program/likeness.h"

#include "algebra/dense.h"
#include "algebra/linear_solver.h"
#include "problems/own_program/mixed_fields.h"
#include "problems/own_program/worker_terms.h"

#include <Eigen/Cholesky>

namespace dealrom::given {

namespace {

/// The symmetric part of each field's own block, with its eigenvalues' signs dropped. For a diffusion, an elastic body
/// or curl curl that is the matrix itself, and for any element it is semidefinite.
Matrix magnitude_of(const Matrix &local, const std::vector<int> &shape_fields) {
  Matrix result = (local + local.transpose()) / 2;
  const int n = count(shape_fields);
  std::map<int, std::vector<Index>> blocks;
  for (Index j = 0; j < local.cols(); ++j) {
    blocks[shape_fields[j % n]].push_back(j);
    for (Index i = 0; i < local.rows(); ++i)
      result(i, j) *= shape_fields[i % n] == shape_fields[j % n] ? 1 : 0;
  }
  for (const auto &[field, rows] : blocks) {
    Matrix block = result(rows, rows);
    block.diagonal().array() += 1e-12 * block.diagonal().cwiseAbs().maxCoeff();
    if (block.isZero(0) || block.llt().info() == Eigen::Success)
      continue;
    const Svd svd(result(rows, rows));
    result(rows, rows) = product(svd.left * svd.values.asDiagonal(), svd.left.transpose());
  }
  return result;
}

SparseMatrix likeness_at(const BoundProgram &program, const Vector &sample, const Vector &state) {
  bool finite = true;
  SparseMatrix matrix = program.map->matrix([&](const PlaceMap::Adder &add) {
    const Matrix residuals = program.evaluate("", 0, sample, state, [&](Index k, const Matrix &local) {
      if ((finite = finite && local.allFinite()))
        add(program.places[k], magnitude_of(local, program.workers->list.shape_fields));
    });
    finite = finite && residuals.allFinite();
  });
  if (program.workers->comm.any(!finite))
    program.statement.input.fail(
        "a worker's residual or Jacobian is not finite (NaN or infinity) at the initial value, which is "
        "zero by default. Give add_initial_value a solution that the workers allow.");
  matrix.drop_zeros();
  return matrix;
}

/// What makes the energy product definite in each field: a multiple of the L2 product that is far below the lowest
/// eigenvalue of a diffusion. A field that has no energy at the start, as with |grad u| for a diffusion, gets the
/// gradients'. One that constrains the others gets its Schur complement.
SparseMatrix padding_of(const Terms &terms, const std::map<int, double> &complements) {
  constexpr double share = 1e-3;
  const Discretisation &discretisation = *terms.discretisation;
  const Communicator &comm = terms.comm();
  const Vector diagonal = terms.energy().diagonal();
  SparseMatrix padding(terms.layout);
  for (int f = 0; f < count(discretisation.fields); ++f) {
    if (complements.count(f) > 0) {
      discretisation.add_l2(f, complements.at(f), padding);
      continue;
    }
    const Discretisation::Field &field = discretisation.fields[f];
    double trace = comm.sum(discretisation.field(diagonal, f).sum());
    if (trace == 0) {
      padding.add_block(f, f, 1, *field.gradients);
      trace = comm.sum(field.gradients->diagonal().sum());
    }
    const double squared_cells_across = std::pow(field.l2->layout->n_global(), 2.0 / discretisation.shown->dimension);
    discretisation.add_l2(
        f, trace > 0 ? share * trace / comm.sum(field.l2->diagonal().sum()) / squared_cells_across : 1, padding);
  }
  return padding;
}

void extend_into_guess(const Combination &start, const Setting &setting, Terms &terms) {
  Combination lacking = terms.boundary;
  for (int q = 0; q < start.size(); ++q)
    lacking.add(start.weights[q], start.vectors.col(q).cwiseProduct(terms.free) - start.vectors.col(q));
  if (terms.comm().largest_magnitude(lacking.vectors) == 0)
    return;
  // A program with Newton's method often keeps its boundary values in the solution, and zeros in its constraints.
  if (terms.boundary.size() == 0 &&
      terms.comm().largest_magnitude(lacking.vectors) > 1e-8 * terms.comm().largest_magnitude(start.vectors))
    setting.log.warn("the initial value is not zero where the constraints are, and they count. If it holds the "
                     "boundary values, give those to add_boundary_values or set_boundary_values.");
  SparseMatrix energy = terms.energy();
  Matrix inside = -(energy * lacking.vectors);
  LinearSolver solver(terms.free, {setting.solver, setting.dimension, true, false, lacking.size(), setting.accuracy});
  solver.set_matrix(std::move(energy));
  solver.solve(inside);
  for (int q = 0; q < lacking.size(); ++q)
    terms.initial.add(lacking.weights[q], inside.col(q));
}

} // namespace

void add_workers(const BoundProgram &program, const Combination &start, const Setting &setting, Terms &terms) {
  const Vector sample = setting.parameters.nominal();
  const Vector state = product(start.vectors, values_at(start.weights, 0, sample));
  SparseMatrix likeness = likeness_at(program, sample, state);
  const auto term =
      std::make_shared<WorkerTerm>(program, setting.samples_rows ? std::optional(likeness) : std::nullopt);
  terms.nonlinear.push_back(term);
  // Newton's method may get by with the Jacobian of the first guess, where the nonlinear parts often vanish.
  terms.data.watches.emplace_back([term](double time, const Vector &at, const ConstVectorRef &state, Log &) {
    term->check_jacobians(time, at, state);
  });
  add_term(terms.stiffness, {setting.samples_rows ? 1 : 0, std::move(likeness), true, 1});
  add_term(terms.stiffness, {0, padding_of(terms, find_mixed_fields(setting, state, terms)), true, 1});
  terms.coercivity.caveat = "the problem is nonlinear";
  // Our test for a stable state rests on the maximum principle, which a program's equations need not have.
  terms.has_first_guess = true;
  if (setting.time.steady())
    extend_into_guess(start, setting, terms);
}

} // namespace dealrom::given
