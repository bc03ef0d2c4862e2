#pragma once

#include "fe/discretisation.h"
#include "fe/patches.h"
#include "forms/sites.h"

namespace dealrom {

/// How a function g enters the equations of a component with the test functions v: as ∫ g v or, with a direction, as
/// ∫ g ∂v. With `by_parts` it is ∫ (∂g) v, which is taken as ∮ g n v − ∫ g ∂v.
struct Test {
  Unknown factor() const { return {component, direction}; }
  bool operator==(const Test &other) const { return factor() == other.factor() && by_parts == other.by_parts; }

  int component = 0;
  int direction = undifferentiated;
  bool by_parts = false;
};

/// The quadrature points of a rank's cells, or of some of their faces, with every component's shape functions. It
/// applies the matrix W that takes a function's values there to the equations. Nodal vectors are one component's owned
/// entries, test functions have no derivatives on faces, and all functions are collective.
class Domain final : public Sites {
public:
  /// The cells. Tests `by_parts` need the points of the outer boundary too, which then follow the cells'.
  Domain(std::shared_ptr<const Discretisation> discretisation, bool for_parts);
  /// The cells, with a column for each attribute.
  Domain(std::shared_ptr<const Discretisation> discretisation, const Matrix &attributes);
  /// Some points of `Space::faces`. Their attributes are three components of the normal, and then any `more`.
  Domain(std::shared_ptr<const Discretisation> discretisation, std::vector<int> face_points, const Matrix &more = {});

  bool has_cells() const { return !rules.empty(); }
  bool on_faces() const override { return !has_cells(); }
  const Places &places() const override { return own_places.cols() == 0 ? rules[0]->places : own_places; }
  Patches patches(int component) const;

  Vector values(const ConstVectorRef &nodal, const Unknown &unknown) const override;
  /// W values, and Wᵀ nodal.
  Vector integrate(const ConstVectorRef &values, const Test &test) const;
  Vector tested(const ConstVectorRef &nodal, const Test &test) const;

  /// The nodal weights of ∫ coefficient · unknown, on a domain without tests by parts.
  Vector functional(const ConstVectorRef &coefficient, const Unknown &unknown) const;
  /// The function coefficient · unknown, tested.
  struct Form {
    Test test;
    Unknown unknown;
    ConstVectorRef coefficient;
  };
  /// The sum of some that are between one pair of components.
  SparseMatrix block(const std::vector<Form> &forms) const;
  /// Adds the sum of any to a matrix of states.
  void assemble(const std::vector<Form> &forms, SparseMatrix &matrix) const;

private:
  Index n_inner() const { return has_cells() ? rules[0]->n_points() : 0; }
  /// On all points of `Space::faces`: the values at ours, times their factor in a test.
  Vector face_values(const ConstVectorRef &values, const Test &test) const;
  /// The values, or a derivative, of a function on any space.
  Vector sampled(const Space &space, const CellQuadrature *rule, const ConstVectorRef &nodal, int direction) const;
  void take_cells();
  void add_shape();

  std::vector<std::shared_ptr<const CellQuadrature>> rules; ///< For each component.
  std::vector<int> face_points;
  Places own_places;
};

} // namespace dealrom
