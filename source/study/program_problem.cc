#include "algebra/dense.h"
#include "core/text.h"
#include "fe/entry_order.h"
#include "input/input_reader.h"
#include "online/model/model_access.h"
#include "problems/own_program/problem.h"
#include "study/study.h"

#include <dealrom/study/nonlinear_problem.h>
#include <iostream>
#include <nlohmann/json.hpp>

namespace dealrom {

namespace {

void require_size(const Entry &entry, std::size_t size, std::size_t n_unknowns) {
  if (size != n_unknowns)
    entry.fail(
        concat("its size is ", size, ", and the DoFHandler has ", n_unknowns, " unknowns. Make it on that one."));
}

/// Neighbours with one name make a field, whose components add x, y and z to that, or their numbers.
std::vector<FieldDescription> grouped(const std::vector<std::string> &names, int dimension) {
  std::vector<FieldDescription> fields;
  for (auto first = names.begin(), end = first; first != names.end(); first = end) {
    end = std::find_if(first, names.end(), [&](const std::string &name) { return name != *first; });
    FieldDescription &field = fields.emplace_back(FieldDescription{*first, {}});
    for (long k = 0, n = end - first; k < n; ++k)
      field.components.push_back(n == 1 ? *first : n == dimension ? *first + "xyz"[k] : concat(*first, "_", k + 1));
  }
  return fields;
}

bool has_distinct_names(const std::vector<FieldDescription> &fields) {
  std::set<std::string> of_fields;
  std::set<std::string> of_components;
  for (const FieldDescription &field : fields)
    for (const std::string &name : field.components)
      if (!is_identifier(name) || !of_components.insert(name).second ||
          (&name == field.components.data() && !of_fields.insert(field.name).second))
        return false;
  return true;
}

} // namespace

double Instant::parameter(const std::string &name) const {
  const auto found = std::find(parameter_names.begin(), parameter_names.end(), name);
  if (found == parameter_names.end())
    throw InputError("a worker or a solver asks for the parameter '" + name + "', and there is none. " +
                     suggest(name, parameter_names));
  return parameters[found - parameter_names.begin()];
}

struct ProgramProblem::Content : given::Statement {
  using Statement::Statement;

  Entry entry(const std::string &name, const std::string &text) const { return {name, text, input.origin}; }
  template <int dim>
  given::MeshOf<dim> &mesh_of() {
    return static_cast<given::MeshOf<dim> &>(*mesh);
  }
  /// Runs an action on the program as it stands, and lets the user's exceptions out.
  template <typename Action>
  ReducedProblem with_program(const Action &action) const try {
    return action(given::BoundProgram(*this));
  } catch (const ProgramFailure &failure) {
    failure.rethrow();
  }
  ReducedProblem open(const given::BoundProgram &program, const std::filesystem::path &file) const;
};

template <int dim>
ProgramProblem::ProgramProblem(const char *owner, const dealii::DoFHandler<dim> &dof_handler,
                               const dealii::Mapping<dim> *mapping,
                               const dealii::AffineConstraints<double> &constraints,
                               const std::vector<std::string> &names) {

  if (!dof_handler.has_active_dofs() || dof_handler.get_fe_collection().size() != 1)
    throw InputError(concat(
        owner, ": the DoFHandler needs one finite element for all cells. Call distribute_dofs with that first."));
  const std::vector<FieldDescription> fields =
      mapping != nullptr ? grouped(names, dim)
                         : std::vector<FieldDescription>{{names.size() == 1 ? names[0] : "solution", names}};
  if (const std::size_t n = dof_handler.get_fe().n_components(); names.size() != n || !has_distinct_names(fields))
    throw InputError(
        concat(owner, ": the element has ", counted(static_cast<long>(n), "component"), ". Give each ",
               mapping != nullptr ? "the name of its field, which only neighbours may share" : "a name of its own",
               ", of letters, digits and '_'."));
  if (mapping != nullptr && !mapping->is_compatible_with(dof_handler.get_fe().reference_cell()))
    throw InputError(
        concat(owner, ": the mapping is for another kind of cell. Use MappingQ on cubes, and MappingFE on simplices."));
  std::vector<int> component_fields;
  for (int f = 0; f < count(fields); ++f)
    component_fields.resize(component_fields.size() + fields[f].components.size(), f);
  const auto mesh = std::make_shared<given::MeshOf<dim>>(dof_handler, mapping, component_fields);
  content =
      std::make_unique<Content>(mesh, given::read_space(*mesh, constraints, fields), read_parameter_text("", owner));
  set(concat("Dimension = ", dim));
}

ProgramProblem::~ProgramProblem() = default;

void ProgramProblem::add_parameter(const std::string &name, double lower, double upper) {
  set(concat("Parameter ", name, "/Range = ", exact_text(lower), ", ", exact_text(upper)));
}

void ProgramProblem::set(const std::string &assignment) {
  apply_override(content->input, assignment, "set");
}

void ProgramProblem::add_matrix(Role role, const std::string &weight, Sign sign, Index n_rows, Index n_columns,
                                const Rows &rows) {
  auto &list = role == Role::mass ? content->mass : content->stiffness;
  const Entry entry =
      content->entry(concat(role == Role::mass ? "mass" : "stiffness", " term ", list.size() + 1), weight);
  for (const Index size : {n_rows, n_columns})
    require_size(entry, size, content->space.n_global);
  if (weight.empty())
    entry.fail("it needs a weight, such as \"1\".");
  list.push_back(content->take(entry, rows, sign == semidefinite));
}

void ProgramProblem::add_vector(Role role, const std::string &text, Index size, const Entries &entries) {
  const given::GivenSpace &space = content->space;
  const auto [list, kind] = role == Role::load       ? std::pair{&content->loads, "load "}
                            : role == Role::quantity ? std::pair{&content->quantities, "quantity "}
                            : role == Role::boundary ? std::pair{&content->boundary_values, "boundary term "}
                                                     : std::pair{&content->initial_values, "initial value "};
  const Entry entry = content->entry(concat(kind, list->size() + 1), text);
  require_size(entry, size, space.n_global);
  Vector values(space.n_owned());
  std::transform(space.owned.begin(), space.owned.end(), values.begin(), entries);
  if (space.comm.any(!values.allFinite()))
    entry.fail("the vector is not finite (NaN or infinity). Check its assembly.");
  if (text.empty())
    entry.fail(role == Role::quantity ? "it needs a name." : "it needs a weight, such as \"1\".");
  list->push_back({entry, std::move(values)});
}

void ProgramProblem::add_boundary_values(const std::string &weight, const dealii::AffineConstraints<double> &values) {
  const given::GivenSpace &space = content->space;
  dealii::AffineConstraints<double> closed(values);
  closed.close();
  bool differs = false;
  for (int i = 0; i < space.n_owned(); ++i)
    differs = differs || closed.is_constrained(space.owned[i]) != (space.free[i] == 0);
  if (space.comm.any(differs))
    content->entry("add_boundary_values", weight)
        .fail(
            "these constraints are on other unknowns than the problem's. Make both alike, with the hanging nodes too.");
  add_vector(Role::boundary, weight, space.n_global, [&](Index i) { return closed.get_inhomogeneity(i); });
}

void ProgramProblem::set_boundary_values(dealii::types::boundary_id boundary, const std::string &component,
                                         const std::string &formula) {
  std::vector<std::string> names;
  for (const FieldDescription &field : content->space.fields)
    names.insert(names.end(), field.components.begin(), field.components.end());
  const Entry entry = content->entry(concat("value of ", component, " on boundary ", boundary), formula);
  const int c = static_cast<int>(std::find(names.begin(), names.end(), component) - names.begin());
  if (c == count(names))
    entry.fail("there is no component '" + component + "'. " + suggest(component, names));
  content->boundary_formulas.push_back(
      {entry,
       entry.blame([&] { return content->mesh->boundary_nodes(content->space, static_cast<int>(boundary), c); })});
}

void ProgramProblem::take_solver(Index size,
                                 std::function<void(const Instant &, const std::vector<Index> &, double *)> solver) {
  require_size(content->entry("the solver's vector", ""), size, content->space.n_global);
  content->solver = std::move(solver);
}

ReducedProblem ProgramProblem::reduce(const std::filesystem::path &folder) const {
  return train(folder, false);
}

ReducedProblem ProgramProblem::resume(const std::filesystem::path &folder) const {
  return train(folder, true);
}

ReducedProblem ProgramProblem::train(const std::filesystem::path &folder, bool resuming) const {
  return content->with_program([&](const given::BoundProgram &program) {
    const Communicator &comm = content->space.comm;
    Section input = content->input;
    Log log(comm.rank() == 0 ? &std::cerr : nullptr);
    Study study(input, {folder, "."}, comm, log, true,
                [&](Setting &setting) { return std::make_unique<given::GivenProblem>(program, setting); });
    if (!study.reduces())
      input.fail("Method = none makes no model. Remove it.");
    log.info(study.describe());
    study.run(resuming);
    return content->open(program, study.output_folder() / "model.h5");
  });
}

ReducedProblem ProgramProblem::load(const std::filesystem::path &path) const {
  std::error_code ignored;
  const std::filesystem::path file = std::filesystem::is_directory(path, ignored) ? path / "model.h5" : path;
  return content->with_program([&](const given::BoundProgram &program) { return content->open(program, file); });
}

ReducedProblem ProgramProblem::Content::open(const given::BoundProgram &program,
                                             const std::filesystem::path &file) const {
  std::optional<ReducedProblem> result;
  given::run_guarded(space.comm, [&] { result = ReducedProblem(online::ModelAccess::open(file, program.workers)); });
  const ModelFile &saved = online::ModelAccess::file_of(result->saved);
  const ReducedModel &model = saved.model;
  if (!model.program)
    throw InputError("'" + file.string() +
                     "' holds nothing of a program's own unknowns. Open it as an online::Model, or reduce again.");
  std::vector<std::string> &names = program.workers->parameter_names = {};
  for (const Parameter &parameter : model.parameters.own())
    names.push_back(parameter.name);
  std::vector<std::string> own_names;
  Section copy = input;
  for (const Section *section : copy.named_sections("Parameter"))
    own_names.push_back(section->name);
  if (!own_names.empty() && own_names != names)
    throw InputError("'" + file.string() + "' has the parameters (" + join(names) + "), and this program (" +
                     join(own_names) + "). Add the same in the same order, or reduce again.");

  std::vector<ProgramRecord::Part> parts = program.fixed_parts();
  for (ProgramRecord::Part &part : program.called_parts(model.parameters, model.time, {}))
    parts.push_back(std::move(part));
  given::require_same(parts, *model.program, file);
  given::require_needed(parts, *model.program, file);
  Matrix whole(0, model.size());
  space.comm.on_first_rank([&] {
    if ((whole = saved.read_fields().unknowns).rows() != space.n_global)
      throw InputError("'" + file.string() + "' has another number of unknowns than this program. Reduce again.");
  });
  const Matrix states =
      Route(space.comm, shares_of(space.comm, whole.rows()), EntryOrder(*program.discretisation).positions).pull(whole);
  given::require_same(program.called_parts(model.parameters, model.time, product(states, model.program->probe)),
                      *model.program, file);

  const Matrix basis = program.discretisation->expand(states);
  result->basis.assign(basis.data(), basis.data() + basis.size());
  result->owned = space.owned;
  result->n_global = space.n_global;
  return *result;
}

std::vector<double> ReducedProblem::own_entries(const std::vector<double> &weights, std::size_t vector_size) const {
  require_size({"the vector to fill", "", {"ReducedProblem", {}}}, vector_size, n_global);
  const Vector entries =
      product(Matrix::Map(basis.data(), count(owned), count(weights)), Vector::Map(weights.data(), count(weights)));
  return {entries.begin(), entries.end()};
}

template <int dim>
NonlinearProblem<dim>::NonlinearProblem(const dealii::DoFHandler<dim> &dof_handler, const dealii::Mapping<dim> &mapping,
                                        const dealii::AffineConstraints<double> &constraints,
                                        const std::vector<std::string> &field_names)
    : ProgramProblem("NonlinearProblem", dof_handler, &mapping, constraints, field_names) {}

template <int dim>
void NonlinearProblem<dim>::set_cell_worker(typename Workers<dim>::OnCell worker) {
  content->template mesh_of<dim>().cell_worker = std::move(worker);
}

template <int dim>
void NonlinearProblem<dim>::set_boundary_worker(typename Workers<dim>::OnBoundary worker) {
  content->template mesh_of<dim>().boundary_worker = std::move(worker);
}

template <int dim>
void NonlinearProblem<dim>::set_face_worker(typename Workers<dim>::OnFace worker) {
  content->template mesh_of<dim>().face_worker = std::move(worker);
}

template <int dim>
void NonlinearProblem<dim>::add_cell_quantity(const std::string &name, typename Workers<dim>::Functional functional) {
  if (name.empty() || !functional)
    content->entry("add_cell_quantity", name).fail("it needs a name and a function.");
  content->template mesh_of<dim>().functionals.emplace_back(name, std::move(functional));
}

template ProgramProblem::ProgramProblem(const char *, const dealii::DoFHandler<1> &, const dealii::Mapping<1> *,
                                        const dealii::AffineConstraints<double> &, const std::vector<std::string> &);
template ProgramProblem::ProgramProblem(const char *, const dealii::DoFHandler<2> &, const dealii::Mapping<2> *,
                                        const dealii::AffineConstraints<double> &, const std::vector<std::string> &);
template ProgramProblem::ProgramProblem(const char *, const dealii::DoFHandler<3> &, const dealii::Mapping<3> *,
                                        const dealii::AffineConstraints<double> &, const std::vector<std::string> &);
template class NonlinearProblem<1>;
template class NonlinearProblem<2>;
template class NonlinearProblem<3>;

} // namespace dealrom
