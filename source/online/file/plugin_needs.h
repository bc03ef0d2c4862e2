#pragma once

#include "core/plugins.h"
#include "online/reduced_model.h"

namespace dealrom {

/// The plugins that a saved model calls.
struct PluginNeeds {
  struct Need {
    std::string kind, name, file;
  };

  void add(PluginKind kind, const std::string &name);
  /// Adds the functions that an expression calls.
  void add(const Expression &expression);
  /// Notes how the model answers with the plugins as they are now.
  void take_fingerprint(const ReducedModel &model);

  // These throw InputErrors that name the model's file.
  void check_loaded(const std::string &file) const;
  void check_unchanged(const ReducedModel &model, const std::string &file) const;

  std::vector<Need> needs;
  Vector fingerprint; ///< The last state at the nominal parameters. Empty if that solve fails.
};

} // namespace dealrom
