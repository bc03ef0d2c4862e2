#pragma once

#include "fe/discretisation.h"
#include "forms/setting.h"
#include "forms/stabilisation.h"

namespace dealrom::reaction_diffusion {

/// A `Boundary` subsection.
struct Boundary {
  Entry title; ///< Its text lists the boundaries.
  std::optional<Datum> value;
  Datum flux, transfer, ambient;
};

/// A `Field` subsection:  m u_tt + c u_t − div(k grad u + G + η grad u_t) + b · grad u + div F + L + N = f.
struct Field {
  std::string name;
  Entry title;
  int degree = 1;
  Entry degree_entry;
  Datum capacity, source, initial, nonlinear_reaction;
  Datum inertia, initial_rate, rate_diffusion;
  std::vector<Datum> diffusion; ///< One value, a diagonal, or a matrix by rows.
  std::vector<Datum> velocity, flux, diffusive_flux;
  Stabilisation stabilisation = Stabilisation::none;
  Entry stabilisation_entry;
  Datum linear_reaction;
  std::optional<Datum> exact;
  std::vector<Boundary> boundaries;
  std::optional<Datum> collar;    ///< Its value in the collar of a nonlocal problem.
  bool has_cell_residual = false; ///< A plugin adds more to its equation.
  /// What a plugin takes out through some boundaries, which the entry lists.
  std::optional<Datum> outflow;
};

/// Reads all fields, and defines their names. A `nonlocal` field has a collar in place of boundaries and derivatives.
std::vector<Field> read_fields(Setting &setting, bool nonlocal = false);
/// The same in two steps, for a problem that has `n_more` components after the fields, which those may name.
int define_fields(Setting &setting, int n_more);
std::vector<Field> read_defined_fields(Setting &setting, bool nonlocal = false);
std::vector<FieldDescription> descriptions_of(const std::vector<Field> &fields);

} // namespace dealrom::reaction_diffusion
