#pragma once

#include "expression/combination.h"
#include "forms/data_record.h"
#include "forms/nonlinear_term.h"
#include "fe/pressure_space.h"
#include "forms/setting.h"

namespace dealrom {

struct FullTerm {
  Expression weight;
  SparseMatrix matrix;
  bool symmetric = true;
  /// Its weight in the energy product, or in the nominal mass matrix. Zero for a term that is no part of it.
  double reference_weight = 0;
};

/// What a problem knows about the signs of its terms. With E = Σ reference_weight · matrix over the stiffness terms,
/// vᵀ A v ≥ min(energy_ratios) · vᵀ E v  wherever no expression in `nonnegative` is negative.
struct Coercivity {
  /// Why that, or anything else that an error bound needs, is not known. Empty if it is.
  std::string caveat;
  std::vector<Expression> energy_ratios, nonnegative;
  /// The mass matrix lies between the least and the greatest of these multiples of the nominal one.
  std::vector<Expression> mass_ratios;
  /// The nominal mass matrix is at least this multiple of the L2 product.
  double least_capacity = 1;
  /// The same for each field alone, where that is known.
  std::vector<double> field_capacities;
  bool couples_fields = false; ///< Whether a linear term acts from one field on another.
  double capacity_of(int f) const {
    return f < count(field_capacities) && field_capacities[f] > 0 ? field_capacities[f] : least_capacity;
  }

  void doubt(const std::string &reason) { caveat = caveat.empty() ? reason : caveat; }
};

/// What makes a model a steady incompressible flow. Its fields are the velocity's components and then the pressure, its
/// last stiffness term couples them, and its nonlinear term is the convection.
struct Flow {
  std::shared_ptr<const CellQuadrature> cells;
  std::shared_ptr<const PressureSpace> pressure;
  SparseMatrix pressure_l2;
  bool enclosed = false; ///< No boundary is open, so the pressure has zero mean.
  bool picard = false;
};

/// What a state stands for if it is one field in a numbering of a user's own, and no list of nodal values.
struct Components {
  std::vector<std::string> names;
  Csr at_nodes; ///< From a state's relevant entries to one component after the other at the owned nodes.
};

enum class InnerProduct { l2, h1, h1_seminorm, euclidean };

/// Σ m_q(μ) M_q u' + Σ a_q(t, μ) A_q u + N(u; t, μ) = Σ f_q(t, μ) b_q  in the free rows, with the others prescribed.
/// On each rank a state holds the owned nodes of one field after the other.
struct FullModel {
  /// A model of these fields with no terms yet, and nothing prescribed.
  FullModel(const Setting &setting, const std::shared_ptr<const Space> &space, const CellQuadrature &cells,
            const std::vector<std::string> &field_names, std::optional<Flow> flow = {});
  /// The same for such components. The two products bring their layout.
  FullModel(const Setting &setting, std::shared_ptr<const Space> space, Components components, SparseMatrix l2,
            SparseMatrix gradients);

  const Communicator &comm() const { return layout->comm; }
  Index size() const { return layout->n_owned(); }
  int n_fields() const { return count(field_names); }
  /// The owned entries of each field but a pressure.
  Index n_nodes() const { return components ? size() : space->layout().n_owned(); }
  /// One field's rows of a state or a block of states.
  template <typename Block>
  auto field(Block &&block, int f) const {
    return block.middleRows(f * n_nodes(), f < n_measured_fields() ? n_nodes() : size() - f * n_nodes());
  }
  /// The fields that `Tolerance` measures, which all lie in `space`: all but a flow's pressure.
  int n_measured_fields() const { return n_fields() - (flow ? 1 : 0); }
  const Space &space_of(int f) const { return f < n_measured_fields() ? *space : *flow->pressure; }
  const SparseMatrix &l2_of(int f) const { return f < n_measured_fields() ? l2 : flow->pressure_l2; }
  /// The fields as users see them.
  const std::vector<std::string> &shown_names() const { return components ? components->names : field_names; }
  /// States with each of those given at the nodes of `space`.
  Matrix at_nodes(const ConstMatrixRef &block) const;

  /// Throws an InputError if the name, which is the entry's text, is malformed or taken.
  void add_quantity(const Entry &name, const Vector &functional);

  bool linear() const { return !nonlinear && !flow; }
  bool symmetric() const;
  bool operators_depend_on(unsigned kinds) const;
  SolverHints solver_hints(bool symmetric, int n_solves) const;

  /// Σ weights[q] · terms[q].matrix
  SparseMatrix sum(const std::vector<FullTerm> &terms, const Vector &weights) const;
  /// The matrix of an inner product times vectors of one field. A field with no prescribed values has no use for the
  /// H1 seminorm, and takes the H1 norm in its place. A pressure takes L2 for both.
  Matrix weigh_field(InnerProduct product, int f, const ConstMatrixRef &block) const;
  /// The same for whole states.
  Matrix weigh(InnerProduct product, const ConstMatrixRef &block) const;

  std::shared_ptr<const Space> space;
  std::optional<Flow> flow;
  std::optional<Components> components;
  std::shared_ptr<const Layout> layout;
  std::vector<std::string> field_names;
  ParameterSpace parameters;
  TimeGrid time;
  double accuracy;
  SolverChoice solver;

  std::vector<FullTerm> mass, stiffness;
  std::shared_ptr<NonlinearTerm> nonlinear;
  Combination load;
  Vector free;                  ///< One for an unknown, zero for a prescribed entry.
  Combination boundary;         ///< The prescribed entries, and zero elsewhere.
  Combination initial;          ///< The free entries at t = 0, and zero elsewhere.
  bool has_first_guess = false; ///< Whether the user chose that. If not, a steady solve looks for the stable state.
  DataRecord data;
  Coercivity coercivity;

  SparseMatrix l2, gradients; ///< ∫ u v and ∫ grad u · grad v for one field.
  std::vector<std::string> quantity_names;
  Matrix quantities;                             ///< A quantity is a column times the state.
  std::map<std::string, double> quantity_limits; ///< Tolerances of their own, in their units.
  std::vector<std::optional<Datum>> exact;       ///< For each field.

private:
  FullModel(const Setting &setting, std::shared_ptr<const Space> space, std::shared_ptr<const Layout> layout,
            std::vector<std::string> field_names);
};

/// The check that `add_quantity` makes, for before there is a model.
void check_quantity_name(const Entry &name, const ParameterSpace &parameters, std::vector<std::string> taken = {});

/// Adds a term, merging it with one of the same weight and kind.
void add_term(std::vector<FullTerm> &terms, FullTerm term);

} // namespace dealrom
