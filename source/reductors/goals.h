#pragma once

#include "model/full_model.h"
#include "model/quantity_meter.h"
#include "online/reduced_model.h"

namespace dealrom {

/// How large one solution is.
struct Extent {
  double whole_norm = 0;        ///< The largest L2 norm of all fields but a multiplier.
  Vector norms, scales;         ///< Of each field: the largest L2 norm, and what its error is divided by.
  Matrix quantities;            ///< A column for each level.
  QuantitySizes quantity_sizes; ///< If a QuantityMeter has given those.
};

/// How far one solution lies from another, at the worst level for each entry. Without entries, it has failed.
struct Deviation {
  double whole = infinity; ///< The L2 error of all fields but a multiplier, over their norm.
  Vector fields;           ///< Over their scales.
  Vector quantities;       ///< In their units.
};

/// The fields and quantities that `Tolerance` holds for, each with its scale. Training, the check and the results all
/// read them here. doc/checking.md defines the measures.
///
/// Solutions enter as their moments, with a column for each level: each field's squared norm, then all the
/// `FieldMeasure::means`, and then the quantities, with zeros for the general ones.
/// Functions that take full states are collective.
class Goals {
public:
  Goals(const FullModel &model, double tolerance);

  int n_fields() const { return count(outline.fields); }
  int n_quantities() const { return count(model.quantity_names); }

  /// The first goal that is judged.
  int first() const { return judges_fields ? 0 : n_fields(); }
  /// The fields' names, and then the quantities'.
  std::vector<std::string> names() const;

  Matrix moments(const ConstMatrixRef &states) const;
  /// Of coordinates in a basis, given its measures and the matrix that takes them to the quantities.
  static Matrix moments(const Measures &measures, const Matrix &quantities, const ConstMatrixRef &coordinates);
  Measures measures_on(const ConstMatrixRef &basis) const;

  Extent extent(const Matrix &moments) const;
  Deviation deviation(const Matrix &moments_of_error, const Extent &reference) const;
  /// Widens the quantities' spreads by those of a full solution.
  void note(const Extent &solution);

  /// The error of each goal, in the order of `names`. That of a quantity with a tolerance of its own is in its units.
  Vector errors(const Deviation &deviation) const;
  /// The same, with those scaled so that `tolerance` is the limit of all.
  Vector shares(const Deviation &deviation) const;
  /// The largest share, and no less than `Deviation::whole`.
  double worst(const Deviation &deviation) const;
  /// How many times more accurate than the tolerance the fields must be for every quantity to be within it, at worst.
  /// Infinite while some quantity has shown no spread, and with general quantities.
  double demand_of_quantities() const;
  double limit(int goal) const;
  /// The largest error that a quantity may have, in its units.
  double allowed_error(int q) const;

  const double tolerance;
  bool judges_fields = true; ///< If not, `shares` and `worst` are of the quantities alone.
  Measures outline;          ///< On an empty basis.
  Matrix mean_duals;         ///< A column for each of the `FieldMeasure::means`.
  /// For each quantity: its field, and the sum of its weights' magnitudes over the root of the volume.
  std::vector<int> quantity_fields;
  Vector quantity_sizes;
  /// The quantities that are phases. The error of one is its angle times the amplitude before it, in that one's units.
  std::set<int> phases;

private:
  void find_couplings();
  double quantity_scale(int q) const;

  const FullModel &model;
  QuantitySizes general_sizes;
  Vector lowest, highest;                ///< Of the quantities.
  Vector largest_scales, largest_floors; ///< Of the fields.
};

} // namespace dealrom
