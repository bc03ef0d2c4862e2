#include "core/files.h"
#include "core/text.h"
#include "online/model/parts.h"

namespace dealrom::online {
namespace {

void require_fields(const ReducedModel &model) {
  if (model.truncation_bound)
    throw InputError(
        "a balanced model is made for its quantities alone, and has no fields. Train it with Method = krylov.");
}

} // namespace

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
      write_vtu(frames.add(model.time.time(level)), mesh, data);
    }
  frames.finish();
} catch (const ProgramFailure &failure) {
  failure.rethrow();
}

} // namespace dealrom::online
