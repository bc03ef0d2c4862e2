#pragma once

#include "reductors/options.h"

namespace dealrom {

/// The entries of the methods for saddle points, which choose among Elman and Forstall's variants.
class SaddleOptions final : public MethodOptions {
public:
  explicit SaddleOptions(MethodEntries &entries);
  void warn_of_unused(const ReductionOptions &options, const std::string &method, const FullModel &model,
                      Log &log) const override;

  /// Where the convection is learnt: at the basis's snapshots, at full solutions for all training samples, or at
  /// reduced ones where there is no full one.
  enum class Snapshots { automatic, basis, all, mixed } snapshots;
  bool bicgstab, nonlinear_preconditioner, nominal_preconditioner;
};

} // namespace dealrom
