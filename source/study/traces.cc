#include "study/traces.h"

namespace dealrom {

TraceSites::TraceSites(const FullModel &model, const TimeGrid &coarsest) {
  constexpr double wanted_points = 6000;
  constexpr int max_times = 25;
  const int n_times = std::clamp(coarsest.n_steps, 1, max_times);
  for (int k = 1; k <= n_times; ++k)
    times.push_back(coarsest.time(std::round(1.0 * k * coarsest.n_steps / n_times)));
  if (!model.discretisation->shown) {
    // The points are then the numbers of some entries, whose product has the volume one.
    const Index n = std::min(model.layout->n_global(), static_cast<GlobalIndex>(wanted_points));
    points = Vector::LinSpaced(n, 0, model.layout->n_global() - 1).array().round();
    weights = Vector::Constant(n, 1.0 / n);
    return;
  }
  const Space &space = *model.discretisation->shown;
  // Low-order points would be too kind, as errors are unusually small there.
  const bool small = space.n_global_cells * std::pow(5, space.dimension) < 1e6;
  const auto cells = space.cell_quadrature(small);
  const Index n = cells->n_points();
  const double share = wanted_points / model.comm().sum(static_cast<double>(n));
  std::mt19937_64 generator(1);
  std::vector<Index> chosen;
  for (Index p = 0; p < n; ++p)
    if (uniform(generator) < share)
      chosen.push_back(p);
  points = model.comm().gather(Matrix(cells->places(chosen, Eigen::all)).leftCols(space.dimension), true);
  weights = model.comm().gather(Vector(cells->weights(chosen)), true) / std::min(share, 1.0);

  space.forget_quadrature();
}

static Csr values_at_sites(const Discretisation &discretisation, const TraceSites &sites) {
  if (discretisation.shown)
    return discretisation.shown->values_at_points(sites.points);
  const Layout &layout = *discretisation.layout;
  Csr result(sites.points.rows(), layout.n_owned());
  for (Index k = 0; k < result.rows(); ++k)
    if (const Index entry = std::lround(sites.points(k)) - layout.first_owned(); entry >= 0 && entry < result.cols())
      result.insert(k, entry) = 1;
  return result;
}

Trace::Trace(const FullModel &its_model, const Vector &sample, const TraceSites &sites, double tolerance)
    : model(&its_model), sites(sites), goals(its_model, tolerance), time(its_model.time),
      to_points(values_at_sites(*its_model.discretisation, sites)), sample(sample) {
  found = model->comm().sum_entries(to_points * Vector::Ones(to_points.cols())).array().round();
  for (const Discretisation::Component &component : model->discretisation->components)
    goal_of_component.push_back(component.field);
  for (const GeneralQuantity &quantity : model->general)
    if (quantity.has_derivatives)
      singular.insert(quantity.number);
}

void Trace::add(int first_level, const ConstMatrixRef &states) {
  const int n_components = count(goal_of_component);
  if (first_level == 0) {
    moments.resize(0, 0);
    meter.emplace(*model, sample);
    values.assign(sites.times.size(), Matrix::Zero(sites.points.rows(), n_components));
  }
  append_columns(moments, goals.moments(states));
  moments.bottomRightCorner(goals.n_quantities(), states.cols()) = meter->add(states);
  for (int k = 0; k < count(values); ++k)
    for (Index j = 0; j < states.cols(); ++j)
      if (const double weight = time.steady() ? 1 : 1 - std::abs(sites.times[k] / time.step() - (first_level + j));
          weight > 1e-12) {
        const Matrix nodal = model->discretisation->at_shown_nodes(states.col(j));
        const auto &shown = model->discretisation->shown;
        values[k] += weight * (to_points * (shown ? shown->cells->spread(Matrix::Map(
                                                        nodal.data(), nodal.size() / n_components, n_components))
                                                  : nodal));
      }
  if (moments.cols() < time.n_levels())
    return;
  extent = goals.extent(moments);
  extent.quantity_sizes = meter->sizes;
  meter.reset();
  for (Matrix &at_time : values)
    at_time = model->comm().sum_entries(at_time);
}

double Trace::quantity_at(int q, double at) const {
  if (time.steady())
    return extent.quantities(q, 0);
  const int level = std::min(static_cast<int>(at / time.step()), time.n_steps - 1);
  const double fraction = at / time.step() - level;
  return (1 - fraction) * extent.quantities(q, level) + fraction * extent.quantities(q, level + 1);
}

Trace::Difference Trace::minus(const Trace &other, int stride) const {
  // A quantity near zero, as by symmetry, is judged on this share of its field's range.
  constexpr double least_share = 0.03;
  const Index n_fields = extent.scales.size();
  const Vector weights = sites.weights.cwiseProduct(found).cwiseProduct(other.found);
  Vector squares = Vector::Zero(n_fields);
  Vector ranges = Vector::Zero(n_fields);
  for (int c = 0; c < count(goal_of_component); ++c) {
    double lowest = infinity;
    double highest = -infinity;
    for (int k = 0; k < count(values); ++k) {
      squares[goal_of_component[c]] +=
          weights.dot((values[k].col(c) - other.values[k].col(c)).cwiseAbs2()) / count(values);
      lowest = std::min(lowest, (found.array() > 0).select(values[k].col(c), infinity).minCoeff());
      highest = std::max(highest, (found.array() > 0).select(values[k].col(c), -infinity).maxCoeff());
    }
    ranges[goal_of_component[c]] = std::max(ranges[goal_of_component[c]], highest - lowest);
  }

  const auto share = [](double error, double scale) { return error == 0 ? 0 : error / scale; };
  const Vector scales = extent.scales.cwiseMax(other.extent.scales);
  Difference result;
  result.quantities.setZero(extent.quantities.rows());
  result.shares.resize(n_fields + result.quantities.size());
  result.shares.head(n_fields) = squares.cwiseSqrt().binaryExpr(scales, share);
  const TimeGrid &coarser = time.n_steps < other.time.n_steps ? time : other.time;
  for (int q = 0; q < result.quantities.size(); ++q) {
    const int first = singular.count(q) > 0 ? stride * (coarser.n_steps / (10 * stride) + 1) : stride;
    for (int level = std::min(first, coarser.n_steps); level <= coarser.n_steps; level += stride)
      result.quantities[q] = std::max(result.quantities[q], std::abs(quantity_at(q, coarser.time(level)) -
                                                                     other.quantity_at(q, coarser.time(level))));
    if (goals.phases.count(q) > 0) {
      result.quantities[q] = std::abs(std::remainder(result.quantities[q], 360));
      result.shares[n_fields + q] = 0;
      continue;
    }
    const int f = goals.quantity_fields[q];
    const QuantitySizes &sizes = extent.quantity_sizes;
    const double range = sizes.levels[q] > 0
                             ? std::max(sizes.ranges[q], 1e-5 * sizes.levels[q])
                             : std::max(ranges[f] * goals.quantity_sizes[q] * std::sqrt(sites.weights.sum()),
                                        goals.quantity_sizes[q] * scales[f]);
    const auto row =
        extent.quantities.row(q).tail(extent.quantities.cols() - (singular.count(q) > 0 ? time.n_steps / 10 : 0));
    const double scale =
        std::max({row.maxCoeff() - row.minCoeff(), std::min(row.cwiseAbs().maxCoeff(), range), least_share * range});
    result.shares[n_fields + q] = share(result.quantities[q], scale);
  }
  return result;
}

} // namespace dealrom
