#pragma once

#include "core/registry.h"
#include "model/full_model.h"

namespace dealrom {

struct ReducedModel;

/// A kind of equation. Its constructor reads its subsections of `Setting::input`, so that a mistake in them is found
/// before any mesh is built.
class Problem {
public:
  virtual ~Problem() = default;
  virtual std::vector<FieldDescription> fields() const = 0;
  /// Whether `discretise` gives its own mesh and elements, in place of those that the file describes.
  virtual bool is_discretised() const { return false; }
  virtual std::shared_ptr<const Discretisation> discretise(const Setting &setting,
                                                           const std::vector<FieldDescription> &descriptions) const {
    return std::make_shared<Discretisation>(setting.mesh, descriptions, setting.comm, setting.log);
  }
  /// Its equations, on what `discretise` has given for this problem or for one that differs only in its time grid.
  virtual Terms terms(std::shared_ptr<const Discretisation> discretisation) = 0;
  /// Those that it has beside the `Quantity` subsections.
  virtual void add_quantities(FullModel & /*model*/) const {}
  /// Lines that tell it from others with the same entries, for a checkpoint.
  virtual std::vector<std::string> identity() const { return {}; }
  /// Adds to a model that is about to be saved, and has this basis.
  virtual void complete(ReducedModel & /*reduced*/, const Matrix & /*basis*/) const {}
};

using Problems = Registry<Problem, Setting &>;

} // namespace dealrom
