#include "online/file/model_json.h"

#include "core/text.h"
#include "online/file/model_check.h"
#include "online/file/plugin_needs.h"

#include <nlohmann/json.hpp>

namespace dealrom {
namespace {

/// As their shape and their bytes in base64.
class InlineArrays final : public ArrayStore {
public:
  void transfer(nlohmann::json &entry, const std::string & /*path*/, Matrix &array, bool reading) override {
    transfer_any(entry, array, reading);
  }
  void transfer(nlohmann::json &entry, const std::string & /*path*/, IndexMatrix &array, bool reading) override {
    transfer_any(entry, array, reading);
  }

private:
  template <typename Scalar>
  static void transfer_any(nlohmann::json &entry, ArrayFile::Array<Scalar> &array, bool reading) {
    if (!reading) {
      const char *bytes = reinterpret_cast<const char *>(array.data());
      entry = {array.rows(), array.cols(), to_base64({bytes, bytes + sizeof(Scalar) * array.size()})};
      return;
    }
    const std::string bytes = from_base64(entry.at(2).get<std::string>()).value_or("");
    array.resize(entry.at(0).get<unsigned>(), entry.at(1).get<unsigned>());
    require_fit(bytes.size() == sizeof(Scalar) * array.size());
    std::copy(bytes.begin(), bytes.end(), reinterpret_cast<char *>(array.data()));
  }
};

} // namespace

std::string model_as_json(ReducedModel model) {
  model.estimator.reset();
  nlohmann::json json;
  InlineArrays arrays;
  PluginNeeds plugins;
  const Archive::File target{&arrays, model_format_version, nullptr, &plugins};
  describe(Archive(json, target), model);
  if (model.called_program() != nullptr || !plugins.needs.empty())
    throw InputError(concat("the model calls ",
                            plugins.needs.empty()
                                ? "the workers of a program"
                                : concat("the ", plugins.needs[0].kind, " '", plugins.needs[0].name, "' of a plugin"),
                            ", which an FMU cannot hold. State that as a formula, or use a Stepper."));
  return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

ReducedModel model_from_json(const std::string &text) {
  nlohmann::json json = nlohmann::json::parse(text);
  InlineArrays arrays;
  const Symbols symbols = symbols_of(json, model_format_version);
  const Archive::File source{&arrays, model_format_version, &symbols};
  ReducedModel model;
  describe(Archive(json, source), model);
  check_consistency(model);
  return model;
}

} // namespace dealrom
