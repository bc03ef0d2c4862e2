#pragma once

#include "fe/discretisation.h"

namespace dealrom {

/// Places of a rank at which formulas in the unknowns can be taken. All functions but `places` are collective.
class Sites {
public:
  explicit Sites(std::shared_ptr<const Discretisation> discretisation) : discretisation(std::move(discretisation)) {}
  virtual ~Sites() = default;

  virtual const Places &places() const = 0;
  /// From one component's owned entries.
  virtual Vector values(const ConstVectorRef &nodal, const Unknown &unknown) const = 0;

  Vector of_state(const ConstVectorRef &state, const Unknown &unknown) const {
    return values(discretisation->component(state, unknown.component), unknown);
  }
  /// A formula as the problem states it, for these places. Where parameters move the mesh, the places are those of the
  /// unmoved one, and have the shape's attributes.
  Expression pulled_back(const Expression &formula) const;
  /// Whether their first attributes are a normal.
  virtual bool on_faces() const { return false; }
  Vector evaluate(const Expression &formula, double time, const Vector &sample, const ConstVectorRef &state) const;
  /// As `PointTerm::values`: for the unknowns of some formulas, at some places, and for states in the span of `basis`.
  std::vector<Matrix> on_basis(const std::vector<Expression> &formulas, const Rows &rows,
                               const ConstMatrixRef &basis) const;

  const std::shared_ptr<const Discretisation> discretisation;
};

/// Some owned nodes of a space. They know the values of the components in that space, and no derivatives.
class NodeSites final : public Sites {
public:
  NodeSites(std::shared_ptr<const Discretisation> discretisation, const Space &space, std::vector<int> its_nodes);
  /// All of them.
  NodeSites(std::shared_ptr<const Discretisation> discretisation, const Space &space);

  const Places &places() const override { return own_places; }
  Vector values(const ConstVectorRef &nodal, const Unknown & /*unknown*/) const override { return nodal(nodes); }

private:
  std::vector<int> nodes;
  Places own_places;
};

/// Nodes of the shown space, each once for every wanted region that it touches. A derivative is extrapolated from the
/// quadrature points of that region's cells, and averaged over them. So stresses are had at the surface, where they
/// peak, and each material keeps its own.
class RecoveredSites final : public Sites {
public:
  RecoveredSites(std::shared_ptr<const Discretisation> discretisation,
                 const std::function<bool(int node, int region)> &is_wanted);

  const Places &places() const override { return own_places; }
  Vector values(const ConstVectorRef &nodal, const Unknown &unknown) const override;

private:
  /// From values at each cell's nodes to their sums at the owned nodes, with a column for each region.
  Matrix sums_of(const Matrix &at_cell_nodes) const;
  Vector recovered(const CellQuadrature &rule, const ConstVectorRef &nodal, int direction) const;

  std::shared_ptr<const CellQuadrature> shown;
  std::vector<std::shared_ptr<const CellQuadrature>> rules; ///< For each component.
  std::vector<Index> cell_columns, entries;                 ///< In those sums: of each cell, and of each site.
  Vector n_cells;
  Places own_places;
};

/// One point of the unmoved mesh, which the first rank holds. Between cells it has the highest of their regions, and
/// the mean of their derivatives. For a formula that names the region, only that region's cells count.
class PointSite final : public Sites {
public:
  PointSite(std::shared_ptr<const Discretisation> discretisation, const std::vector<double> &point,
            const Expression &formula);

  const Places &places() const override { return own_places; }
  Vector values(const ConstVectorRef &nodal, const Unknown &unknown) const override;
  /// The nodal weights of one of the formula's unknowns.
  const Vector &functional(const Unknown &unknown) const;
  /// A formula with this place put in. It is not collective.
  Expression here(const Expression &formula) const;

private:
  std::vector<Unknown> unknowns;
  std::vector<Vector> weights;
  Places place, own_places;
};

} // namespace dealrom
