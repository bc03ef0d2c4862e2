#pragma once

#include "online/reduced_model.h"

namespace dealrom {

/// One way to advance a model by steps of any length. All functions but the constructors allocate nothing.
class Integrator {
public:
  virtual ~Integrator() = default;

  virtual void start(const double *inputs, double *quantities) = 0;
  /// The inputs are held if there is no `to`. If it throws, the state is as before.
  virtual void step(double time, double length, const double *from, const double *to, double *quantities) = 0;

  virtual Index state_size() const = 0;
  virtual void save(double *state) const = 0;
  virtual void restore(const double *state) = 0;

protected:
  /// Lengths that are differences of two times differ by rounding, which should not cost new matrices.
  static bool is_same_length(double a, double b) { return std::abs(a - b) <= 1e-9 * b; }
};

/// By the matrix exponential. Null unless the model has a `LinearSystem` with all its quantities.
std::unique_ptr<Integrator> make_exact_integrator(const ReducedModel &trained, const Vector &sample);
/// By a time scheme, for any model.
std::unique_ptr<Integrator> make_scheme_integrator(const ReducedModel &trained, const Vector &sample);

/// What `online::Stepper` describes, for a trained model and a sample of the user's own parameters.
class Stepping {
public:
  Stepping(const ReducedModel &trained, const Vector &sample);

  void reset(const double *inputs);
  void step(double length, const double *from, const double *to);

  double time() const { return now; }
  const std::vector<double> &quantities() const { return values; }
  const char *unchecked() const { return mark == 0 ? nullptr : marks[mark].c_str(); }

  Index state_size() const { return 2 + count(values) + last_inputs.size() + integrator->state_size(); }
  void save(double *state) const;
  void restore(const double *state);

private:
  void require_finite(const double *inputs) const;
  void watch(double length, const double *from, const double *to);
  void note(int found) { mark = mark == 0 ? found : mark; }

  std::vector<InputSignal> inputs;
  TimeGrid trained_time;
  bool any_signal;
  Vector nominal, last_inputs;
  std::unique_ptr<Integrator> integrator;
  double now = 0;
  std::vector<double> values;
  /// All that `unchecked` may say: nothing, of the sample, of the time, and then two things of each input.
  std::vector<std::string> marks;
  int mark = 0;
};

} // namespace dealrom
