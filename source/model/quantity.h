#pragma once

#include "model/full_model.h"

namespace dealrom {

/// A `Quantity` subsection: a formula at a point, its mean, its integral or its extreme, a flux, a force, or a
/// natural frequency.
class Quantity {
public:
  /// Unless `takes_formulas`, it must be a linear function of one component's values.
  Quantity(Section &section, const Setting &setting, const std::vector<std::string> &field_names, bool takes_formulas);
  void add_to(FullModel &model) const;
  /// Its name if it is a flux, and otherwise nothing.
  std::string name_of_flux() const { return kind == flux ? name.text : ""; }

private:
  enum Kind { at, mean, integral, maximum, minimum, flux, force, natural_frequency };

  void read_formula(const Entry &of, const std::vector<std::string> &field_names);
  GeneralQuantity as_general(FullModel &model) const;
  GeneralQuantity as_flux(FullModel &model) const;
  GeneralQuantity as_natural_frequency(FullModel &model) const;
  void add_formula(FullModel &model) const;

  const Setting &setting;
  Entry name;
  Kind kind = at;
  Entry where; ///< The entry that sets the kind.
  Datum formula;
  std::optional<int> component; ///< If the formula is just that.
  std::vector<double> point;
  int mode = 0;
  std::optional<double> limit;
  bool takes_formulas;
};

} // namespace dealrom
