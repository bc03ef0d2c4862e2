#include "online/terms/program_term.h"

#include "online/file/archive.h"
#include "online/small_matrix.h"

#include <dealrom/core/errors.h>

namespace dealrom {

namespace {

class AbsentProgram final : public Program {
public:
  explicit AbsentProgram(std::string message) : message(std::move(message)) {}
  std::optional<Index> find(const Key & /*key*/) const override { throw InputError(message); }
  void evaluate(const Call & /*call*/, const std::vector<Index> & /*places*/, const ConstMatrixRef & /*solutions*/,
                MatrixRef /*results*/, const JacobianVisitor & /*visit*/) override {
    throw InputError(message);
  }
  void sum(Matrix & /*values*/) const override {}

private:
  std::string message;
};

/// Holds the rows and columns of this rank's places.
class ProgramKernel final : public ReducedTerm::Kernel {
public:
  explicit ProgramKernel(const ProgramTerm &term)
      : program(term.program), quantity(term.quantity), linear(term.linear),
        parameters(count(program->parameter_names)) {
    const Index width = term.values.rows() / term.n_points();
    const Index height = term.weights.cols() / term.n_points();
    std::vector<Index> rows;
    std::vector<Index> columns;
    for (Index p = 0; p < term.n_points(); ++p)
      if (const std::optional<Index> place = program->find({term.keys(0, p), term.keys(1, p)})) {
        places.push_back(*place);
        for (Index i = 0; i < width; ++i)
          rows.push_back(p * width + i);
        for (Index i = 0; i < height; ++i)
          columns.push_back(p * height + i);
      }
    values = term.values(rows, Eigen::all);
    weights = term.weights(Eigen::all, columns);
    if (term.difference) {
      moved = term.difference->parameter;
      step = Evaluator({term.difference->step});
      unmoved_values = values;
      changes = term.difference->changes(rows, Eigen::all);
    }
    solutions.resize(width, count(places));
    results.resize(height, count(places));
    slopes.resize(results.size(), values.cols());
  }

  void set(double now, const double *sample) override {
    time = now;
    parameters = Vector::Map(sample, parameters.size());
    if (!moved)
      return;
    step.set(time, sample);
    parameters[*moved] += step[0];
    values = unmoved_values + step[0] * changes;
    factor = 1 / (2 * step[0]);
  }

  void add_residual(const double *state, double *result) override {
    evaluate(state, {});
    residual.noalias() = factor * weights * Vector::Map(results.data(), results.size());
    program->sum(residual);
    Vector::Map(result, residual.size()) += residual;
    Vector::Map(result, linear.rows()).noalias() += linear * Vector::Map(state, linear.cols());
  }

  void add_jacobian(const double *state, Linearisation /*linearisation*/, Index first_column,
                    SmallMatrix &matrix) override {
    const Index n = values.cols() - first_column;
    evaluate(state, [&](Index k, const Matrix &local) {
      slopes.block(k * local.rows(), 0, local.rows(), n).noalias() =
          local * values.block(k * local.cols(), first_column, local.cols(), n);
    });
    jacobian.noalias() = factor * weights * slopes.leftCols(n);
    program->sum(jacobian);
    matrix.view().topLeftCorner(jacobian.rows(), n) += jacobian;
    matrix.view().topLeftCorner(linear.rows(), n) += linear.rightCols(n);
  }

private:
  void evaluate(const double *state, const Program::JacobianVisitor &visit) {
    Vector::Map(solutions.data(), solutions.size()).noalias() = values * Vector::Map(state, values.cols());
    program->evaluate({quantity, time, parameters.data()}, places, solutions, results, visit);
  }

  const std::shared_ptr<Program> program;
  const std::string quantity;
  const Matrix linear;
  std::vector<Index> places;
  Matrix values, weights, solutions, results, slopes, residual, jacobian;
  double time = 0, factor = 1;
  Vector parameters;
  std::optional<int> moved;
  Evaluator step;
  Matrix unmoved_values, changes;
};

const bool program_term_is_registered = ReducedTermKinds::add<ProgramTerm>(ProgramTerm().tag());

} // namespace

std::shared_ptr<Program> absent_program(std::string message) {
  return std::make_shared<AbsentProgram>(std::move(message));
}

std::unique_ptr<ReducedTerm::Kernel> ProgramTerm::kernel() const {
  return std::make_unique<ProgramKernel>(*this);
}

/// A worker has no derivative in a parameter, so the term's is a central difference along the solution's own path.
ReducedTerms ProgramTerm::tangent(const Halves &halves) const {
  // That leaves errors of truncation and of rounding near 1e-10.
  constexpr double widening = 10;
  ProgramTerm part = *this;
  part.values = halves.columns(values, 0);
  part.weights = halves.rows(weights, 0);
  part.linear = halves.rows(halves.columns(linear, 0), 0) + halves.rows(halves.columns(linear, 1), 1);
  ReducedTerms result{std::make_shared<ProgramTerm>(part)};
  part.weights = halves.rows(weights, 1);
  part.linear.resize(0, part.values.cols());
  for (const double sign : {1, -1}) {
    part.difference = {halves.parameter.index, sign * widening * halves.step, halves.columns(values, 1)};
    result.push_back(std::make_shared<ProgramTerm>(part));
  }
  return result;
}

std::shared_ptr<const ReducedTerm> ProgramTerm::restricted(const Selection &selection) const {
  auto result = std::make_shared<ProgramTerm>(*this);
  result->weights = selection.of_rows(weights);
  result->values = selection.of_columns(values);
  result->linear = selection.of_both(linear);
  return result;
}

void ProgramTerm::transfer(Archive archive) {
  archive("quantity", quantity)("keys", keys)("places", places)("values", values)("weights", weights)("linear", linear);
  if (archive.reading())
    program = archive.file.program;
}

void ProgramTerm::check(const Shape &shape) const {
  const Index n = n_points();
  require_fit(program && n > 0 && keys.rows() == 2 && places.rows() == n && places.cols() >= 2);
  require_fit(values.rows() > 0 && values.rows() % n == 0 && values.cols() == shape.n_entries);
  require_fit(weights.rows() <= shape.n_rows && weights.cols() == (quantity.empty() ? values.rows() : n));
  require_shape(linear, weights.rows(), shape.n_entries);
}

} // namespace dealrom
