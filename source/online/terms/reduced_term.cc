#include "online/terms/reduced_term.h"

#include "input/parameter_space.h"
#include "online/file/archive.h"

namespace dealrom {
namespace {

std::vector<Index> below(const std::vector<Index> &indices, Index end) {
  DEALROM_ASSERT(std::is_sorted(indices.begin(), indices.end()));
  return {indices.begin(), std::lower_bound(indices.begin(), indices.end(), end)};
}

} // namespace

Matrix Selection::of_rows(const Matrix &matrix) const {
  return rows ? matrix(below(*rows, matrix.rows()), Eigen::all) : matrix;
}

Matrix Selection::of_columns(const Matrix &matrix) const {
  return entries ? matrix(Eigen::all, below(*entries, matrix.cols())) : matrix;
}

Matrix Halves::rows(const ConstMatrixRef &matrix, int half) const {
  Matrix result = Matrix::Zero(2 * n_rows, matrix.cols());
  result.middleRows(half * n_rows, matrix.rows()) = matrix;
  return result;
}

Matrix Halves::columns(const Matrix &matrix, int half) const {
  Matrix result = Matrix::Zero(matrix.rows(), 2 * (m + r));
  for (Index j = 0; j < matrix.cols() && matrix.rows() > 0; ++j)
    result.col(entry(j, half)) = matrix.col(j);
  return result;
}

Expression difference_step(const ParameterSpace &space, int parameter) {
  const Parameter &p = space.parameters[parameter];
  const double width = p.upper > p.lower ? p.upper - p.lower : p.upper != 0 ? p.upper : 1;
  return 1e-6 * (p.logarithmic ? Expression(Variable{Variable::parameter, parameter}) : width);
}

void describe(Archive archive, std::shared_ptr<const ReducedTerm> &term) {
  std::string tag = term ? term->tag() : "";
  archive("tag", tag);
  if (archive.reading()) {
    const std::vector<std::string> tags = ReducedTermKinds::names();
    if (std::find(tags.begin(), tags.end(), tag) == tags.end())
      throw InputError("the model holds a term of the kind '" + tag +
                       "', which this dealrom does not know. Use a newer one.");
    term = ReducedTermKinds::create(tag);
  }
  if (archive.file.rewrite != nullptr)
    term = term->restricted({});
  // Writing changes nothing, and rewriting only that copy.
  const_cast<ReducedTerm &>(*term).transfer(archive);
}

void describe(Archive archive, SampleMesh &m) {
  archive("values", m.geometry.values)("gradients", m.geometry.gradients)("weights", m.geometry.weights);
  archive("inverse_jacobians", m.geometry.inverse_jacobians)("cells", m.cells)("regions", m.regions)("points",
                                                                                                     m.points);
  archive("rows", m.rows);
}

void check_sample_mesh(const SampleMesh &mesh, Index n_rows) {
  const CellGeometry &geometry = mesh.geometry;
  const Index dimension = geometry.dimension();
  require_fit(dimension >= 1 && dimension <= 3 && geometry.values.size() > 0 &&
              mesh.cells.rows() == geometry.values.cols() &&
              geometry.n_points() == mesh.cells.cols() * geometry.values.rows());
  for (const Matrix &table : geometry.gradients)
    require_shape(table, geometry.values.rows(), geometry.values.cols());
  if (geometry.inverse_jacobians.cols() != mesh.cells.cols())
    require_fit(geometry.inverse_jacobians.cols() == geometry.n_points());
  require_fit(geometry.inverse_jacobians.rows() == dimension * dimension);
  require_indices(mesh.cells, 0, mesh.rows.rows());
  require_indices(mesh.rows, -1, n_rows);
}

} // namespace dealrom
