#include "online/export/exports.h"

#include "core/text.h"
#include "online/file/array_file.h"
#include "online/file/model_json.h"
#include "online/system/signals.h"

#include <dealrom/core/version.h>

namespace dealrom::embedded {
extern const char fmu_interface[], fmu_component_header[], fmu_linear[], fmu_linear_header[];
} // namespace dealrom::embedded
/// The library that source/fmu/ builds. It is empty in a build without it.
extern "C" const char dealrom_fmu_runtime[], dealrom_fmu_runtime_end[];

namespace dealrom {
namespace {

/// The references count the parameters, the inputs and the outputs, as source/fmu/fmi2.c does.
std::string variables_of(const Component &component) {
  const ReducedModel &model = component.model;
  std::string text;
  int reference = 0;
  const auto add = [&](const std::string &name, const std::string &attributes, const std::string &start) {
    text += concat("    <ScalarVariable name=\"", name, "\" valueReference=\"", reference++, "\" ", attributes,
                   ">\n      <Real", start.empty() ? "" : " start=\"" + start + "\"", "/>\n    </ScalarVariable>\n");
  };
  const auto range = [](const auto &of) {
    return concat(" description=\"Checked from ", of.lower, " to ", of.upper, "\"");
  };
  for (const Parameter &parameter : model.parameters.own())
    add(parameter.name, R"(causality="parameter" variability="fixed")" + range(parameter),
        exact_text(component.sample[reference]));
  const Vector nominal = nominal_inputs(model.parameters);
  for (int k = 0; k < nominal.size(); ++k)
    add(model.parameters.inputs[k].name, R"(causality="input")" + range(model.parameters.inputs[k]),
        exact_text(nominal[k]));
  for (const std::string &name : model.quantity_names)
    add(name, R"(causality="output")", "");
  return text;
}

std::string model_description(const Component &component, const std::string &guid, bool has_source) {
  const ReducedModel &model = component.model;
  std::string outputs;
  std::string initial_unknowns;
  for (int q = 0; q < count(model.quantity_names); ++q) {
    const std::string start =
        concat("      <Unknown index=\"", component.sample.size() + count(model.parameters.inputs) + q + 1, "\"");
    // An output changes only in a step, so a loop through the FMU is no algebraic one.
    outputs += start + " dependencies=\"\"/>\n";
    initial_unknowns += start + "/>\n";
  }
  return concat(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<fmiModelDescription fmiVersion=\"2.0\" modelName=\"",
      component.name, "\" guid=\"", guid, "\"\n  description=\"A reduced model with ", counted(model.n_modes(), "mode"),
      ", for a tolerance of ", model.tolerance,
      "\"\n  generationTool=\"dealrom " DEALROM_VERSION
      "\" variableNamingConvention=\"flat\" numberOfEventIndicators=\"0\">\n"
      "  <CoSimulation modelIdentifier=\"",
      component.name,
      "\" canHandleVariableCommunicationStepSize=\"true\" canInterpolateInputs=\"true\"\n"
      "    canGetAndSetFMUstate=\"true\" canSerializeFMUstate=\"true\" canNotUseMemoryManagementFunctions=\"true\">\n",
      has_source ? "    <SourceFiles>\n      <File name=\"fmi2.c\"/>\n      <File name=\"linear.c\"/>\n"
                   "      <File name=\"model.c\"/>\n    </SourceFiles>\n"
                 : "",
      "  </CoSimulation>\n  <DefaultExperiment startTime=\"0\" stopTime=\"", exact_text(model.time.end),
      "\" stepSize=\"", exact_text(model.time.step()), "\"/>\n  <ModelVariables>\n", variables_of(component),
      "  </ModelVariables>\n  <ModelStructure>\n    <Outputs>\n", outputs, "    </Outputs>\n    <InitialUnknowns>\n",
      initial_unknowns, "    </InitialUnknowns>\n  </ModelStructure>\n</fmiModelDescription>\n");
}

} // namespace

std::string fmu_archive(const Component &component) {
  const ReducedModel &model = component.model;
  if (model.time.steady())
    throw InputError("the model is steady or harmonic, and an FMU takes steps. Train it with End in subsection Time.");
  if (model.quantity_names.empty())
    throw InputError("the model has no quantity, so an FMU would have no output. Add 'subsection Quantity NAME'.");
  const std::string runtime(dealrom_fmu_runtime, dealrom_fmu_runtime_end);
  if (runtime.empty())
    throw InputError("this dealrom was built without FMUs. Build it with -DDEALROM_FMU=ON.");
  const std::string json = model_as_json(model);
  std::string start;
  for (const double value : component.sample)
    append_exact_text(start += " ", value);
  const std::string guid = concat("dealrom-", std::hex, checksum(json), "-", checksum(start));
  const bool has_source = suits_c_source(model);
  std::vector<std::pair<std::string, std::string>> files{
      {"modelDescription.xml", model_description(component, guid, has_source)},
      {"binaries/linux64/" + component.name + ".so", runtime},
      {"resources/model.txt", concat(guid, "\n", start, "\n", json, "\n")}};
  if (has_source)
    files.insert(files.end(), {{"sources/fmi2.c", embedded::fmu_interface},
                               {"sources/component.h", embedded::fmu_component_header},
                               {"sources/linear.c", embedded::fmu_linear},
                               {"sources/linear.h", embedded::fmu_linear_header},
                               {"sources/model.c", c_source(component, guid)}});
  return zip_archive(files);
}

} // namespace dealrom
