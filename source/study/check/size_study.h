#pragma once

#include "reductors/reductor.h"

namespace dealrom {

/// How the error at one sample falls with the size of the basis, from the leading parts of the final model.
class SizeStudy {
public:
  struct Point {
    int n_modes;
    std::optional<double> estimate;
    double squared_error; ///< The largest over the levels that `compare` has seen.
    Matrix states;        ///< In the final model's coordinates, without a multiplier.
  };

  /// Null where that would cost as much as full solves, or need much memory.
  static std::shared_ptr<SizeStudy> if_cheap(const FullModel &model, const Reduction &reduction, const Vector &sample);
  /// It leaves out the sizes at which the model cannot be solved.
  SizeStudy(const FullModel &model, const Reduction &reduction, const Vector &sample);

  void compare(int first_level, const ConstMatrixRef &full_states);

  const Vector sample;
  std::vector<Point> points;
  double squared_norm = 0; ///< The full solution's largest.

private:
  const FullModel &model;
  const Reduction &reduction;
};

} // namespace dealrom
