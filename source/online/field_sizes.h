#pragma once

#include "online/reduced_model.h"
#include "online/small_matrix.h"

namespace dealrom {

/// Follows a solution from level to level, and gives the scales on which `Tolerance` judges its fields. It keeps no
/// levels, and so may overrate a field's distance from its mean by a factor of √2.
class FieldSizes {
public:
  /// The measures must outlive it.
  explicit FieldSizes(const Measures &measures);

  void clear();
  /// A reduced state.
  void add_state(const ConstVectorRef &state) { add_moments(moments_of(state)); }
  /// Or a state's moments: the squared norm of each field, and then all the `FieldMeasure::means`.
  void add_moments(const double *moments);
  /// Valid until the next call.
  const double *moments_of(const ConstVectorRef &state);

  /// The largest L2 norms so far: of each field, and of the first `n_whole` together.
  const Vector &norms() const { return largest_norms; }
  double whole_norm() const { return std::sqrt(largest_square); }
  /// The largest distance from the mean over space and time, or the floor.
  double scale(int field) const;
  /// How far below its norm a field must be resolved: 1 unless it varies little about a high level.
  double contrast(int field) const;

  int n_whole; ///< All fields, unless it is lowered.

private:
  const Measures &measures;
  std::vector<SmallMatrix> grams;
  SmallMatrix means;
  std::vector<Index> first_means; ///< Of each field, and their number last.
  Vector weighted, state_moments;
  Vector largest_norms, variances, sums, lowest, highest;
  double largest_square = 0, n_levels = 0;
};

} // namespace dealrom
