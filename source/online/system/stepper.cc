#include <dealrom/online/stepper.h>

#include "online/model/model_access.h"
#include "online/system/stepping.h"

namespace dealrom::online {

Stepper::Stepper(const Model &model, const std::vector<double> &sample) try {
  model.covers(sample); // It refuses a malformed one.
  stepping = std::make_unique<Stepping>(ModelAccess::file_of(model).model, Vector::Map(sample.data(), count(sample)));
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

Stepper::Stepper(Stepper &&other) noexcept = default;
Stepper &Stepper::operator=(Stepper &&other) noexcept = default;
Stepper::~Stepper() = default;

void Stepper::reset(const double *inputs) try { stepping->reset(inputs); } catch (const ProgramFailure &failure) {
  failure.rethrow();
}

const std::vector<double> &Stepper::step(double length, const double *inputs) {
  return step(length, inputs, nullptr);
}

const std::vector<double> &Stepper::step(double length, const double *from, const double *to) try {
  stepping->step(length, from, to);
  return stepping->quantities();
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

double Stepper::time() const {
  return stepping->time();
}
const std::vector<double> &Stepper::quantities() const {
  return stepping->quantities();
}
const char *Stepper::unchecked() const {
  return stepping->unchecked();
}
std::size_t Stepper::state_size() const {
  return stepping->state_size();
}
void Stepper::save(double *state) const {
  stepping->save(state);
}
void Stepper::restore(const double *state) {
  stepping->restore(state);
}

} // namespace dealrom::online
