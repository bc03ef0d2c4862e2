#include "online/file/model_file.h"

#include "core/files.h"
#include "core/text.h"
#include "expression/expression_parser.h"
#include "online/file/model_check.h"
#include "online/file/plugin_needs.h"
#include "online/terms/program_term.h"

#include <dealrom/core/version.h>

#include <nlohmann/json.hpp>

namespace dealrom {

namespace {

using Json = nlohmann::json;

/// Arrays go to datasets that are named by their place, and leave their checksum in the manifest.
class Datasets final : public ArrayStore {
public:
  explicit Datasets(ArrayFile &file) : file(file) {}
  void transfer(Json &entry, const std::string &path, Matrix &array, bool reading) override {
    transfer_any(entry, path, array, reading);
  }
  void transfer(Json &entry, const std::string &path, IndexMatrix &array, bool reading) override {
    transfer_any(entry, path, array, reading);
  }

private:
  template <typename Scalar>
  void transfer_any(Json &entry, const std::string &path, ArrayFile::Array<Scalar> &array, bool reading) {
    const auto entry_for = [](const ArrayFile::Facts &facts) {
      return Json{{"shape", {facts.n_columns, facts.n_rows}}, {"crc32", facts.crc32}};
    };
    if (!reading)
      entry = entry_for(file.write(path, array));
    else if (array = file.read<Scalar>(path); entry != entry_for({array.rows(), array.cols(), checksum(array)}))
      throw ArrayFile::Failure("the checksum of '" + path + "' is wrong");
  }

  ArrayFile &file;
};

template <typename Action>
void read_or_refuse(const std::filesystem::path &file, const std::string &image, const Action &read) {
  const auto refuse = [&](const std::string &cause) {
    throw InputError("'" + file.string() + "' is damaged: " + cause + ". Copy it again, or train the model again.");
  };
  try {
    ArrayFile arrays = image.empty() ? ArrayFile(file) : ArrayFile(ArrayFile::Image{image});
    read(arrays);
  } catch (const ArrayFile::Failure &failure) {
    refuse(failure.what());
  } catch (const Json::exception &) {
    refuse("its manifest is malformed");
  }
}

[[noreturn]] void refuse_as_foreign(const std::filesystem::path &file) {
  throw InputError("'" + file.string() + "' is not a dealrom model. Name the model.h5 that dealrom wrote.");
}

void write_model(ArrayFile &arrays, Json manifest, const ReducedModel &model, const FieldBasis *fields) {
  manifest["written_by"] = "dealrom " DEALROM_VERSION;
  // A writing node changes nothing.
  PluginNeeds plugins;
  Datasets datasets(arrays);
  const Archive::File target{&datasets, version_for(model), nullptr, &plugins};
  Archive root(manifest, target);
  root("model", const_cast<ReducedModel &>(model));
  if (model.program)
    root("program", const_cast<ProgramRecord &>(*model.program));
  if (fields != nullptr)
    root("fields", const_cast<FieldBasis &>(*fields));
  if (!plugins.needs.empty()) {
    // A solve would take the program, and all its ranks.
    if (model.called_program() == nullptr)
      plugins.take_fingerprint(model);
    root("plugins", plugins);
  }
  const std::string text = manifest.dump(1, ' ', false, Json::error_handler_t::replace);
  arrays.write<char>("manifest", ArrayFile::Array<char>::Map(text.data(), count(text), 1));
  arrays.write_attribute("dealrom_format", target.version);
  arrays.write_attribute("manifest_crc32", checksum(text));
}

} // namespace

void write_model_file(ArrayFile &arrays, const ReducedModel &model, const std::string &parameter_file,
                      const FieldBasis &fields) {
  write_model(arrays, {{"parameter_file", parameter_file}}, model, &fields);
}

ModelFile::ModelFile(const std::filesystem::path &path, std::shared_ptr<Program> program)
    : file(std::filesystem::absolute(path)) {
  if (!ArrayFile::has_signature(path))
    refuse_as_foreign(path);
  std::error_code ignored;
  n_bytes = std::filesystem::file_size(path, ignored);
  read_model(path, std::move(program));
}

ModelFile::ModelFile(ArrayFile::Image packed)
    : n_bytes(packed.bytes.size()), file("the packed model"), image(packed.bytes) {
  if (image.empty())
    refuse_as_foreign(file);
  read_model("the packed model", nullptr);
}

void ModelFile::read_model(const std::filesystem::path &name, std::shared_ptr<Program> program) {
  PluginNeeds called;
  bool holds_fields = true;
  read_or_refuse(name, image, [&](ArrayFile &arrays) {
    if (!arrays.has_attribute("dealrom_format"))
      refuse_as_foreign(name);
    const std::int64_t version = arrays.read_attribute("dealrom_format");
    if (version > model_format_version)
      throw InputError(concat("'", name.string(), "' has format version ", version, ", and this dealrom reads up to ",
                              model_format_version, ". Use a newer dealrom."));
    const auto text = arrays.read<char>("manifest");
    manifest_checksum = checksum(text);
    if (version < 1 || manifest_checksum != arrays.read_attribute("manifest_crc32"))
      throw ArrayFile::Failure("the checksum of its manifest is wrong");
    Json json = Json::parse(text.data(), text.data() + text.size());
    Datasets datasets(arrays);
    if (json.contains("plugins"))
      Archive(json, {&datasets, version})("plugins", called);
    called.check_loaded(name);
    if (version == 6 || (version > 6 && json.contains("program"))) {
      Archive(json, {&datasets, version})("program", model.program.emplace());
      if (!program)
        program = absent_program(concat(
            "'", name.string(), "' calls the workers of a deal.II program, and answers only inside that. It needs ",
            model.program->needs(), ". Open it there with NonlinearProblem::load."));
    }
    const Symbols symbols = symbols_of(json.at("model"), version);
    Archive(json, {&datasets, version, &symbols, nullptr, model.program ? program : nullptr})("model", model)(
        "parameter_file", parameter_file);
    check_consistency(model);
    holds_fields = image.empty() || json.contains("fields");
    if (!holds_fields) {
      const Json &source = json.at("fields_in");
      file = source.at("file").get<std::string>();
      source.at("manifest_crc32").get_to(manifest_checksum);
      source.at("bytes").get_to(n_bytes);
    }
  });
  if (!holds_fields)
    image = {};
  called.check_unchanged(model, name);
  for (const auto &[kind, item, library] : called.needs)
    plugins.push_back(concat("the ", kind, " ", item, library.empty() ? "" : " of " + library));
}

FieldBasis ModelFile::read_fields() const {
  if (std::error_code ignored; image.empty() && !std::filesystem::exists(file, ignored))
    throw InputError("'" + file.string() + "' is gone, and the mesh and the basis are read from it. Put it back.");
  FieldBasis fields;
  read_or_refuse(file, image, [&](ArrayFile &arrays) {
    const auto text = arrays.read<char>("manifest");
    if (checksum(text) != manifest_checksum)
      throw InputError("'" + file.string() + "' has changed since it was opened. Open it again.");
    Json json = Json::parse(text.data(), text.data() + text.size());
    Datasets datasets(arrays);
    Archive(json, {&datasets, version_for(model)})("fields", fields);
    check_consistency(fields, model);
  });
  return fields;
}

std::string ModelFile::pack(const FieldBasis *fields) const {
  if (!image.empty())
    return image;
  Json manifest{{"parameter_file", parameter_file}};
  if (fields == nullptr)
    manifest["fields_in"] = {{"file", file.string()}, {"manifest_crc32", manifest_checksum}, {"bytes", n_bytes}};
  std::string packed;
  ArrayFile::create([&](ArrayFile &arrays) { write_model(arrays, manifest, model, fields); },
                    [&](ArrayFile::Image made) { packed = made.bytes; });
  return packed;
}

} // namespace dealrom
