#include "core/text.h"
#include "online/export/exports.h"
#include "online/model/model_access.h"
#include "online/model/parts.h"

namespace dealrom::online {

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

} // namespace dealrom::online
