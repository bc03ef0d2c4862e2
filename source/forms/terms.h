#pragma once

#include "expression/combination.h"
#include "fe/discretisation.h"
#include "forms/data/data_record.h"
#include "forms/setting.h"
#include "forms/term.h"
#include "online/derived_fields.h"

namespace dealrom {

/// weight(t, μ) times a fixed matrix.
struct FullTerm {
  Expression weight;
  SparseMatrix matrix;
  bool symmetric = true;
  /// Its weight in the energy product, or in the nominal mass matrix. Zero for a term that is no part of it.
  double reference_weight = 0;
  /// For a term of that product whose sign is not known: its weight with the nominal data, as the shape changes it.
  std::optional<Expression> shape_weight = {};
};

/// The part of a stiffness term with which one field acts on another, as a temperature does on a solid.
struct FullDrive {
  int from = 0, to = 0;
  Expression weight;
  SparseMatrix matrix;
};

/// What a problem knows about the signs of its terms. With E = Σ reference_weight · matrix over the stiffness terms,
/// vᵀ A v ≥ min(energy_ratios) · vᵀ E v  wherever no expression in `nonnegative` is negative.
struct Coercivity {
  /// Why that, or anything else that an error bound needs, is not known. Empty if it is.
  std::string caveat;
  std::vector<Expression> energy_ratios, nonnegative;
  /// If some terms have a `shape_weight`, the ratios are those of their data alone, and the shape brings one more
  /// factor.
  bool needs_constraints = false;
  /// For a solid among those: a likeness of E that feels all of the gradient, and not only the strain.
  std::optional<SparseMatrix> gradient_energy;
  /// The mass matrix, or where there is one the inertia, lies between the least and the greatest of these multiples of
  /// the nominal one.
  std::vector<Expression> mass_ratios;
  /// The nominal mass matrix is at least this multiple of the L2 product.
  double least_capacity = 1;
  /// The same for each field alone, where that is known.
  std::vector<double> field_capacities;
  bool couples_fields = false; ///< Whether a linear term acts from one field on another.
  bool only_drives = true;     ///< Whether all that do are among the `drives`, which take no part in the inequality.
  std::vector<FullDrive> drives;
  /// In time: the fields that have an inertia, and those that have no rate at all.
  std::set<int> inertial, massless;
  bool is_quasi_static(int f) const { return inertial.count(f) + massless.count(f) > 0; }
  /// Whether E's lowest mode in each field has one sign, as that of a scalar diffusion has.
  bool has_positive_modes = true;
  double capacity_of(int f) const {
    return f < count(field_capacities) && field_capacities[f] > 0 ? field_capacities[f] : least_capacity;
  }

  void doubt(const std::string &reason) { caveat = caveat.empty() ? reason : caveat; }
};

/// What the equations of a multiplier field need, beside the terms that couple it to the others.
struct Constraint {
  int partner = 0;         ///< The field that it constrains, which stands right before it.
  bool fixes_mean = false; ///< The equations leave a constant multiplier open, so it gets zero mean.
  Linearisation linearisation = Linearisation::newton; ///< What a solve tries first.
  int n_terms = 1;                                     ///< Only a moving shape makes more than one.
  /// Whether the model is steady and has only the two fields, with symmetric terms and a fixed convection, and with all
  /// of the partner's components prescribed at the same nodes.
  bool is_plain = true;
  /// If there are other fields and none of them acts on these two: the parameters that do.
  std::optional<std::vector<int>> leading_parameters;
  bool acts_on_others = false; ///< Whether some other field's equation names the multiplier.
  /// If it holds in only a part of the mesh: the integrals of its shape functions there, and a one for each node there.
  Vector weights, present;
  /// Takes out of the partner what may not cross a slanted wall. Its rows and columns are the relevant entries.
  std::optional<Csr> along_walls;
  /// Of a steady model: a capacity for each field but the multiplier, for judging its stability.
  std::vector<Expression> capacities;
  std::optional<bool> checks_stability; ///< If the user has chosen.
};

/// What flows into the body through its faces, in one component's equation.
struct FluxLaw {
  struct Inflow {
    std::set<int> ids;
    Datum source;   ///< As `Forms::add_source` has got it.
    Datum transfer; ///< The rest.
  };
  std::vector<Inflow> inflows;
  std::set<int> prescribed;     ///< The ids of the faces where the value is given.
  std::vector<Expression> flux; ///< There its product with the normal flows in. Empty if it is not known.
  bool is_force = false;        ///< Whether it is a flux of momentum.
  /// The owned nodes at which each named support prescribes the value.
  std::map<std::string, std::vector<int>> supports = {};
};

/// What the other layers need to know of a displacement.
struct SolidTraits {
  int field = 0;
  std::vector<RigidMotions> motions;
  bool takes_load_steps = false; ///< A steady solve starts from the unloaded body.
  /// Whether its materials change only from region to region, so that `RecoveredSites` serve for its stresses.
  bool has_smooth_regions = true;
};

/// Fields that mainly constrain the others, as a pressure does, in a model that is not reduced as a saddle point. Each
/// of their modes needs a supremizer among those of the others, or the reduced equations would not determine it.
struct MixedFields {
  std::set<int> constraining;
  SparseMatrix jacobian; ///< At the start, for some sample.
};

/// The equations Σ i_q(μ) I_q u'' + Σ m_q(μ) M_q u' + Σ a_q(t, μ) A_q u + Σ N_k(u; t, μ) = Σ f_q(t, μ) b_q, which hold
/// in the free rows of a Discretisation's states. The other entries are prescribed.
struct Terms {
  /// With no terms yet, and nothing prescribed.
  explicit Terms(std::shared_ptr<const Discretisation> discretisation);

  const Communicator &comm() const { return layout->comm; }
  Index size() const { return layout->n_owned(); }
  bool linear() const { return nonlinear.empty(); }
  bool symmetric() const;
  bool operators_depend_on(unsigned kinds) const;
  bool any_term(bool Term::Traits::*trait) const;
  bool all_terms(bool Term::Traits::*trait) const;
  /// The stiffness terms that leave a multiplier out come first. The rest couple it to the others.
  int n_primal_terms() const { return count(stiffness) - (constraint ? constraint->n_terms : 0); }
  /// Whether that is one term of weight one, so that modes can keep the constraint by themselves. If not, the
  /// multiplier is reduced as one of the `mixed` fields.
  bool has_fixed_constraint() const { return constraint && !mixed; }
  /// Those have methods of their own.
  bool is_plain_saddle_point() const { return has_fixed_constraint() && constraint->is_plain; }
  /// At the nominal parameters.
  const SparseMatrix &coupling() const { return mixed ? mixed->jacobian : stiffness.at(n_primal_terms()).matrix; }
  /// Σ weights[q] · terms[q].matrix
  SparseMatrix sum(const std::vector<FullTerm> &terms, const Vector &weights) const;
  SparseMatrix sum_at(const std::vector<FullTerm> &terms, const Vector &sample, double time = 0) const {
    return sum(terms, values_at(weights_of(terms), time, sample));
  }
  /// The stiffness terms at their reference weights.
  SparseMatrix energy() const;
  /// The matrix of the linear terms in a time step of this length, or of a steady model.
  SparseMatrix step_matrix(const Vector &sample, double time, double length) const;

  std::shared_ptr<const Discretisation> discretisation;
  std::shared_ptr<const Layout> layout;

  std::vector<FullTerm> inertia, mass, stiffness;
  std::vector<std::shared_ptr<Term>> nonlinear;
  Combination load;
  std::optional<Constraint> constraint; ///< If the last field is a multiplier.

  std::optional<MixedFields> mixed;
  std::optional<SolidTraits> solid;
  std::vector<DerivedField> derived;

  Vector free;                  ///< One for an unknown, zero for a prescribed entry.
  Combination boundary;         ///< The prescribed entries, and zero elsewhere.
  Combination initial;          ///< The free entries at t = 0, and zero elsewhere.
  Combination initial_rate;     ///< The same for their rates, where there is an inertia.
  bool has_first_guess = false; ///< Whether the user chose that. If not, a steady solve looks for the stable state.

  DataRecord data;
  Coercivity coercivity;
  std::vector<std::optional<Datum>> exact; ///< For each component.
  std::vector<FluxLaw> flux_laws;          ///< The same, if the problem has those.

  /// A user's own solver, if any. It replaces the state one step before the time by that at the time or, with a step of
  /// zero, a first guess by the steady solution.
  std::function<void(const Vector &sample, double time, double step, VectorRef state)> own_solver;
  /// If the terms come from code that no file holds: a `fingerprint` of them at a state.
  std::function<Matrix(const ConstVectorRef &state)> fingerprint_at;
};

/// Adds a term, merging it with one of the same weight and kind.
void add_term(std::vector<FullTerm> &terms, FullTerm term);

} // namespace dealrom
