#pragma once

#include "study/variants.h"

namespace dealrom {

/// The full model's own error at the nominal point, as another mesh or degree and another step show it.
struct Resolution {
  Vector shares;      ///< For each field and then each quantity, as in `Trace::Difference`. Empty if nothing is known.
  Vector quantities;  ///< In their units.
  std::string method; ///< What it was compared with.
  std::string left_out; ///< What could not be checked, and why.
};

/// Takes finer variants where they cost a few seconds or a fifth of the run, and otherwise coarser ones. The costs are
/// estimated from sizes, so the same input gives the same figures.
class ResolutionCheck {
public:
  /// With `at_any_cost` a finer variant is taken where there is no coarser one.
  ResolutionCheck(const Variants &variants, bool at_any_cost);

  /// A StateVisitor for the nominal full solution. Without that, `finish` solves for it.
  void see(int first_level, const ConstMatrixRef &states);

  /// It warns of errors above a few per cent.
  Resolution finish(const Goals &goals, Log &log);

private:
  void choose_variants(bool at_any_cost);
  void check_extreme_shapes(double factor, const Goals &goals, Log &log) const;

  const Variants &variants;
  const FullModel &model;
  std::optional<Variants::Change> other_space, other_steps;
  std::optional<TraceSites> sites;
  std::optional<Trace> nominal;
};

} // namespace dealrom
