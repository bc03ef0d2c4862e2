#pragma once

#include "model/full_model.h"

namespace dealrom {

/// A `Quantity` subsection: a field's value at a point, or its mean.
class Quantity {
public:
  Quantity(Section &section, const Setting &setting, const std::vector<std::string> &field_names);
  void add_to(FullModel &model) const;

private:
  Vector mean_weights(const Space &space) const;

  const Setting &setting;
  Entry name;
  int component = 0;
  Entry at, mean_over;
  std::vector<double> point;
  std::optional<double> limit;
};

} // namespace dealrom
