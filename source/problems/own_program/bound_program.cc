#include "problems/own_program/bound_program.h"

#include "algebra/fingerprint.h"
#include "core/text.h"

namespace dealrom::given {

namespace {

const ProgramRecord::Part *part_named(const std::vector<ProgramRecord::Part> &parts, const std::string &name) {
  const auto found = std::find_if(parts.begin(), parts.end(), [&](const auto &part) { return part.name == name; });
  return found != parts.end() ? &*found : nullptr;
}

/// Whether an entry decides only how a model is trained, or where it goes.
bool is_of_training(const std::string &line) {
  const std::array starts{"reduction/",    "checkpoint", "frames",   "output directory",
                          "linear solver", "plugins",    "dimension"};
  return std::any_of(starts.begin(), starts.end(), [&](const char *start) { return fold(line).rfind(start, 0) == 0; });
}

} // namespace

BoundProgram::BoundProgram(const Statement &statement)
    : statement(statement), workers(std::make_shared<GivenWorkers>(statement.space.comm, statement.mesh->places())) {
  const GivenSpace &space = statement.space;
  const PlaceList &list = workers->list;
  const Csr rows = space.rows_for(list.unknowns);
  const Triplets couplings = PlaceMap::couplings(space, list, rows);
  std::vector<const Triplets *> matrices{&couplings};
  for (const auto *terms : {&statement.mass, &statement.stiffness})
    for (const Statement::MatrixTerm &term : *terms)
      matrices.push_back(&term.matrix);
  discretisation = std::make_shared<GivenDiscretisation>(space, matrices);
  map.emplace(list, rows, *discretisation);
  for (Index p = 0; p < list.size(); ++p) {
    if (list.has_worker[list.kinds[p]])
      places.push_back(p);
    if (p < list.n_cells)
      cells.push_back(p);
  }
}

Matrix BoundProgram::evaluate(const std::string &quantity, double time, const Vector &sample,
                              const ConstVectorRef &state, const Program::JacobianVisitor &visit) const {
  const std::vector<Index> &where = quantity.empty() ? places : cells;
  const Matrix solutions = map->solutions(where, state);
  Matrix results(quantity.empty() ? solutions.rows() : 1, solutions.cols());
  workers->evaluate({quantity, time, sample.data()}, where, solutions, results, visit);
  return results;
}

std::vector<ProgramRecord::Part> BoundProgram::fixed_parts() const {
  const GivenSpace &space = statement.space;
  const Vector weights = space.noise(0);
  const Vector probe = space.noise(1);
  // Boundary values may come from an iteration.
  const auto mark = [&](const ConstMatrixRef &vectors) { return fingerprint(space.comm, weights, vectors, 1e-10); };
  std::vector<std::string> components;
  for (const Discretisation::Component &component : discretisation->components)
    components.push_back(component.name);
  Matrix constraints(space.n_owned(), 3);
  constraints << space.free, discretisation->expand(probe), space.inhomogeneities;
  std::vector<ProgramRecord::Part> parts{
      // The mesh's fingerprint depends on the element's degree, so a wrong element is named first.
      {"the element " + space.element, {}, true},
      {"the mesh of " + counted(space.shown->n_global_cells, "cell"), space.mesh_fingerprint, true},
      {"the components (" + join(components) + ")", {}, true},
      {"the constraints", mark(constraints), true}};
  const auto name_of = [](const Entry &entry) { return "the " + entry.name + " '" + entry.text + "'"; };
  for (const auto *terms : {&statement.mass, &statement.stiffness})
    for (const Statement::MatrixTerm &term : *terms)
      parts.push_back({name_of(term.entry), mark(discretisation->matrix_of(term.matrix) * probe)});
  for (const auto *terms :
       {&statement.loads, &statement.initial_values, &statement.quantities, &statement.boundary_values})
    for (const Statement::VectorTerm &term : *terms)
      parts.push_back({name_of(term.entry), mark(term.values)});
  for (const Statement::BoundaryFormula &formula : statement.boundary_formulas)
    parts.push_back({name_of(formula.entry), {}});
  for (const std::string &line : statement.input.written_settings())
    if (!is_of_training(line))
      parts.push_back({"the entry '" + line + "'", {}});
  return parts;
}

std::vector<ProgramRecord::Part> BoundProgram::called_parts(const ParameterSpace &parameters, const TimeGrid &time,
                                                            const std::optional<Vector> &state) const {
  const PlaceList &list = workers->list;
  const Vector sample = parameters.irregular_sample();
  // A residual that vanishes would be all rounding errors, so the state is disturbed.
  const Vector probe = state ? Vector(state->array() * (1 + 1e-6 * statement.space.noise(1).array())) : Vector();
  const auto at_some_times = [&](const std::string &quantity) {
    std::vector<Matrix> all(!state ? 0 : time.steady() ? 1 : 4);
    for (int k = 0; k < count(all); ++k)
      all[k] = evaluate(quantity, (1 - 0.29 * k) * time.end, sample, probe);
    return all;
  };
  const auto mark = [&](const std::vector<Matrix> &all, const std::vector<Index> &where, PlaceList::Kind kind) {
    Matrix marks(2, 0);
    for (const Matrix &results : all) {
      const Matrix weights = Matrix::NullaryExpr(results.rows(), results.cols(), [&](Index i, Index p) {
        return list.kinds[where[p]] == kind ? noise_of(mixed(list.keys[where[p]].first, i)) : 0;
      });
      append_columns(marks, fingerprint(workers->comm, weights.reshaped(), results.reshaped(), 1e-9));
    }
    return marks;
  };
  const std::vector<Matrix> residuals = has_workers() ? at_some_times("") : std::vector<Matrix>();
  std::vector<ProgramRecord::Part> parts;
  for (const PlaceList::Kind kind : {PlaceList::cell, PlaceList::boundary_face, PlaceList::inner_face})
    if (list.has_worker[kind])
      parts.push_back({PlaceList::worker_name(kind), mark(residuals, places, kind), true});
  for (const auto &named : list.functionals)
    parts.push_back(
        {"the cell quantity " + named.first, mark(at_some_times(named.first), cells, PlaceList::cell), true});
  return parts;
}

void require_same(const std::vector<ProgramRecord::Part> &parts, const ProgramRecord &saved, const std::string &file) {
  for (const ProgramRecord::Part &part : parts) {
    const ProgramRecord::Part *old = part_named(saved.parts, part.name);
    if (old == nullptr)
      throw InputError(concat("'", file, "' was trained without ", part.name,
                              part.needed ? ". It needs " + saved.needs() : "", ". Undo the change, or reduce again."));
    if (part.fingerprint.size() > 0 && !fingerprints_agree(part.fingerprint, old->fingerprint))
      throw InputError(concat("'", file, "' does not fit this program: there is a change in ", part.name,
                              " since it was trained. Undo that, or reduce again."));
  }
}

void require_needed(const std::vector<ProgramRecord::Part> &parts, const ProgramRecord &saved,
                    const std::string &file) {
  for (const ProgramRecord::Part &old : saved.parts)
    if (old.needed && part_named(parts, old.name) == nullptr)
      throw InputError(
          concat("'", file, "' needs ", old.name, ", which this program has not given. Give it before loading."));
}

} // namespace dealrom::given
