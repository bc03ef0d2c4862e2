#pragma once

#include "core/algebra.h"
#include "core/log.h"

#include <functional>
#include <set>
#include <string>
#include <vector>

namespace dealrom {

/// Holds a separated datum against its formula at a sample, at every time of the scheme. It returns a message if they
/// differ by enough to matter, and is collective.
using SeparationCheck = std::function<std::string(const Vector &sample)>;

/// Looks at a state of a full solution, and warns of what is amiss there. It is collective.
using Watch = std::function<void(double time, const Vector &sample, const ConstVectorRef &state, Log &log)>;

/// For which parameters some terms give what they stand for, up to rounding.
enum class Exactness { everywhere, in_ranges, nowhere };

/// What was done to a model's data on their way from the formulas to the terms.
struct DataRecord {
  void note_means() {
    tied_to_steps = true;
    treatments.insert("data are averaged over the steps");
  }
  void note_division() { treatments.insert("sources are integrated inside the cells"); }

  void note_shape(Exactness exactness) { shape = std::max(shape, exactness); }
  bool approximates_shape() const { return shape == Exactness::nowhere; }

  std::vector<SeparationCheck> checks;
  std::vector<Watch> watches;
  std::set<std::string> watched;           ///< Keys that keep a watch from being added twice.
  bool tied_to_steps = false;              ///< The terms hold only on the time grid that they were made for.
  bool interpolates_in_time = false;       ///< Nor can a query move them to another, as it can their means.
  Exactness shape = Exactness::everywhere; ///< If nowhere, the geometry is separated to `Setting::shape_accuracy`.
  /// Whatever the program chose that changes the solution. States in a checkpoint hold only for the same choices.
  std::set<std::string> treatments;
};

} // namespace dealrom
