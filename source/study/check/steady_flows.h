#pragma once

#include "model/full_model.h"

namespace dealrom {

/// Warns if a steady flow is unstable, or one of several. Other models are left alone. It is collective.
class SteadyFlowCheck {
public:
  SteadyFlowCheck(const FullModel &model, Log &log);

  /// Of a solution that is known. Returns whether it has warned.
  bool check(const Vector &sample, const Vector &state) const;
  /// At the nominal point and at some corners of the ranges, up to the first warning.
  void check_ranges() const;

private:
  const FullModel &model;
  Log &log;
  bool is_wanted;
};

} // namespace dealrom
