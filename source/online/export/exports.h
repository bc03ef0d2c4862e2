#pragma once

#include "online/system/linear_system.h"

#include <dealrom/online/state_space.h>

namespace dealrom {

/// A trained model at a sample of the user's own parameters, under a name that is an identifier.
struct Component {
  /// "k = 1, h = 20", or nothing.
  std::string sample_text() const { return ParameterSpace{model.parameters.own()}.describe(sample); }

  const ReducedModel &model;
  Vector sample;
  std::string name;
};

/// Throws an InputError if the model has none, or no quantity that is linear.
online::StateSpace state_space_of(const ReducedModel &trained, const double *sample);

/// Writes the kind of file that the extension names, and returns what the user should know of it.
std::vector<std::string> export_model(const ReducedModel &trained, const Vector &sample,
                                      const std::filesystem::path &file);

// The bytes of each kind of file.

/// In MATLAB's level 5, which SciPy and Octave read too.
std::string mat_file(const online::StateSpace &system);
std::string spice_subcircuit(const Component &component, const online::StateSpace &system);
std::string fmu_archive(const Component &component);

/// Whether `c_source` takes the model.
bool suits_c_source(const ReducedModel &trained);
/// The C file that describes a linear model to source/fmu/linear.c.
std::string c_source(const Component &component, const std::string &guid);

/// A ZIP archive of files by their paths. The same files give the same bytes.
std::string zip_archive(const std::vector<std::pair<std::string, std::string>> &files);

/// Appends a number as x86 and ARM hold it, which is how both kinds of binary files want it.
template <typename Number>
void append_bytes(std::string &bytes, Number number) {
  bytes.append(reinterpret_cast<const char *>(&number), sizeof number);
}

} // namespace dealrom
