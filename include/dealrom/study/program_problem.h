#pragma once

#include <deal.II/fe/mapping.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/vector_operation.h>
#include <dealrom/online/model.h>
#include <dealrom/problems/worker.h>

#if defined(DEBUG) && defined(DEALROM_DEAL_II_RELEASE)
#error "This dealrom is linked to deal.II's release library. Configure with -DCMAKE_BUILD_TYPE=Release."
#endif

namespace dealrom {

/// A reduced model of a program's own problem. Its functions fill vectors that have their size already and no ghost
/// entries. If it calls workers, then what those use must outlive it, and on a distributed mesh every solve is
/// collective.
class ReducedProblem {
public:
  /// The saved model.
  const online::Model &model() const { return saved; }
  bool tolerance_met() const { return !saved.missed_tolerance(); }

  /// The modes, after the vectors that extend the constraints' values where those are not zero.
  std::size_t n_basis_vectors() const { return basis.size() / owned.size(); }
  template <typename Vector>
  void basis_vector(std::size_t i, Vector &result) const {
    std::vector<double> weights(n_basis_vectors());
    weights.at(i) = 1;
    combine(weights, result);
  }

  /// The reduced solution, with its constraints distributed, at a time level or by default at the last.
  template <typename Vector>
  void solution(const std::vector<double> &sample, Vector &result, std::optional<int> level = {}) const {
    combine(saved.coordinates(sample, level), result);
  }

private:
  friend class ProgramProblem;
  explicit ReducedProblem(const online::Model &model) : saved(model) {}

  std::vector<double> own_entries(const std::vector<double> &weights, std::size_t vector_size) const;

  template <typename Vector>
  void combine(const std::vector<double> &weights, Vector &result) const {
    const std::vector<double> entries = own_entries(weights, result.size());
    for (std::size_t i = 0; i < owned.size(); ++i)
      result(owned[i]) = entries[i];
    result.compress(dealii::VectorOperation::insert);
  }

  online::Model saved;
  std::size_t n_global = 0;
  std::vector<dealii::types::global_dof_index> owned;
  std::vector<double> basis;
};

/// What LinearProblem and NonlinearProblem share: a deal.II program's unknowns, and the affine terms of
///
///     Σ m(μ) M u' + Σ a(t, μ) A u + G(u; t, μ) = Σ f(t, μ) b.
///
/// Each weight is an expression as in a parameter file, such as "1" or "E/(1 + nu)". Matrices and vectors, deal.II's
/// own or those of Trilinos, are copied. The constraints may have been applied to them or not. If some constraint has a
/// value other than zero, they must not have been. The triangulation must outlive this object, and stay as it is.
///
/// All functions are collective, and it starts MPI if the program has not. Bad input raises an InputError.
class ProgramProblem {
public:
  /// What is known of a matrix. An error bound needs every one to be symmetric and positive semidefinite.
  enum Sign { unknown, semidefinite };

  ProgramProblem(const ProgramProblem &) = delete;
  ProgramProblem &operator=(const ProgramProblem &) = delete;

  void add_parameter(const std::string &name, double lower, double upper);
  /// Sets an entry of a parameter file: "Reduction/Tolerance = 1e-3", "Time/End = 2" or "Quantity tip/At = 1, 0".
  void set(const std::string &assignment);

  template <typename Matrix>
  void add_stiffness(const std::string &weight, const Matrix &matrix, Sign sign = unknown) {
    add_matrix(Role::stiffness, weight, sign, matrix.m(), matrix.n(), rows_of(matrix));
  }
  /// Symmetric and positive semidefinite. Without any, a problem in time has the L2 product for its mass matrix.
  template <typename Matrix>
  void add_mass(const std::string &weight, const Matrix &matrix) {
    add_matrix(Role::mass, weight, semidefinite, matrix.m(), matrix.n(), rows_of(matrix));
  }
  template <typename Vector>
  void add_load(const std::string &weight, const Vector &vector) {
    add_vector(Role::load, weight, vector.size(), entries_of(vector));
  }
  /// In a steady nonlinear problem it is the first guess.
  template <typename Vector>
  void add_initial_value(const std::string &weight, const Vector &vector) {
    add_vector(Role::initial_value, weight, vector.size(), entries_of(vector));
  }
  /// The product of this vector with the solution.
  template <typename Vector>
  void add_quantity(const std::string &name, const Vector &vector) {
    add_vector(Role::quantity, name, vector.size(), entries_of(vector));
  }

  /// Adds the inhomogeneities of other constraints, times a weight, to those of the problem's own. They must constrain
  /// the same unknowns.
  void add_boundary_values(const std::string &weight, const dealii::AffineConstraints<double> &values);
  /// Gives a component the values of a formula in x, y, z, t and the parameters, at its support points on a boundary.
  /// The constraints must hold those at zero. Where two boundaries meet, the later call counts. The DoFHandler must
  /// still exist.
  void set_boundary_values(dealii::types::boundary_id boundary, const std::string &component,
                           const std::string &formula);

  /// Has the program solve the full model, as `solver(const Instant &, Vector &solution)`. The solution is a copy of
  /// `like`, which has no ghost entries. It comes as a first guess or, in time, as the solution one step earlier, and
  /// must leave with its constraints distributed. `Time` then needs its `Step`, and a `Scheme` that is backward euler
  /// or crank nicolson.
  template <typename Vector, typename Solver>
  void set_solver(const Vector &like, Solver solver) {
    take_solver(like.size(), [solution = std::make_shared<Vector>(like),
                              solver](const Instant &at, const std::vector<Index> &owned, double *entries) mutable {
      for (std::size_t i = 0; i < owned.size(); ++i)
        (*solution)(owned[i]) = entries[i];
      solution->compress(dealii::VectorOperation::insert);
      solver(at, *solution);
      for (std::size_t i = 0; i < owned.size(); ++i)
        entries[i] = std::as_const(*solution)(owned[i]);
    });
  }

  /// Trains and checks a model, and writes to `folder` what the program dealrom would, with model.h5 and report.html.
  ReducedProblem reduce(const std::filesystem::path &folder) const;
  /// The same, going on from the checkpoint that an interrupted run has left there.
  ReducedProblem resume(const std::filesystem::path &folder) const;
  /// Opens the model that `reduce` has saved, given its folder or its file, on any number of ranks. The mesh, the
  /// element, the constraints and the workers must be those that it was trained with. Parameters, entries and affine
  /// terms may be left out, and must be the same otherwise.
  ReducedProblem load(const std::filesystem::path &path) const;

protected:
  /// Without a mapping, all components are one field and `names` are their own.
  template <int dim>
  ProgramProblem(const char *owner, const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> *mapping,
                 const dealii::AffineConstraints<double> &constraints, const std::vector<std::string> &names);
  ~ProgramProblem();

  struct Content;
  std::unique_ptr<Content> content;

private:
  enum class Role { mass, stiffness, load, initial_value, quantity, boundary };
  using Index = dealii::types::global_dof_index;
  using Rows = std::function<void(Index row, std::vector<std::pair<Index, double>> &entries)>;
  using Entries = std::function<double(Index)>;

  template <typename Matrix>
  static Rows rows_of(const Matrix &matrix) {
    return [&matrix](Index row, std::vector<std::pair<Index, double>> &entries) {
      for (auto entry = matrix.begin(row), end = matrix.end(row); entry != end; ++entry)
        entries.emplace_back(entry->column(), entry->value());
    };
  }
  template <typename Vector>
  static Entries entries_of(const Vector &vector) {
    return [&vector](Index i) { return static_cast<double>(vector(i)); };
  }

  void add_matrix(Role role, const std::string &weight, Sign sign, Index n_rows, Index n_columns, const Rows &rows);
  void add_vector(Role role, const std::string &text, Index size, const Entries &entries);
  void take_solver(Index size, std::function<void(const Instant &, const std::vector<Index> &, double *)> solver);
  ReducedProblem train(const std::filesystem::path &folder, bool resuming) const;
};

} // namespace dealrom
