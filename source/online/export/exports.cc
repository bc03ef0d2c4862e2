#include "online/export/exports.h"

#include "core/files.h"
#include "core/text.h"
#include "online/system/signals.h"

namespace dealrom {
namespace {

std::vector<double> by_rows(const Matrix &matrix) {
  const Matrix transposed = matrix.transpose();
  return {transposed.data(), transposed.data() + transposed.size()};
}

std::string identifier_from(std::string name) {
  std::replace_if(
      name.begin(), name.end(), [](char c) { return !is_identifier(std::string("_") + c); }, '_');
  return is_identifier(name) ? name : "model_" + name;
}

std::vector<std::string> remarks_on(const online::StateSpace &system, const ReducedModel &model) {
  std::vector<std::string> left_out;
  for (const std::string &name : model.quantity_names)
    if (std::count(system.outputs.begin(), system.outputs.end(), name) == 0)
      left_out.push_back(name);
  std::vector<std::string> remarks;
  if (!left_out.empty())
    remarks.push_back("the file leaves out what is not linear in the state and the inputs: " + join(left_out) +
                      ". An FMU has every quantity.");
  if (!system.is_stable())
    remarks.emplace_back("the system is not stable at this sample, and grows without bound.");
  if (!model.parameters.inputs.empty() && !model.versatility.any_signal)
    remarks.push_back(
        concat("the model holds only for signals that keep to Range and Shortest time, and the file cannot "
               "mark others.",
               model.truncation_bound || model.method == "krylov" ? "" : " Try Method = krylov."));
  return remarks;
}

} // namespace

online::StateSpace state_space_of(const ReducedModel &trained, const double *sample) {
  const LinearSystem system(trained, sample);
  if (system.outputs.empty())
    throw InputError("the model has no quantity that is linear in its fields, and so no output. Add one At a point, or "
                     "a Mean, an Integral or a Flux.");
  Vector inputs = Vector::Ones(system.b.cols());
  inputs.head(inputs.size() - 1) = nominal_inputs(trained.parameters);
  online::StateSpace result;
  result.a = by_rows(system.a);
  result.b = by_rows(system.b);
  result.c = by_rows(system.c);
  result.d = by_rows(system.d);
  result.x0 = by_rows(system.start.lazyProduct(inputs));
  for (const InputSignal &input : trained.parameters.inputs)
    result.inputs.push_back(input.name);
  result.inputs.emplace_back("one");
  for (const int q : system.outputs)
    result.outputs.push_back(trained.quantity_names[q]);
  return result;
}

std::vector<std::string> export_model(const ReducedModel &trained, const Vector &sample,
                                      const std::filesystem::path &file) {
  const std::string kind = fold(file.extension().string());
  if (kind != ".mat" && kind != ".cir" && kind != ".fmu")
    throw InputError("'" + file.string() +
                     "' names no kind of export. End it in .mat for a state space, .cir for a "
                     "SPICE subcircuit, or .fmu.");
  const Component component{trained, sample, identifier_from(file.stem().string())};
  std::string bytes;
  std::vector<std::string> remarks;
  if (kind == ".fmu")
    bytes = fmu_archive(component);
  else {
    const online::StateSpace system = state_space_of(trained, sample.data());
    bytes = kind == ".mat" ? mat_file(system) : spice_subcircuit(component, system);
    remarks = remarks_on(system, trained);
  }
  if (kind == ".fmu" && trained.equations.linear() && !suits_c_source(trained))
    remarks.emplace_back("the FMU has no C source, because some quantity is not linear in the fields.");
  prepare_folder(std::filesystem::absolute(file).parent_path());
  write_file(file, bytes);
  return remarks;
}

} // namespace dealrom
