#pragma once

#include "mesh/coarse_mesh.h"

#include <deal.II/grid/manifold.h>

namespace dealrom {

template <int dim>
dealii::Point<dim> as_point(const Eigen::Vector3d &vector) {
  dealii::Point<dim> point;
  for (int d = 0; d < dim; ++d)
    point[d] = vector[d];
  return point;
}

template <int dim>
Eigen::Vector3d as_vector(const dealii::Point<dim> &point) {
  Eigen::Vector3d vector = Eigen::Vector3d::Zero();
  for (int d = 0; d < dim; ++d)
    vector[d] = point[d];
  return vector;
}

/// New points within one curved cell of a file follow its map.
template <int dim>
class CellManifold final : public dealii::ChartManifold<dim> {
public:
  explicit CellManifold(CurvedCell cell) : cell(std::move(cell)) {}
  std::unique_ptr<dealii::Manifold<dim>> clone() const override { return std::make_unique<CellManifold>(cell); }

  dealii::Point<dim> push_forward(const dealii::Point<dim> &unit) const override {
    return as_point<dim>(cell.position(as_vector(unit)));
  }
  dealii::Point<dim> pull_back(const dealii::Point<dim> &point) const override {
    return as_point<dim>(cell.unit_point(as_vector(point)).value_or(Eigen::Vector3d::Constant(0.25)));
  }

private:
  CurvedCell cell;
};

/// Knows the middle of each curved edge of a mesh that is not refined further, which is all that a mapping of degree 2
/// asks of simplices.
template <int dim>
class EdgeManifold final : public dealii::Manifold<dim> {
public:
  /// By the sum of an edge's ends.
  using Middles = std::map<CoarseMesh::Position, dealii::Point<dim>>;
  static CoarseMesh::Position key_of(const Eigen::Vector3d &sum) { return {sum[0], sum[1], sum[2]}; }

  explicit EdgeManifold(std::shared_ptr<const Middles> middles) : middles(std::move(middles)) {}
  std::unique_ptr<dealii::Manifold<dim>> clone() const override { return std::make_unique<EdgeManifold>(middles); }

  dealii::Point<dim> get_new_point(const dealii::ArrayView<const dealii::Point<dim>> &points,
                                   const dealii::ArrayView<const double> &weights) const override {
    Eigen::Vector3d ends = Eigen::Vector3d::Zero();
    dealii::Point<dim> straight;
    int n_ends = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      straight += weights[i] * points[i];
      if (std::abs(weights[i] - 0.5) < 1e-9) {
        ends += as_vector(points[i]);
        ++n_ends;
      }
    }
    const auto found = n_ends == 2 ? middles->find(key_of(ends)) : middles->end();
    return found != middles->end() ? found->second : straight;
  }

private:
  std::shared_ptr<const Middles> middles;
};

/// Another manifold, with all lengths multiplied by a factor.
template <int dim>
class ScaledManifold final : public dealii::Manifold<dim> {
public:
  ScaledManifold(std::shared_ptr<const dealii::Manifold<dim>> original, double factor)
      : original(std::move(original)), factor(factor) {}
  std::unique_ptr<dealii::Manifold<dim>> clone() const override {
    return std::make_unique<ScaledManifold>(original, factor);
  }

  dealii::Point<dim> get_new_point(const dealii::ArrayView<const dealii::Point<dim>> &points,
                                   const dealii::ArrayView<const double> &weights) const override {
    return factor * original->get_new_point(unscaled(points), weights);
  }

  void get_new_points(const dealii::ArrayView<const dealii::Point<dim>> &points,
                      const dealii::Table<2, double> &weights,
                      dealii::ArrayView<dealii::Point<dim>> results) const override {
    original->get_new_points(unscaled(points), weights, results);
    for (dealii::Point<dim> &result : results)
      result *= factor;
  }

private:
  std::vector<dealii::Point<dim>> unscaled(const dealii::ArrayView<const dealii::Point<dim>> &points) const {
    std::vector<dealii::Point<dim>> result(points.begin(), points.end());
    for (dealii::Point<dim> &point : result)
      point /= factor;
    return result;
  }

  std::shared_ptr<const dealii::Manifold<dim>> original;
  double factor;
};

} // namespace dealrom
