#pragma once

#include <dealrom/online/model.h>

namespace dealrom {
class Stepping;
}

namespace dealrom::online {

/// Advances a model in time at one sample, a step at a time, as a controller or a co-simulation needs it. The inputs
/// and the length may change from step to step. Once it is made, it allocates nothing. Give each thread its own.
///
/// A model whose `StateSpace` has all its quantities is integrated exactly. Others take steps of second order, and
/// divide a step that is longer than the one that they were trained with. It estimates no error.
///
/// Inputs are arrays with a value for each of `Model::inputs`. A step that fails raises a ComputationError, and one
/// with bad arguments an InputError. Either leaves the state as it was.
class Stepper {
public:
  /// It starts at t = 0, with the inputs' nominal values, and needs the model no longer.
  Stepper(const Model &model, const std::vector<double> &sample);
  Stepper(Stepper &&other) noexcept;
  Stepper &operator=(Stepper &&other) noexcept;
  ~Stepper();

  /// Goes back to t = 0, where the inputs have these values or else their nominal ones.
  void reset(const double *inputs = nullptr);
  /// With the inputs held at these values. It returns the `quantities`.
  const std::vector<double> &step(double length, const double *inputs);
  /// With inputs that go linearly from some values to others.
  const std::vector<double> &step(double length, const double *from, const double *to);

  double time() const;
  /// At that time, in the order of `Model::quantity_names`.
  const std::vector<double> &quantities() const;
  /// Why the run so far has left what the model was trained and checked on. Null if it has not.
  const char *unchecked() const;

  /// A state holds so many numbers. It can be restored in any stepper of the same model and sample.
  std::size_t state_size() const;
  void save(double *state) const;
  void restore(const double *state);

private:
  std::unique_ptr<Stepping> stepping;
};

} // namespace dealrom::online
