#pragma once

#include "problems/own_program/place_list.h"

namespace dealrom::given {

/// A program's worker at one place, with the local solution there.
class LocalWorker {
public:
  /// `local` has its sizes, its parameters and its time.
  LocalWorker(const PlaceList &list, Index number, Local &local, const double *values)
      : n(list.size_of(number)), solution(values, n), list(list), number(number), local(local) {}

  const Local &at_solution() { return load(solution); }
  /// It is valid until the next call.
  Eigen::Map<const Vector> residual(const ConstVectorRef &at, bool with_jacobian = false);
  /// The worker's own, after a residual with it.
  auto given_jacobian() const { return Matrix::Map(&local.jacobian(0, 0), n, n).transpose(); }
  /// `value` is the residual at the solution.
  void take_differences(const Vector &value, MatrixRef jacobian);
  /// Throws an InputError if the worker gives a Jacobian that is not the derivative of its residual.
  void check_jacobian();

  const Index n;
  const Eigen::Map<const Vector> solution;

private:
  const Local &load(const ConstVectorRef &values);
  int unit_of(Index i) const { return list.shape_units[i % count(list.shape_units)]; }
  std::string name() const { return PlaceList::worker_name(list.kinds[number]); }
  /// A share of the largest entry of each one's unit.
  Vector steps(double share) const;
  Vector noise(int seed) const;
  /// The factor by which a step must grow for the residual's change to stand out from its rounding.
  double growth_of(const Vector &direction, const Vector &value);

  /// The Jacobian's product less the central difference, and how large that difference's own error may be.
  struct Mismatch {
    Eigen::ArrayX<bool> stands_out() const { return gap.array().abs() > allowed.array(); }
    Vector gap, allowed;
  };
  Mismatch mismatch(const Vector &at, const Vector &direction);
  [[noreturn]] void report(Index row, double share);

  const PlaceList &list;
  const Index number;
  Local &local;
};

} // namespace dealrom::given
