#pragma once

#include "hyper/hyper_reduction.h"

namespace dealrom {

/// The default number of training samples of the methods that solve in full at every one.
inline int n_snapshot_samples(const FullModel &model) {
  const int n = model.parameters.size();
  // Up to six parameters, that is enough to take in all corners.
  return std::max(model.time.steady() ? 16 + 16 * n : 4 + 8 * n + 4 * count(model.parameters.inputs),
                  n <= 6 ? 2 << n : 0);
}

struct ReductionOptions;

/// The entries of the `Reduction` subsection that belong to one method, or to one family of them. Its constructor
/// declares and reads them, and it adds itself to `MethodOptionKinds`.
class MethodOptions {
public:
  virtual ~MethodOptions() = default;
  /// Whether they fix the model's size.
  virtual bool fixes_size() const { return false; }
  /// Warns of the entries that have no effect on this method and model.
  virtual void warn_of_unused(const ReductionOptions &options, const std::string &method, const FullModel &model,
                              Log &log) const = 0;
};

/// The subsection, as a method reads it.
struct MethodEntries {
  Entry get(const std::string &name, const std::string &fallback, const std::string &help) {
    return read[name] = section.get(name, fallback, help);
  }
  /// From 1 on, or zero if it is empty.
  int whole(const Entry &entry, int most) const { return entry.empty() ? 0 : entry.integer(setting.symbols, 1, most); }
  double within(const Entry &entry, double least, double most) const;

  Section &section;
  const Setting &setting;
  std::map<std::string, Entry> &read;
};

using MethodOptionKinds = Registry<MethodOptions, MethodEntries &>;

/// The `Reduction` subsection. A count of zero is left to the program.
struct ReductionOptions {
  /// `methods` are the names of the reductors.
  ReductionOptions(Section &section, const Setting &setting, const std::vector<std::string> &methods,
                   const std::vector<FieldDescription> &fields);

  bool sizes_fixed() const { return !modes.empty() || points > 0; }
  /// `Training samples`, or else a method's own number.
  int n_training(int fallback) const { return training_samples > 0 ? training_samples : fallback; }
  std::vector<Vector> training_set(const ParameterSpace &parameters, int fallback) const {
    return parameters.training_samples(n_training(fallback), seed);
  }
  /// What solvers and snapshots must reach, so that their errors do not matter.
  double accuracy() const;
  /// Refuses entries that do not suit this model, and warns of those that the method has no use for.
  void check_against(const std::string &chosen, const FullModel &model, Log &log) const;

  void warn_if(bool unused, const std::vector<std::string> &names, const std::string &reason, Log &log) const;

  /// A method's own.
  template <typename Kind>
  const Kind &of() const {
    for (const auto &candidate : own)
      if (const auto *found = dynamic_cast<const Kind *>(candidate.get()))
        return *found;
    throw std::logic_error("a method's options are not registered");
  }

  std::string method;
  double tolerance;
  std::vector<int> modes; ///< For each field, or empty.
  InnerProduct inner_product;
  bool harmonic_lifts = true;
  std::string nonlinearity; ///< "automatic", or one of the `HyperReducers`.
  int points, training_samples, max_modes;
  std::optional<int> test_samples;
  std::uint64_t seed;
  bool compare, check_resolution;

  /// The entries by name, for messages.
  std::map<std::string, Entry> entries;

private:
  void read_modes(const Entry &entry, const Symbols &symbols, const std::vector<FieldDescription> &fields);

  std::vector<std::shared_ptr<const MethodOptions>> own;
};

} // namespace dealrom
