#include <dealrom/online/model.h>

#include "core/files.h"
#include "core/text.h"
#include "online/export/exports.h"
#include "online/file/model_file.h"
#include "online/model_access.h"
#include "online/quantity_bounds.h"
#include "online/reduced_solver.h"
#include "online/steady_batch.h"
#include "online/system/signals.h"
#include "online/tangent_model.h"

#include <list>
#include <mutex>

namespace dealrom::online {
namespace {

std::vector<double> listed(const Vector &values) {
  return {values.begin(), values.end()};
}

/// The state of a tangent model.
Vector joined_state(const ReducedModel &model, const Vector &state, const ConstVectorRef &slopes) {
  const Index m = model.n_prescribed();
  Vector joined(2 * model.size());
  joined << state.head(m), slopes.head(m), state.tail(model.n_modes()), slopes.tail(model.n_modes());
  return joined;
}

void check_finite(const ReducedModel &model, const double *values, std::size_t n_values) {
  const std::size_t n = model.parameters.size();
  for (std::size_t k = 0; k < n_values; ++k)
    if (!std::isfinite(values[k]))
      throw InputError(concat("the value of ", model.parameters.parameters[k % n].name,
                              n_values > n ? concat(" at index ", k / n, " of the samples") : "",
                              " is not a finite number."));
}

void check_sample(const ReducedModel &model, const std::vector<double> &sample) {
  if (count(sample) != model.parameters.size())
    throw InputError(concat("the sample has ", sample.size(), " values, and the model has ", model.parameters.size(),
                            " parameters. Give one value for each."));
  check_finite(model, sample.data(), sample.size());
}

void check_unfolded(const ReducedModel &model, const std::vector<double> &sample) {
  check_sample(model, sample);
  if (model.shape)
    FoldGuard(*model.shape, model.parameters).check(sample.data());
}

void require_fields(const ReducedModel &model) {
  if (model.truncation_bound)
    throw InputError(
        "a balanced model is made for its quantities alone, and has no fields. Train it with Method = krylov.");
}

void require_quantity_bounds(const ReducedModel &model) {
  const auto &estimator = model.estimator;
  if (estimator && !estimator->rigorous())
    throw InputError("the model has no bounds on its quantities, because " + estimator->caveat +
                     ". Leave them out, and see its error indicator.");
  if (!model.outputs.empty())
    throw InputError("the model has no bounds on its quantities, because " +
                     model.quantity_names[model.outputs[0].quantity] +
                     " is no fixed linear function of one field's values. Leave the bounds out, or that quantity.");
  if (!estimator || estimator->quantities.size() != model.quantity_names.size())
    throw InputError("the model was saved without bounds on its quantities. Train it again, or leave them out.");
}

/// Writes rows end to end, as those of one sample among many.
void store_rows(const std::vector<std::vector<double>> &rows, std::size_t sample, std::vector<double> &all) {
  for (std::size_t i = 0; i < rows.size(); ++i)
    std::copy(rows[i].begin(), rows[i].end(), all.data() + (sample * rows.size() + i) * rows[i].size());
}

} // namespace

struct Model::Shared {
  /// What all runs of a model share.
  struct File : ModelFile {
    using ModelFile::ModelFile;
    std::mutex mutex;
    std::optional<FieldBasis> fields;
  };

  explicit Shared(std::shared_ptr<File> opened, const std::optional<Run> &run = {})
      : file(std::move(opened)), is_driven(run),
        driven(run || !file->model.parameters.inputs.empty()
                   ? std::make_unique<DrivenModel>(file->model, run.value_or(Run()))
                   : nullptr),
        model(driven ? driven->model : file->model) {
    for (const InputSignal &input : file->model.parameters.inputs)
      inputs.push_back({input.name, input.lower, input.upper, input.shortest_time});
  }

  const FieldBasis &field_basis() {
    const std::lock_guard lock(file->mutex);
    return file->fields ? *file->fields : file->fields.emplace(file->read_fields());
  }

  const std::vector<ReducedModel> &tangent_models() {
    const std::lock_guard lock(mutex);
    for (int p = count(tangents); p < model.parameters.size(); ++p)
      tangents.push_back(tangent_model(model, p));
    return tangents;
  }

  const std::shared_ptr<File> file;
  const bool is_driven;
  const std::unique_ptr<const DrivenModel> driven; ///< Null if the model is solved as it is stored.
  const ReducedModel &model;
  std::vector<Input> inputs;

private:
  std::mutex mutex;
  std::vector<ReducedModel> tangents;
};

/// Work spaces that no solve is using.
struct Model::Pool {
  struct Workspace {
    explicit Workspace(const ReducedModel &model) : solver(model), suits_batch(SteadyBatch::suits(model)) {
      if (model.shape)
        guard.emplace(*model.shape, model.parameters);
    }
    /// The solver, for a sample at which the mesh does not fold.
    ReducedSolver &solver_at(const double *sample) {
      if (guard)
        guard->check(sample);
      return solver;
    }
    std::optional<FoldGuard> guard;
    ReducedSolver solver;
    std::list<ReducedSolver> tangents;
    std::list<ReducedQuantities> tangent_quantities;
    bool suits_batch;
    std::optional<SteadyBatch> batch;
    std::optional<QuantityBounds> bounds;
  };

  /// Takes a work space out of the pool for as long as it lives.
  class Lease {
  public:
    Lease(Pool &pool, const ReducedModel &model) : pool(pool) {
      if (const std::lock_guard lock(pool.mutex); !pool.idle.empty())
        held.splice(held.end(), pool.idle, pool.idle.begin());
      if (held.empty())
        held.emplace_back(model);
    }
    ~Lease() {
      const std::lock_guard lock(pool.mutex);
      pool.idle.splice(pool.idle.begin(), held);
    }
    Lease(const Lease &) = delete;
    Lease &operator=(const Lease &) = delete;
    Workspace *operator->() { return &held.front(); }

  private:
    Pool &pool;
    std::list<Workspace> held;
  };

  std::mutex mutex;
  std::list<Workspace> idle;
};

Model::Model(std::shared_ptr<Shared> shared) : shared(std::move(shared)), pool(std::make_unique<Pool>()) {}
Model::Model(const std::filesystem::path &file)
    : Model(std::make_shared<Shared>(std::make_shared<Shared::File>(file))) {}
Model::Model(const Model &other) : Model(other.shared) {}
Model::~Model() = default;

Model ModelAccess::open(const std::filesystem::path &file, std::shared_ptr<Program> program) {
  return Model(std::make_shared<Model::Shared>(std::make_shared<Model::Shared::File>(file, std::move(program))));
}

const ModelFile &ModelAccess::file_of(const Model &model) {
  return *model.shared->file;
}

std::string Model::pack() const {
  constexpr std::uintmax_t max_bytes_with_fields = 16 << 20;
  if (shared->is_driven)
    throw InputError("a driven model cannot be packed. Pack the one that was opened, and drive its copy.");
  const FieldBasis *fields = nullptr;
  try {
    fields = shared->file->n_bytes <= max_bytes_with_fields ? &shared->field_basis() : nullptr;
  } catch (const InputError &) { // The copy then says the same as this one, if it is asked for fields.
  }
  return shared->file->pack(fields);
}

Model Model::unpack(const std::string &bytes) {
  return Model(std::make_shared<Shared>(std::make_shared<Shared::File>(ArrayFile::Image{bytes})));
}

Model Model::driven(const Run &run) const {
  return Model(std::make_shared<Shared>(shared->file, run));
}

const std::string &Model::unchecked() const {
  static const std::string nothing;
  return shared->driven ? shared->driven->unchecked : nothing;
}

StateSpace Model::state_space(const std::vector<double> &sample) const {
  check_unfolded(shared->model, sample);
  return state_space_of(shared->file->model, sample.data());
}

std::vector<std::string> Model::export_to(const std::filesystem::path &file, const std::vector<double> &sample) const {
  check_unfolded(shared->model, sample);
  return export_model(shared->file->model, Vector::Map(sample.data(), count(sample)), file);
}

Model &Model::operator=(const Model &other) {
  if (this != &other) {
    pool = std::make_unique<Pool>();
    shared = other.shared;
  }
  return *this;
}

const std::vector<Parameter> &Model::parameters() const {
  return shared->model.parameters.parameters;
}
const std::vector<std::string> &Model::quantity_names() const {
  return shared->model.quantity_names;
}
const std::vector<std::string> &Model::field_names() const {
  return shared->model.field_names;
}
const std::string &Model::parameter_file() const {
  return shared->file->parameter_file;
}
const std::vector<Input> &Model::inputs() const {
  return shared->inputs;
}
bool Model::has_error_bound() const {
  return shared->model.estimator && shared->model.estimator->rigorous();
}
bool Model::has_error_indicator() const {
  return shared->model.estimator && !has_error_bound();
}

bool Model::has_quantity_bounds() const {
  return has_error_bound() && shared->model.estimator->quantities.size() == quantity_names().size();
}

bool Model::missed_tolerance() const {
  return shared->model.verdict.outcome == "not met";
}

const std::string &Model::verdict() const {
  return shared->model.verdict.text;
}

std::vector<std::pair<std::string, double>> Model::worst_errors() const {
  const Verdict &found = shared->model.verdict;
  std::vector<std::pair<std::string, double>> errors(found.names.size());
  for (int i = 0; i < count(errors); ++i)
    errors[i] = {found.names[i], found.errors[i]};
  return errors;
}

std::vector<double> Model::times() const {
  const TimeGrid &grid = shared->model.time;
  std::vector<double> result(grid.n_levels());
  for (int level = 0; level < grid.n_levels(); ++level)
    result[level] = grid.time(level);
  return result;
}

std::vector<double> Model::nominal_sample() const {
  const Vector nominal = shared->model.parameters.nominal();
  return {nominal.begin(), nominal.end()};
}

bool Model::covers(const std::vector<double> &sample) const {
  check_sample(shared->model, sample);
  return std::equal(sample.begin(), sample.end(), parameters().begin(),
                    [](double value, const Parameter &p) { return p.lower <= value && value <= p.upper; });
}

std::string Model::info() const {
  const ReducedModel &m = shared->model;
  std::string text =
      concat("Method:      ", m.method, ", for a tolerance of ", m.tolerance, "\nSize:        ", m.n_modes(),
             " modes, ", m.n_prescribed(), " boundary terms, ", m.n_points(), " ", m.point_noun(), "s\n");
  text +=
      "Time:        " + (m.time.steady() ? "steady"
                                         : concat(m.time.n_steps, " steps of ",
                                                  scheme_names()[static_cast<int>(m.time.scheme)], " to ", m.time.end));
  text += "\nError:       " + (has_error_bound()       ? "a bound"
                               : has_error_indicator() ? "an indicator, because " + m.estimator->caveat
                                                       : "no estimate");
  text += "\nFields:      " + join(m.field_names) + "\nQuantities:  " + join(m.quantity_names) + "\n";
  if (m.shape) {
    std::vector<std::string> moving;
    for (const int p : m.shape->parameters_among(m.parameters.size()))
      moving.push_back(parameters()[p].name);
    text += "Shape:       moved by " + join(moving) + "\n";
  }
  if (!verdict().empty())
    text += "Verdict:     " + verdict() + "\n";
  for (const auto &[name, error] : worst_errors())
    text += concat("Worst error: ", short_text(error), " in ", name, "\n");
  if (m.called_program() != nullptr)
    text += "Needs:       " + m.program->needs() + "\n";
  if (!shared->file->plugins.empty())
    text += "Calls:       " + join(shared->file->plugins) + "\n";
  for (const Parameter &p : parameters())
    text += concat("Parameter:   ", p.name, " from ", p.lower, " to ", p.upper, p.logarithmic ? " (log)" : "",
                   ", nominally ", p.nominal, "\n");
  for (const Input &input : inputs())
    text += concat("Input:       ", input.name, " from ", input.lower, " to ", input.upper,
                   m.versatility.any_signal ? ", or any other signal"
                                            : concat(", within no less than ", input.shortest_time),
                   "\n");
  if (m.truncation_bound)
    text += concat("Balanced:    for the quantities alone, with a truncation bound of ",
                   short_text(*m.truncation_bound), "\n");
  return text;
}

Answer Model::solve(const std::vector<double> &sample, const Request &request) const try {
  const ReducedModel &model = shared->model;
  check_sample(model, sample);
  Pool::Lease work(*pool, model);
  Answer answer;
  if (request.bounds)
    require_quantity_bounds(model);
  const bool estimate = (request.error || request.bounds) && model.estimator;
  const Vector &last = work->solver_at(sample.data()).solve(sample.data(), estimate, [&](int, const Vector &) {
    if (request.history)
      answer.history.push_back(listed(work->solver.quantities()));
  });
  answer.quantities = listed(work->solver.quantities());
  if (estimate && request.error) {
    (has_error_bound() ? answer.error_bound : answer.error_indicator) = work->solver.estimate().relative();
    answer.doubtful = work->solver.estimate().doubtful();
  }
  if (request.bounds) {
    answer.bounds.resize(answer.quantities.size());
    (work->bounds ? *work->bounds : work->bounds.emplace(model))
        .compute(sample.data(), last, work->solver.estimate(), answer.bounds.data());
  }
  if (request.gradient && work->solver.has_sensitivities()) {
    const Matrix of_state = work->solver.sensitivities(sample.data(), last);
    Matrix slopes = model.quantities.lazyProduct(of_state);
    for (int p = 0; p < slopes.cols() && !model.outputs.empty(); ++p) {
      if (p == count(work->tangent_quantities))
        work->tangent_quantities.emplace_back(shared->tangent_models()[p]);
      ReducedQuantities &tangent = *std::next(work->tangent_quantities.begin(), p);
      tangent.set_sample(sample.data());
      tangent.see(0, joined_state(model, last, of_state.col(p)));
      slopes.col(p) = tangent.values();
    }
    for (const auto row : slopes.rowwise())
      answer.gradient.emplace_back(row.begin(), row.end());
  } else if (request.gradient) {
    const std::vector<ReducedModel> &tangents = shared->tangent_models();
    for (int p = count(work->tangents); p < count(tangents); ++p)
      work->tangents.emplace_back(tangents[p]);
    answer.gradient.resize(answer.quantities.size());
    for (ReducedSolver &solver : work->tangents) {
      if (model.time.steady())
        solver.solve_near(joined_state(model, last, Vector::Zero(last.size())), sample.data());
      else
        solver.solve(sample.data(), false);
      const Vector &slopes = solver.quantities();
      for (int q = 0; q < slopes.size(); ++q)
        answer.gradient[q].push_back(slopes[q]);
    }
  }
  return answer;
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

Answers Model::solve_batch(const double *samples, std::size_t n_samples, const Request &request) const try {
  constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
  const ReducedModel &model = shared->model;
  const std::size_t n_parameters = model.parameters.size();
  const std::size_t n_quantities = model.quantities.rows();
  check_finite(model, samples, n_samples * n_parameters);
  if (request.bounds)
    require_quantity_bounds(model);
  Answers all;
  all.bounds.resize(request.bounds ? n_samples * n_quantities : 0, not_a_number);
  all.quantities.resize(n_samples * n_quantities);
  all.errors.resize(request.error && model.estimator ? n_samples : 0);
  all.history.resize(request.history ? all.quantities.size() * model.time.n_levels() : 0, not_a_number);
  all.gradient.resize(request.gradient ? all.quantities.size() * n_parameters : 0, not_a_number);

  const auto solve_one = [&](std::size_t i) {
    Answer answer;
    try {
      answer = solve({samples + i * n_parameters, samples + (i + 1) * n_parameters}, request);
    } catch (const ComputationError &error) {
      all.failures[i] = error.what();
      answer.quantities.assign(n_quantities, not_a_number);
    }
    std::copy(answer.quantities.begin(), answer.quantities.end(), all.quantities.data() + i * n_quantities);
    if (!all.errors.empty())
      all.errors[i] = answer.error_bound.value_or(answer.error_indicator.value_or(not_a_number));
    store_rows(answer.history, i, all.history);
    store_rows(answer.gradient, i, all.gradient);
    if (!answer.bounds.empty())
      store_rows({answer.bounds}, i, all.bounds);
    if (answer.doubtful)
      all.doubtful.push_back(i);
  };
  if (request.history || request.gradient || request.bounds) {
    for (std::size_t i = 0; i < n_samples; ++i)
      solve_one(i);
    return all;
  }
  Pool::Lease work(*pool, model);
  // Unlike an Answer, this needs no memory of its own.
  for (std::size_t i = 0; i < n_samples && !work->suits_batch; ++i)
    try {
      work->solver_at(samples + i * n_parameters).solve(samples + i * n_parameters, !all.errors.empty());
      std::copy_n(work->solver.quantities().data(), n_quantities, all.quantities.data() + i * n_quantities);
      if (all.errors.empty())
        continue;
      all.errors[i] = work->solver.estimate().relative();
      if (work->solver.estimate().doubtful())
        all.doubtful.push_back(i);
    } catch (const ComputationError &) {
      solve_one(i);
    }
  if (!work->suits_batch)
    return all;
  SteadyBatch &batch = work->batch ? *work->batch : work->batch.emplace(model);
  for (std::size_t first = 0; first < n_samples; first += SteadyBatch::n_lanes) {
    const int n = static_cast<int>(std::min<std::size_t>(SteadyBatch::n_lanes, n_samples - first));
    const unsigned unsolved =
        batch.solve(samples + first * n_parameters, n, all.quantities.data() + first * n_quantities,
                    all.errors.empty() ? nullptr : &all.errors[first]);
    for (int lane = 0; lane < n; ++lane)
      if ((unsolved >> lane) % 2 == 1 || (work->guard && work->guard->folds(samples + (first + lane) * n_parameters)))
        solve_one(first + lane);
      else if ((batch.doubtful >> lane) % 2 == 1)
        all.doubtful.push_back(first + lane);
  }
  return all;
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

std::vector<double> Model::coordinates(const std::vector<double> &sample, std::optional<int> level) const try {
  const ReducedModel &model = shared->model;
  check_sample(model, sample);
  const int wanted = level.value_or(model.time.n_steps);
  if (wanted < 0 || wanted > model.time.n_steps)
    throw InputError(concat("there is no time level ", wanted, ". Give one from 0 to ", model.time.n_steps, "."));
  std::vector<double> result;
  Pool::Lease(*pool, model)
      ->solver_at(sample.data())
      .solve(sample.data(), false, [&](int current, const Vector &state) {
        if (current == wanted)
          result.assign(state.begin(), state.end());
      });
  return result;
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

std::vector<double> Model::nodes() const {
  const Matrix &points = shared->field_basis().mesh.points;
  return {points.data(), points.data() + points.size()};
}

std::vector<double> Model::nodes_at(const std::vector<double> &sample) const {
  const ReducedModel &model = shared->model;
  check_unfolded(model, sample);
  if (!model.shape)
    return nodes();
  return listed(model.shape->moved(shared->field_basis().places, sample.data()).reshaped());
}

Cells Model::cells() const {
  const FieldMesh &mesh = shared->field_basis().mesh;
  const auto as_list = [](const IndexMatrix &numbers) {
    return std::vector<int>(numbers.data(), numbers.data() + numbers.size());
  };
  return {mesh.cell_type, as_list(mesh.cells), as_list(mesh.regions)};
}

std::vector<std::vector<double>> Model::fields(const std::vector<double> &sample, std::optional<int> level) const {
  require_fields(shared->model);
  const std::vector<double> state = coordinates(sample, level);
  const FieldBasis &basis = shared->field_basis();
  const Vector values = basis.vectors * Vector::Map(state.data(), count(state));
  std::vector<std::vector<double>> result;
  for (auto first = values.begin(); first != values.end(); first += basis.mesh.points.cols())
    result.emplace_back(first, first + basis.mesh.points.cols());
  return result;
}

void Model::write_fields(const std::vector<double> &sample, const std::filesystem::path &folder,
                         const std::string &name, int n_frames) const try {
  const ReducedModel &model = shared->model;
  check_sample(model, sample);
  require_fields(model);
  if (shared->field_basis().mesh.cells.size() == 0)
    throw InputError(
        "the model was made from matrices, and has no mesh to show its state on. Ask Python or C++ for its fields.");
  if (name.empty() || name.find_first_of("/\"<>&") != std::string::npos)
    throw InputError("'" + name + "' cannot name files. Use letters, digits, '-' and '_'.");
  const Matrix states =
      Pool::Lease(*pool, model)->solver_at(sample.data()).trajectory(Vector::Map(sample.data(), count(sample)));
  if (model.is_collective() && model.called_program()->rank != 0)
    return;
  const FieldBasis &basis = shared->field_basis();
  prepare_folder(folder);
  FieldMesh mesh = basis.mesh;
  if (model.shape)
    mesh.points = model.shape->moved(basis.places, sample.data());
  FrameSeries frames(folder, name);
  for (int level = 0; level < states.cols(); ++level)
    if (is_frame(level, model.time.n_steps, n_frames)) {
      PointData data;
      const NodalState state{basis.places, basis.vectors * states.col(level),
                             model.derived.empty() ? Vector() : Vector(basis.derivatives * states.col(level))};
      add_fields(data, model.field_names, "", state.values);
      add_derived_fields(data, model.derived, "", state, model.time.time(level), sample.data());
      frames.add(model.time.time(level), mesh, data);
    }
  frames.finish();
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

} // namespace dealrom::online
