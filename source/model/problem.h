#pragma once

#include "core/registry.h"
#include "model/full_model.h"

namespace dealrom {

/// A kind of equation. Its constructor reads its subsections of `Setting::input`, so that a mistake in them is found
/// before any mesh is built.
class Problem {
public:
  virtual ~Problem() = default;
  virtual std::vector<std::string> field_names() const = 0;
  virtual bool is_flow() const { return false; }
  /// Null unless it has a mesh of its own, in place of the one that the file describes.
  virtual std::shared_ptr<const Space> given_space() const { return nullptr; }
  /// Everything but the quantities.
  virtual FullModel assemble(std::shared_ptr<const Space> space) = 0;
};

using Problems = Registry<Problem, Setting &>;

} // namespace dealrom
