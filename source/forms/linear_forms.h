#pragma once

#include "forms/coefficient.h"
#include "forms/data/coefficient_range.h"
#include "forms/terms.h"

namespace dealrom {

/// Separates the coefficients of linear integrands, assembles them into affine terms, and notes in `Terms::coercivity`
/// what is known of their signs. It warns of coefficients that the mesh does not resolve. The prescribed entries must
/// be known by then.
class LinearForms {
public:
  LinearForms(const Setting &setting, Separator &separator, const Probes &probes, Terms &terms)
      : setting(setting), separator(separator), probes(probes), terms(terms), discretisation(*terms.discretisation),
        comm(setting.comm) {}

  /// Each takes all integrands on a domain that have so many derivatives, in the test and the unknown together.
  void add_second_order(const Domain &domain, const Coefficients &list);
  void add_first_order(const Domain &domain, const Coefficients &list);
  void add_zeroth_order(const Domain &domain, const Coefficients &summands);
  /// Those of any order that come from a field's stored energy. Together they are semidefinite, though those of each
  /// order are not. Other fields may drive them.
  void add_stored_energy(const Domain &domain, const Coefficients &list);
  /// The factor of each component's highest derivative in time. `target` is the mass terms, or the inertia's.
  void add_capacity(const Domain &domain, const Coefficients &list, std::vector<FullTerm> &target);
  /// Any other integrands in the rates.
  void add_damping(const Domain &domain, const Coefficients &list);
  /// Those that stabilise the equations, of any order: on the unknowns, or on their `rates`.
  void add_stabilising(const Domain &domain, const Coefficients &list, bool rates);
  /// All that have a multiplier in them, after the others.
  void add_constraint(const Domain &domain, const Coefficients &list);

private:
  /// Coefficients that are the same formula share a column of the separated values.
  struct Split {
    Separated terms;
    std::vector<int> columns;
  };
  /// How a coefficient takes part in the energy product.
  enum class Share { none, by_ratios, by_constraints };
  using BlockMaker = std::function<SparseMatrix(int component, const ConstVectorRef &values)>;

  Split separate(const Domain &domain, const Coefficients &list);
  SparseMatrix assemble(const Domain &domain, const Coefficients &list, const Split &split, const Matrix &values) const;
  /// Terms with one block for each coefficient, on the diagonal.
  void add_blocks(std::vector<FullTerm> &target, const Coefficients &list, const Split &split, Share share,
                  const BlockMaker &make) const;
  /// Terms of the second order may join the energy product.
  void add_general(const Domain &domain, const Coefficients &list, bool second_order);
  /// Those of a moving shape join it all together, if their sum may. Returns whether it may.
  bool add_moving_energy(const Domain &domain, const Coefficients &list, const Split &split);
  /// Gives that the nominal diffusion of each component in each direction, where the terms themselves cannot.
  void add_likeness(const Domain &domain, const Coefficients &list, const Split &split, const Matrix &nominal);
  SparseMatrix likeness(const Domain &domain, const Coefficients &list, const Split &split,
                        const Matrix &nominal) const;
  SparseMatrix weighted_mass(const Domain &domain, int component, const ConstVectorRef &values) const;
  Share join_energy(const Coefficients &list, const Split &split, Index n_places, bool essential);
  /// Notes the ratios of a moving shape's data, if each of their weights goes with a semidefinite part.
  bool leave_to_constraints(const Coefficients &list, const Split &split);
  FullTerm term_of(const SeparatedTerm &separated, SparseMatrix matrix, Share share) const;
  void note_accretive(const Expression &weight, bool accretive, const Entry &entry);
  void note_capacity(const Domain &domain, const Coefficients &list, const Split &split);
  /// Returns whether any of them acts from one field on another.
  bool note_couplings(const Coefficients &list);
  CoefficientRange range_of(const Separated &coefficient, Index n_places) const {
    return {coefficient, n_places, probes, comm, discretisation.shape != nullptr};
  }
  int field_of(int component) const { return discretisation.components[component].field; }

  const Setting &setting;
  Separator &separator;
  const Probes &probes;
  Terms &terms;
  const Discretisation &discretisation;
  const Communicator &comm;
};

} // namespace dealrom
