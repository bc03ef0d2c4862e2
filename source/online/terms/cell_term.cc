#include "online/terms/cell_term.h"

#include "online/file/archive.h"
#include "online/file/plugin_needs.h"
#include "online/terms/cell_assembler.h"

namespace dealrom {
namespace {

double relative_length(const Matrix &change, const Matrix &values) {
  return change.norm() / (values.norm() > 0 ? values.norm() : 1);
}

class SampledCells final : public ReducedTerm::Kernel {
public:
  explicit SampledCells(const CellTerm &term);
  SampledCells(const SampledCells &) = delete;
  SampledCells &operator=(const SampledCells &) = delete;

  void set(double time, const double *parameters) override;
  void add_residual(const double *state, double *result) override;
  void add_jacobian(const double *state, Linearisation linearisation, Index first_column, SmallMatrix &matrix) override;

private:
  using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  bool is_derivative() const { return changes.rows() > 0; }
  /// Adds to `slopes` a multiple of the sampled rows of the residual's Jacobian at `nodal`, times `right`.
  void add_rows(double factor, const RowMatrix &right);

  const SampleMesh mesh;
  const Places places;
  CellAssembler assembler;
  Evaluator coefficients, coefficient_slopes;
  const SmallMatrix values, changes, minus_linear, weights;
  const RowMatrix values_by_rows, changes_by_rows, linear_by_rows;
  Matrix nodal, nodal_changes, coefficient_changes, residual;
  RowMatrix slopes;
  Vector rows;
};

SampledCells::SampledCells(const CellTerm &term)
    : mesh(term.mesh), places(term.places),
      assembler(find_plugin_item(PluginKind::problem, term.problem)->as<plugin::detail::Problem>(), mesh.geometry,
                mesh.cells, places),
      coefficients(term.coefficients), coefficient_slopes(term.coefficient_changes), values(term.values),
      changes(term.changes), minus_linear(-term.linear), weights(term.weights), values_by_rows(term.values),
      changes_by_rows(term.changes), linear_by_rows(term.linear), nodal(mesh.rows.rows(), mesh.rows.cols()),
      nodal_changes(nodal.rows(), nodal.cols()), coefficient_changes(places.rows(), coefficient_slopes.size()),
      residual(nodal.rows(), nodal.cols()), slopes(linear_by_rows), rows(term.linear.rows()) {}

void SampledCells::set(double time, const double *parameters) {
  assembler.time = time;
  coefficients.set(time, parameters);
  coefficients.evaluate(places, assembler.coefficients);
  coefficient_slopes.set(time, parameters);
  coefficient_slopes.evaluate(places, coefficient_changes);
}

void SampledCells::add_residual(const double *state, double *result) {
  values.multiply(state, nodal.data());
  changes.multiply(state, nodal_changes.data());
  residual.setZero();
  if (is_derivative())
    assembler.add_derivative(nodal, nodal_changes, coefficient_changes, residual);
  else
    assembler.add_residual(nodal, residual);
  minus_linear.multiply(state, rows.data());
  for (Index i = 0; i < residual.size(); ++i)
    if (const int row = mesh.rows(i); row >= 0)
      rows[row] += residual(i);
  weights.multiply_add(rows.data(), result, result);
}

void SampledCells::add_rows(double factor, const RowMatrix &right) {
  const Index n = mesh.cells.rows();
  for (Index cell = 0; cell < mesh.cells.cols(); ++cell) {
    const Matrix &local = assembler.jacobian(nodal, cell);
    const auto entry = [&](Index k) { return k / n * nodal.rows() + mesh.cells(k % n, cell); };
    for (Index i = 0; i < local.rows(); ++i)
      if (const int row = mesh.rows(entry(i)); row >= 0)
        for (Index j = 0; j < local.cols(); ++j)
          slopes.row(row) += (factor * local(i, j)) * right.row(entry(j));
  }
}

void SampledCells::add_jacobian(const double *state, Linearisation /*linearisation*/, Index first_column,
                                SmallMatrix &matrix) {
  values.multiply(state, nodal.data());
  slopes = -linear_by_rows;
  add_rows(1, is_derivative() ? changes_by_rows : values_by_rows);
  if (is_derivative()) {
    // The second derivative is a difference. That bears on the speed of Newton's method, and not on its result.
    changes.multiply(state, nodal_changes.data());
    const double size =
        std::max(relative_length(nodal_changes, nodal), relative_length(coefficient_changes, assembler.coefficients));
    if (const double step = 1e-7 / size; std::isfinite(step)) {
      add_rows(-1 / step, values_by_rows);
      nodal += step * nodal_changes;
      assembler.coefficients += step * coefficient_changes;
      add_rows(1 / step, values_by_rows);
      coefficients.evaluate(places, assembler.coefficients);
    }
  }
  for (Index j = first_column; j < slopes.cols(); ++j) {
    rows = slopes.col(j);
    weights.multiply_add(rows.data(), matrix.column(j - first_column), matrix.column(j - first_column));
  }
}

const bool cell_term_is_registered = ReducedTermKinds::add<CellTerm>(CellTerm().tag());

} // namespace

std::unique_ptr<ReducedTerm::Kernel> CellTerm::kernel() const {
  return std::make_unique<SampledCells>(*this);
}

ReducedTerms CellTerm::tangent(const Halves &halves) const {
  ReducedTerms result;
  for (const int half : {0, 1}) {
    auto part = std::make_shared<CellTerm>(*this);
    part->values = halves.columns(values, 0);
    part->linear = halves.columns(linear, half);
    part->weights = halves.rows(weights, half);
    if (half == 1) {
      part->changes = halves.columns(values, 1);
      for (const Expression &coefficient : coefficients)
        part->coefficient_changes.push_back(coefficient.derivative(halves.parameter));
    }
    result.push_back(std::move(part));
  }
  return result;
}

std::shared_ptr<const ReducedTerm> CellTerm::restricted(const Selection &selection) const {
  auto result = std::make_shared<CellTerm>(*this);
  result->weights = selection.of_rows(weights);
  result->values = selection.of_columns(values);
  result->linear = selection.of_columns(linear);
  return result;
}

void CellTerm::transfer(Archive archive) {
  archive("problem", problem)("coefficients", coefficients)("mesh", mesh)("places", places);
  archive("values", values)("linear", linear)("weights", weights);
  if (!archive.reading())
    archive.file.plugins->add(PluginKind::problem, problem);
}

void CellTerm::check(const Shape &shape) const {
  const PluginItem *added = find_plugin_item(PluginKind::problem, problem);
  require_fit(added != nullptr && !any_depends_on(coefficients, Variable::field));
  if (const auto &now = added->as<plugin::detail::Problem>();
      count(now.fields) != mesh.rows.cols() || now.coefficients.size() != coefficients.size())
    throw InputError("the problem '" + problem +
                     "' has other fields or coefficients than the model was trained with. Load the plugin that it was "
                     "trained with, or train it again.");
  check_sample_mesh(mesh, linear.rows());
  require_shape(places, mesh.geometry.n_points(), mesh.geometry.dimension() + 1);
  require_fit((places.rightCols(1).array().abs() <= std::numeric_limits<int>::max()).all());
  require_shape(values, mesh.rows.size(), shape.n_entries);
  require_shape(linear, weights.cols(), shape.n_entries);
  require_fit(weights.rows() <= shape.n_rows);
}

} // namespace dealrom
