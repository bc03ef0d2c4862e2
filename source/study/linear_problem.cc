#include <dealrom/study/linear_problem.h>

#include "algebra/dense.h"
#include "algebra/runtime.h"
#include "core/text.h"
#include "input/input_reader.h"
#include "problems/given_matrices/from_deal_ii.h"
#include "problems/given_matrices/problem.h"
#include "study/study.h"

#include <nlohmann/json.hpp>

#include <iostream>

namespace dealrom {
namespace {

constexpr const char *owner = "LinearProblem";

void start_mpi_if_needed() {
  int running = 0;
  MPI_Initialized(&running);
  if (running != 0)
    return;
  start_mpi([] { MPI_Init(nullptr, nullptr); });
  std::atexit([] { MPI_Finalize(); });
}

void require_size(const Entry &entry, std::size_t size, std::size_t n_unknowns) {
  if (size != n_unknowns)
    entry.fail(
        concat("its size is ", size, ", and the DoFHandler has ", n_unknowns, " unknowns. Make it on that one."));
}

} // namespace

struct LinearProblem::Content {
  explicit Content(given::Matrices terms) : terms(std::move(terms)) {}

  given::Matrices terms;
  Section input = read_parameter_text("", owner);
};

template <int dim>
LinearProblem::LinearProblem(const dealii::DoFHandler<dim> &dof_handler,
                             const dealii::AffineConstraints<double> &constraints,
                             const std::vector<std::string> &component_names) {
  start_mpi_if_needed();
  given::GivenSpace space = given::read_space(dof_handler, constraints);
  given::Matrices terms{std::move(space), component_names};
  content = std::make_unique<Content>(std::move(terms));
  const std::size_t n = dof_handler.get_fe().n_components();
  if (component_names.size() != n || std::set(component_names.begin(), component_names.end()).size() != n ||
      !std::all_of(component_names.begin(), component_names.end(), is_identifier))
    throw InputError(concat(owner, ": the element has ", n, n == 1 ? " component" : " components",
                            ". Give each a name of its own, of letters, digits and '_'."));
  set(concat("Dimension = ", dim));
}

template LinearProblem::LinearProblem(const dealii::DoFHandler<1> &, const dealii::AffineConstraints<double> &,
                                      const std::vector<std::string> &);
template LinearProblem::LinearProblem(const dealii::DoFHandler<2> &, const dealii::AffineConstraints<double> &,
                                      const std::vector<std::string> &);
template LinearProblem::LinearProblem(const dealii::DoFHandler<3> &, const dealii::AffineConstraints<double> &,
                                      const std::vector<std::string> &);

LinearProblem::~LinearProblem() = default;

void LinearProblem::add_parameter(const std::string &name, double lower, double upper) {
  set(concat("Parameter ", name, "/Range = ", exact_text(lower), ", ", exact_text(upper)));
}

void LinearProblem::set(const std::string &assignment) {
  apply_override(content->input, assignment, "set");
}

void LinearProblem::add_matrix(Role role, const std::string &weight, Sign sign, Index n_rows, Index n_columns,
                               const Rows &rows) {
  given::Matrices &terms = content->terms;
  auto &list = role == Role::mass ? terms.mass : terms.stiffness;
  const Entry entry{concat(role == Role::mass ? "mass" : "stiffness", " term ", list.size() + 1), weight, {owner, {}}};
  for (const Index size : {n_rows, n_columns})
    require_size(entry, size, terms.space.n_global);
  given::Triplets triplets;
  std::vector<std::pair<Index, double>> entries;
  for (int row = terms.space.first; row < terms.space.first + terms.space.n_owned; ++row) {
    entries.clear();
    rows(row, entries);
    for (const auto &[column, value] : entries)
      if (value != 0)
        triplets.emplace_back(row, column, value);
  }
  if (weight.empty())
    entry.fail("it needs a weight, such as \"1\".");
  list.push_back(terms.take(entry, std::move(triplets), sign == semidefinite));
}

void LinearProblem::add_vector(Role role, const std::string &text, Index size, const Entries &entries) {
  given::Matrices &terms = content->terms;
  auto &list = role == Role::load ? terms.loads : role == Role::quantity ? terms.quantities : terms.initial_values;
  const char *kind = role == Role::load ? "load " : role == Role::quantity ? "quantity " : "initial value ";
  const Entry entry{concat(kind, list.size() + 1), text, {owner, {}}};
  require_size(entry, size, terms.space.n_global);
  Vector values(terms.space.n_owned);
  for (int i = 0; i < terms.space.n_owned; ++i)
    values[i] = entries(terms.space.first + i);
  if (terms.space.comm.any(!values.allFinite()))
    entry.fail("the vector is not finite (NaN or infinity). Check its assembly.");
  if (text.empty())
    entry.fail(role == Role::quantity ? "it needs a name." : "it needs a weight, such as \"1\".");
  list.push_back({entry, std::move(values)});
}

ReducedProblem LinearProblem::reduce(const std::filesystem::path &folder) const {
  const given::GivenSpace &space = content->terms.space;
  Section input = content->input;
  // A checkpoint could not tell whether the matrices have changed.
  apply_override(input, "Checkpoint size = 0");
  Log log(space.comm.rank() == 0 ? &std::cerr : nullptr);

  Study study(input, {folder, "."}, space.comm, log, true,
              [&](Setting &setting) { return std::make_unique<given::GivenProblem>(content->terms, setting); });
  if (!study.reduces())
    input.fail("Method = none makes no model. Remove it.");
  log.info(study.describe());
  Matrix states;
  const bool met = study.run(false, &states)["status"] == "ok";

  ReducedProblem result(study.output_folder() / "model.h5");
  result.met = met;
  result.first = space.first;
  result.n_owned = space.n_owned;
  result.n_global = space.n_global;
  const Matrix basis =
      static_cast<const given::GivenDiscretisation &>(*study.full_model().discretisation).expand(states);
  result.basis.assign(basis.data(), basis.data() + basis.size());
  return result;
}

std::vector<double> ReducedProblem::own_entries(const std::vector<double> &weights, std::size_t vector_size) const {
  require_size({"the vector to fill", "", {"ReducedProblem", {}}}, vector_size, n_global);
  const Vector entries = product(Matrix::Map(basis.data(), static_cast<Index>(n_owned), count(weights)),
                                 Vector::Map(weights.data(), count(weights)));
  return {entries.begin(), entries.end()};
}

} // namespace dealrom
