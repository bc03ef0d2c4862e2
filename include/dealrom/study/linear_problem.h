#pragma once

#include <dealrom/online/model.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/vector_operation.h>

#include <functional>

#if defined(DEBUG) && defined(DEALROM_DEAL_II_RELEASE)
#error "This dealrom is linked to deal.II's release library. Configure with -DCMAKE_BUILD_TYPE=Release."
#endif

namespace dealrom {

/// What `LinearProblem::reduce` has found. Its functions fill vectors that have their size already and no ghost
/// entries.
class ReducedProblem {
public:
  /// The saved model.
  const online::Model &model() const { return saved; }
  bool tolerance_met() const { return met; }

  /// The modes, after the vector that extends the constraints' values if any of those is not zero.
  std::size_t n_basis_vectors() const { return basis.size() / n_owned; }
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
  friend class LinearProblem;
  explicit ReducedProblem(const std::filesystem::path &file) : saved(file) {}

  std::vector<double> own_entries(const std::vector<double> &weights, std::size_t vector_size) const;

  template <typename Vector>
  void combine(const std::vector<double> &weights, Vector &result) const {
    const std::vector<double> entries = own_entries(weights, result.size());
    for (std::size_t i = 0; i < n_owned; ++i)
      result(first + i) = entries[i];
    result.compress(dealii::VectorOperation::insert);
  }

  online::Model saved;
  bool met = false;
  std::size_t first = 0, n_owned = 0, n_global = 0;
  std::vector<double> basis;
};

/// The equations  Σ m(μ) M u' + Σ a(t, μ) A u = Σ f(t, μ) b  of a deal.II program, to be reduced.
///
/// Each weight is an expression as in a parameter file, such as "1" or "E/(1 + nu)". Matrices and vectors, deal.II's
/// own or those of Trilinos, are copied. The constraints may have been applied to them or not. If some constraint has a
/// value other than zero, they must not have been. The triangulation must outlive this object.
///
/// All functions are collective, and it starts MPI if the program has not. Bad input raises an InputError.
class LinearProblem {
public:
  /// What is known of a matrix. An error bound needs every one to be symmetric and positive semidefinite.
  enum Sign { unknown, semidefinite };

  /// Each of the element's components gets a name, such as "ux".
  template <int dim>
  LinearProblem(const dealii::DoFHandler<dim> &dof_handler, const dealii::AffineConstraints<double> &constraints,
                const std::vector<std::string> &component_names);
  ~LinearProblem();
  LinearProblem(const LinearProblem &) = delete;
  LinearProblem &operator=(const LinearProblem &) = delete;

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
  template <typename Vector>
  void add_initial_value(const std::string &weight, const Vector &vector) {
    add_vector(Role::initial_value, weight, vector.size(), entries_of(vector));
  }
  /// The product of this vector with the solution.
  template <typename Vector>
  void add_quantity(const std::string &name, const Vector &vector) {
    add_vector(Role::quantity, name, vector.size(), entries_of(vector));
  }

  /// Trains and checks a model, and writes to `folder` what the program dealrom would, with model.h5 and report.html.
  ReducedProblem reduce(const std::filesystem::path &folder) const;

private:
  enum class Role { mass, stiffness, load, initial_value, quantity };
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

  struct Content;
  std::unique_ptr<Content> content;
};

} // namespace dealrom
