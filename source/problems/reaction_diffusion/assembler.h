#pragma once

#include "forms/coefficient_range.h"
#include "model/full_model.h"
#include "problems/reaction_diffusion/fields.h"

namespace dealrom::reaction_diffusion {

/// Turns the fields' data into the terms of a full model, noting what is known of their signs.
class Assembler {
public:
  Assembler(const Setting &setting, const std::vector<Field> &fields, const std::shared_ptr<const Space> &space,
            const std::vector<std::string> &names);

  FullModel run();

private:
  /// Gives the matrix of one field for a coefficient's values.
  using BlockMaker = std::function<SparseMatrix(const ConstVectorRef &)>;

  void add_boundaries(int f);
  void add_boundary_values(int f, const Datum &value, const std::vector<int> &nodes);
  void add_boundary_fluxes(int f, const Boundary &boundary, const std::vector<int> &points);
  void add_capacity();
  void add_diffusion();
  void add_reaction();
  void add_coupled_reaction();
  void add_advection();
  void add_data();
  void add_nonlinear();
  void check_anchored() const;
  void add_loads(int f, const Datum &datum, const Patches &where);
  void warn_of_mesh() const;

  std::vector<Datum> of_each_field(Datum Field::*member) const;
  bool joins_energy(const Separated &coefficient, Index n_places, const std::string &name, bool essential);
  void add_symmetric(std::vector<FullTerm> &terms, const Separated &coefficient, int first_field, bool in_reference,
                     const BlockMaker &make);
  SparseMatrix weighted_mass(const ConstVectorRef &coefficient) const;
  void note_accretive(const Expression &weight, bool accretive, const std::string &name);
  Vector in_field(int f, const ConstVectorRef &nodal) const;

  const Setting &setting;
  const std::vector<Field> &fields;
  const Space &space;
  const Communicator &comm;
  std::shared_ptr<const CellQuadrature> cells;
  const Patches patches;
  FullModel model;
  Separator separator;
  Probes probes;
};

} // namespace dealrom::reaction_diffusion
