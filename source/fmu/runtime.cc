// The component inside an FMU's binary. It is the same for all models, and reads its own from the resources.
#include "fmu/component.h"

#include "core/files.h"
#include "core/text.h"
#include "online/file/model_json.h"
#include "online/system/signals.h"
#include "online/system/stepping.h"

using namespace dealrom;

struct FmuComponent {
  ReducedModel model;
  std::string guid, failure;
  std::vector<double> starts;
  ComponentFacts facts{};
  Vector sample;
  std::optional<Stepping> stepping;
};

namespace {

/// Importers write file:/path, file:///path or file://localhost/path.
std::filesystem::path path_of(const std::string &uri) {
  std::size_t first = uri.rfind("file:", 0) == 0 ? 5 : 0;
  if (uri.compare(first, 2, "//") == 0)
    first = uri.find('/', first + 2);
  std::string path;
  for (std::size_t i = first; i < uri.size(); ++i)
    if (uri[i] == '%' && i + 2 < uri.size() && std::isxdigit(uri[i + 1]) != 0 && std::isxdigit(uri[i + 2]) != 0) {
      path += static_cast<char>(std::stoi(uri.substr(i + 1, 2), nullptr, 16));
      i += 2;
    } else
      path += uri[i];
  return path;
}

/// No exception may reach the importer.
template <typename Action>
const char *guarded(FmuComponent &component, double *outputs, const Action &action) {
  try {
    action();
    if (outputs != nullptr)
      std::copy_n(component.stepping->quantities().data(), component.facts.n_outputs, outputs);
    return nullptr;
  } catch (const std::exception &error) {
    return (component.failure = error.what()).c_str();
  }
}

} // namespace

FmuComponent *component_open(const char *resources) try {
  std::istringstream file(read_file(path_of(resources != nullptr ? resources : "") / "model.txt"));
  auto component = std::make_unique<FmuComponent>();
  std::string starts;
  std::string json;
  std::getline(std::getline(std::getline(file, component->guid), starts), json);
  const ReducedModel &model = component->model = model_from_json(json);
  for (const std::string &word : split(trim(starts), ' '))
    component->starts.push_back(parse_number(word).value());
  if (count(component->starts) != model.parameters.n_own())
    return nullptr;
  const Vector inputs = nominal_inputs(model.parameters);
  component->starts.insert(component->starts.end(), inputs.begin(), inputs.end());
  component->facts = {component->guid.c_str(), model.parameters.n_own(), count(model.parameters.inputs),
                      count(model.quantity_names), component->starts.data()};
  return component.release();
} catch (const std::exception &) {
  return nullptr;
}

void component_close(FmuComponent *component) {
  delete component;
}

const ComponentFacts *component_facts(const FmuComponent *component) {
  return &component->facts;
}

const char *component_start(FmuComponent *component, const double *values, double *outputs) {
  return guarded(*component, outputs, [&] {
    const auto sample = Vector::Map(values, component->facts.n_parameters);
    if (!sample.allFinite())
      throw InputError("a parameter is not a finite number.");
    if (!component->stepping || component->sample != sample)
      component->stepping.emplace(component->model, component->sample = sample);
    component->stepping->reset(values + sample.size());
  });
}

const char *component_step(FmuComponent *component, double length, const double *from, const double *to,
                           double *outputs) {
  return guarded(*component, outputs, [&] { component->stepping->step(length, from, to); });
}

const char *component_restore(FmuComponent *component, const double *state) {
  return guarded(*component, nullptr, [&] { component->stepping->restore(state); });
}

int component_state_size(const FmuComponent *component) {
  return static_cast<int>(component->stepping->state_size());
}

void component_save(const FmuComponent *component, double *state) {
  component->stepping->save(state);
}

const char *component_unchecked(const FmuComponent *component) {
  return component->stepping->unchecked();
}
