#pragma once

#include "forms/terms.h"
#include "model/general_quantity.h"

namespace dealrom {

class NaturalModes;

enum class InnerProduct { l2, h1, h1_seminorm, euclidean };

/// Fields, terms and quantities: a problem's equations, with the parameters and the time grid that they are solved for.
/// Functions that take states are collective.
struct FullModel : Terms {
  FullModel(const Setting &setting, Terms terms);

  /// Matrices without a mesh are treated as those of a plane one.
  int dimension() const { return discretisation->shown ? discretisation->shown->dimension : 2; }
  int n_fields() const { return count(discretisation->fields); }
  const std::string &field_name(int f) const { return discretisation->fields[f].name; }
  std::vector<std::string> component_names() const;
  /// The fields that count in the norm of a whole solution: all but a multiplier. And their rows.
  int n_primal_fields() const { return n_fields() - (constraint ? 1 : 0); }
  Index n_primal_rows() const { return constraint ? discretisation->fields.back().first : size(); }
  /// Whether `FullSystem::indicator` means something: its residual has the same units in all rows.
  bool has_residual_indicator() const { return constraint && constraint->is_plain; }
  /// One field's rows of a state or a block of states.
  template <typename Block>
  auto field(Block &&block, int f) const {
    return discretisation->field(std::forward<Block>(block), f);
  }

  /// Throws an InputError if the name, which is the entry's text, is malformed or taken.
  void add_quantity(const Entry &name, const Vector &functional);
  void add_quantity(const Entry &name, GeneralQuantity quantity);
  /// With a name that the program has made.
  void add_quantity(const std::string &name, GeneralQuantity quantity);
  SolverHints solver_hints(bool symmetric, int n_solves) const;

  /// The matrix of an inner product times vectors of one field. A field with no prescribed values has no use for the
  /// H1 seminorm, and takes the H1 norm in its place. A multiplier takes L2 for both.
  Matrix weigh_field(InnerProduct product, int f, const ConstMatrixRef &block) const;
  /// The same for whole states.
  Matrix weigh(InnerProduct product, const ConstMatrixRef &block) const;

  ParameterSpace parameters;
  TimeGrid time;
  double accuracy;
  SolverChoice solver;

  std::vector<std::string> quantity_names;
  Matrix quantities; ///< A quantity is a column times the state. The `general` ones have zeros.
  std::vector<GeneralQuantity> general;
  std::map<std::string, double> quantity_limits; ///< Tolerances of their own, in their units.

  /// In a harmonic model each field holds its real and then its imaginary parts, and the last parameter is the
  /// frequency.
  bool harmonic = false;
  /// For natural frequencies that are quantities, and for the resonances of a harmonic model.
  std::shared_ptr<NaturalModes> natural_modes;
  /// If parameters move the mesh: the model as it is assembled on the mesh of one sample, for that sample alone. It has
  /// the same states, and nothing in its geometry is separated.
  std::function<FullModel(const Vector &sample)> on_moved_mesh;
};

/// The check that `add_quantity` makes, for before there is a model.
void check_quantity_name(const Entry &name, const ParameterSpace &parameters, std::vector<std::string> taken = {});

} // namespace dealrom
