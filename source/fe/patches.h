#pragma once

#include "fe/space.h"

namespace dealrom {

/// A rank's cells, or some of their faces, as a domain of integration. Where a formula jumps or is
/// steep inside one, `integrate` divides that patch until it has found the feature. Its functions are collective.
class Patches {
public:
  explicit Patches(const Space &space);
  /// The faces that hold these points of `Space::faces`.
  Patches(const Space &space, const std::vector<int> &face_points);

  /// The points of the usual rule, patch after patch.
  const Places &places() const { return cell_rule != nullptr ? cell_rule->places : face_places; }
  /// ∫ f φ_i for each owned node i, by that rule.
  Vector load(const ConstVectorRef &values) const;

  /// A formula at one time and sample, with its values at `places`.
  struct Integrand {
    const Expression &formula;
    double time;
    const Vector &sample;
    ConstVectorRef values;
  };
  struct Integrals {
    Vector usual, precise; ///< Over each patch.
    Vector volumes;
    Vector load; ///< The precise one, if it was asked for.
  };
  Integrals integrate(const Integrand &integrand, bool with_load) const;

  /// A rule with each patch cut into equal parts.
  struct Rule {
    Places places;
    Vector weights;
    Csr to_nodes; ///< Its transpose takes values to loads at the local nodes.
  };
  Rule divided(int parts_per_direction) const;

  const Space &space;
  const int dimension; ///< Of a patch.

private:
  class Shape;

  Index size() const { return places().rows() / per_patch; }
  const Vector &weights() const { return cell_rule != nullptr ? cell_rule->weights : face_weights; }
  Index cell_of(Index patch) const;

  Shape shape_of(Index patch) const;

  std::shared_ptr<const CellQuadrature> cell_rule;
  Index per_patch = 1;
  std::vector<int> face_points;
  Places face_places;
  Vector face_weights;
};

} // namespace dealrom
