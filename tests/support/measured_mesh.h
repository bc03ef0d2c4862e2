#pragma once

#include "support/case.h"

namespace dealrom::testing {

/// The mesh that some settings describe, and the sizes of its parts as the quadrature finds them.
class MeasuredMesh {
public:
  explicit MeasuredMesh(const Settings &settings);
  /// Writes a file first, and reads that.
  MeasuredMesh(const std::string &name, const std::string &text, const Settings &settings = {});

  double volume() const { return cells->weights.sum(); }
  Eigen::Vector3d centroid() const;
  /// Of the cells in which a formula holds.
  double volume(const std::string &condition) const;
  double area(const std::string &boundary) const;
  int dimension() const { return setting->dimension; }
  std::string warnings() const { return join(log.warnings(), "\n"); }

private:
  void build(const Settings &settings);

  Log log;
  Section input;
  std::optional<Setting> setting;
  std::optional<Discretisation> discretisation;
  std::shared_ptr<const CellQuadrature> cells;
};

} // namespace dealrom::testing
