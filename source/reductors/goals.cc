#include "reductors/goals.h"

#include "algebra/dense.h"

namespace dealrom {
namespace {

/// The rounding errors of the terms that one field brings to another's equation, relative to those terms.
constexpr double leaking_share = 1e-13;

double ratio(double error, double scale) {
  return error == 0 ? 0 : std::isnan(error) ? infinity : error / scale;
}

} // namespace

Goals::Goals(const FullModel &model, double tolerance)
    : tolerance(tolerance), mean_duals(model.size(), 0), quantity_sizes(model.quantities.cols()), model(model) {
  // With this floor an error may be ten times the solvers', relative to the norm.
  outline.least_share = std::clamp(10 * model.accuracy / tolerance, 1e-5, 1.0);
  outline.fields.resize(model.n_fields());
  double volume = 1;
  for (int c = 0; c < model.discretisation->n_components(); ++c) {
    const int f = model.discretisation->components[c].field;
    FieldMeasure &field = outline.fields[f];
    field.name = model.field_name(f);
    const Vector ones = model.discretisation->constant(c);
    const Vector dual = model.weigh(InnerProduct::l2, ones);
    if (const double size = model.comm().dot(ones, dual); size > 0) {
      append_columns(mean_duals, dual / std::sqrt(volume = size));
      field.means.resize(field.means.rows() + 1, 0);
    }
  }
  find_couplings();

  for (int q = 0; q < n_quantities(); ++q) {
    quantity_sizes[q] = model.comm().sum(model.quantities.col(q).lpNorm<1>()) / std::sqrt(volume);
    int f = 0;
    while (f + 1 < model.n_fields() && model.comm().largest_magnitude(model.field(model.quantities, f).col(q)) == 0)
      ++f;
    quantity_fields.push_back(f);
  }
  for (const GeneralQuantity &quantity : model.general)
    if (quantity.reading == Reading::phase)
      phases.insert(quantity.number);
  lowest.setConstant(n_quantities(), infinity);
  highest = -lowest;
  largest_scales = largest_floors = Vector::Zero(n_fields());
}

/// One field moves another by about the ratio of the entries with which they stand in the latter's equations, or
/// by that of their sums if it is smooth. A multiplier has its equations in its partner's rows.
void Goals::find_couplings() {
  Matrix entries = Matrix::Zero(n_fields(), n_fields());
  Matrix sums = entries;
  if (model.coercivity.couples_fields) {
    const SparseMatrix matrix = model.step_matrix(model.parameters.nominal(), 0, model.time.step());
    Vector owned_goals(model.size());
    for (int f = 0; f < model.n_fields(); ++f)
      model.field(owned_goals, f).setConstant(f);
    const Eigen::VectorXi goals = model.layout->with_ghosts(owned_goals).cast<int>();
    const Vector free = model.layout->with_ghosts(model.free);
    for_each_entry(matrix.entries, [&](int row, int column, double value) {
      sums(goals[row], goals[column]) += free[row] * free[column] * value;
      entries(goals[row], goals[column]) = std::max(entries(goals[row], goals[column]), std::abs(value));
    });
    for (double &entry : entries.reshaped())
      entry = model.comm().max(entry);
    sums = model.comm().sum_entries(sums).cwiseAbs();
  }
  if (model.constraint)
    entries.row(n_fields() - 1) = entries.row(model.constraint->partner);
  for (int f = 0; f < n_fields(); ++f) {
    Vector &couplings = outline.fields[f].couplings = Vector::Zero(n_fields());
    if (entries(f, f) > 0)
      couplings = leaking_share / tolerance * entries.row(f) / entries(f, f);
    if (!model.time.steady() && !model.coercivity.is_quasi_static(f) && sums(f, f) > 0)
      couplings = couplings.cwiseMax(leaking_share / tolerance * sums.row(f).transpose() / sums(f, f));
    couplings[f] = 0;
  }
  // A pressure answers to the viscous term on the scale of the domain, but its rounding errors on that of a cell.
  if (model.constraint)
    outline.fields.back().couplings *= 1e3;
  // So does a solid to its temperature, and bending magnifies that again.
  if (model.solid)
    outline.fields[model.solid->field].couplings *= 1e5;
}

std::vector<std::string> Goals::names() const {
  std::vector<std::string> all;
  for (const FieldMeasure &field : outline.fields)
    all.push_back(field.name);
  all.insert(all.end(), model.quantity_names.begin(), model.quantity_names.end());
  return all;
}

Matrix Goals::moments(const ConstMatrixRef &states) const {
  Matrix result = Matrix::Zero(n_fields() + mean_duals.cols() + n_quantities(), states.cols());
  for (int f = 0; f < model.n_fields(); ++f)
    result.row(f) += model.field(states, f)
                         .cwiseProduct(model.weigh_field(InnerProduct::l2, f, model.field(states, f)))
                         .colwise()
                         .sum();
  result.middleRows(n_fields(), mean_duals.cols()) = transposed_product(mean_duals, states);
  result.bottomRows(n_quantities()) = transposed_product(model.quantities, states);
  return model.comm().sum_entries(result);
}

Matrix Goals::moments(const Measures &measures, const Matrix &quantities, const ConstMatrixRef &coordinates) {
  Matrix columns(coordinates.cols(), 0);
  for (const FieldMeasure &field : measures.fields)
    append_columns(columns, coordinates.cwiseProduct(product(field.gram, coordinates)).colwise().sum().transpose());
  for (const FieldMeasure &field : measures.fields)
    append_columns(columns, product(field.means, coordinates).transpose());
  append_columns(columns, product(quantities, coordinates).transpose());
  return columns.transpose();
}

Measures Goals::measures_on(const ConstMatrixRef &basis) const {
  Measures result = outline;
  Index first = 0;
  for (FieldMeasure &field : result.fields) {
    field.gram.setZero(basis.cols(), basis.cols());
    field.means = inner_products(model.comm(), mean_duals.middleCols(first, field.means.rows()), basis);
    first += field.means.rows();
  }
  for (int f = 0; f < model.n_fields(); ++f)
    result.fields[f].gram += inner_products(model.comm(), model.field(basis, f),
                                            model.weigh_field(InnerProduct::l2, f, model.field(basis, f)));
  return result;
}

Extent Goals::extent(const Matrix &moments) const {
  Extent result;
  result.whole_norm = std::sqrt(std::max(0.0, moments.topRows(model.n_primal_fields()).colwise().sum().maxCoeff()));
  result.norms = moments.topRows(n_fields()).rowwise().maxCoeff().cwiseMax(0).cwiseSqrt();
  result.scales.resize(n_fields());
  for (Index f = 0, first = n_fields(); f < n_fields(); first += outline.fields[f++].means.rows()) {
    const Matrix means = moments.middleRows(first, outline.fields[f].means.rows());
    const double square = (moments.row(f) - means.colwise().squaredNorm() +
                           (means.colwise() - means.rowwise().mean()).colwise().squaredNorm())
                              .maxCoeff();
    result.scales[f] = std::max(std::sqrt(std::max(square, 0.0)), outline.floor(static_cast<int>(f), result.norms));
  }
  result.quantities = moments.bottomRows(n_quantities());
  return result;
}

Deviation Goals::deviation(const Matrix &moments_of_error, const Extent &reference) const {
  if (!moments_of_error.allFinite())
    return {};
  const Extent error = extent(moments_of_error);
  Deviation result;
  result.whole = ratio(error.whole_norm, std::max(reference.whole_norm, model.constraint ? reference.scales[0] : 0));
  result.fields = error.norms.binaryExpr(reference.scales, &ratio);
  result.quantities = error.quantities.cwiseAbs().rowwise().maxCoeff();
  for (const int q : phases)
    result.quantities[q] =
        std::abs(std::remainder(result.quantities[q], 360)) / degrees_per_radian * reference.quantities(q - 1, 0);
  return result;
}

void Goals::note(const Extent &solution) {
  lowest = lowest.cwiseMin(solution.quantities.rowwise().minCoeff());
  highest = highest.cwiseMax(solution.quantities.rowwise().maxCoeff());
  largest_scales = largest_scales.cwiseMax(solution.scales);
  general_sizes.widen(solution.quantity_sizes);
  for (int f = 0; f < n_fields(); ++f)
    largest_floors[f] = std::max(largest_floors[f], outline.floor(f, solution.norms));
}

/// A quantity that is constant but for rounding, as by conservation or symmetry, is judged as its field is.
double Goals::quantity_scale(int q) const {
  if (phases.count(q) > 0)
    return quantity_scale(q - 1);
  const double spread = highest[q] - lowest[q];
  const bool is_general = general_sizes.levels.size() > 0 && general_sizes.levels[q] > 0;
  const double floor = is_general ? outline.least_share * general_sizes.levels[q]
                                  : quantity_sizes[q] * largest_floors[quantity_fields[q]];
  if (spread > floor / 100)
    return std::max(spread, floor);
  return is_general ? std::max(general_sizes.ranges[q], floor) : quantity_sizes[q] * largest_scales[quantity_fields[q]];
}

double Goals::allowed_error(int q) const {
  return limit(n_fields() + q) * (model.quantity_limits.count(model.quantity_names[q]) > 0 ? 1 : quantity_scale(q));
}

double Goals::limit(int goal) const {
  const auto &limits = model.quantity_limits;
  const auto own = goal < n_fields() ? limits.end() : limits.find(model.quantity_names[goal - n_fields()]);
  return own == limits.end() ? tolerance : own->second;
}

double Goals::demand_of_quantities() const {
  if (!model.general.empty())
    return infinity;
  double demand = 1;
  for (int q = 0; q < n_quantities(); ++q) {
    const bool own = model.quantity_limits.count(model.quantity_names[q]) > 0;
    if (!own && !(highest[q] > lowest[q]))
      return infinity;
    const double allowed = own ? limit(n_fields() + q) / tolerance : quantity_scale(q);
    demand = std::max(demand, ratio(quantity_sizes[q] * largest_scales[quantity_fields[q]], allowed));
  }
  return demand;
}

Vector Goals::errors(const Deviation &deviation) const {
  Vector result = Vector::Constant(n_fields() + n_quantities(), infinity);
  if (deviation.fields.size() == 0)
    return result;
  result.head(n_fields()) = deviation.fields;
  for (int q = 0; q < n_quantities(); ++q)
    result[n_fields() + q] = ratio(deviation.quantities[q],
                                   model.quantity_limits.count(model.quantity_names[q]) > 0 ? 1 : quantity_scale(q));
  return result;
}

Vector Goals::shares(const Deviation &deviation) const {
  Vector result = errors(deviation);
  for (int goal = n_fields(); goal < result.size(); ++goal)
    result[goal] *= tolerance / limit(goal);
  if (!judges_fields)
    result.head(n_fields()).setZero();
  return result;
}

double Goals::worst(const Deviation &deviation) const {
  return std::max(judges_fields ? deviation.whole : 0, shares(deviation).maxCoeff());
}

} // namespace dealrom
