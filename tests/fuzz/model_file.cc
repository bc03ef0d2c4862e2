#include "online/file/array_file.h"

#include <dealrom/online/stepper.h>

#include <nlohmann/json.hpp>

#include <fstream>

#include <unistd.h>

namespace {

using namespace dealrom;
using Json = nlohmann::json;

/// Random bytes would never get past the checksums, so most inputs are read as edits to a stored model, which is then
/// written with the right ones.
class Editor {
public:
  Editor(const std::uint8_t *data, std::size_t size) : next(data), end(data + size) {}

  void write(const std::filesystem::path &target) {
    static const std::array<Stored, 17> models{
        Stored(1, "linear"), Stored(1, "nonlinear"), Stored(1, "tensor"), Stored(1, "gappy"),    Stored(3, "missed"),
        Stored(3, "pulse"),  Stored(3, "root"),      Stored(3, "tensor"), Stored(4, "tensor"),   Stored(4, "gappy"),
        Stored(4, "points"), Stored(4, "quadratic"), Stored(7, "wave"),   Stored(7, "harmonic"), Stored(8, "shape"),
        Stored(9, "lag"),    Stored(9, "valve")};
    Stored model = models[byte() % models.size()];
    for (int k = 0; k < 6 && next != end; ++k)
      byte() % 2 == 0   ? edit_manifest(model.manifest)
      : byte() % 4 == 0 ? edit_array(model.indices)
                        : edit_array(model.numbers);
    const auto fill = [&](ArrayFile &file) {
      store(model.numbers, model.manifest, file);
      store(model.indices, model.manifest, file);
      const std::string text = model.manifest.dump(-1, ' ', false, Json::error_handler_t::replace);
      file.write<char>("manifest", ArrayFile::Array<char>::Map(text.data(), count(text), 1));
      file.write_attribute("dealrom_format", model.version);
      file.write_attribute("manifest_crc32", checksum(text));
    };
    ArrayFile::create(fill, [&](ArrayFile::Image image) { std::ofstream(target, std::ios::binary) << image.bytes; });
  }

private:
  struct Stored {
    Stored(int version, const std::string &name) : version(version) {
      const ArrayFile file(PROJECT_FOLDER "/tests/online/data/format_" + std::to_string(version) + "_" + name + ".h5");
      const auto text = file.read<char>("manifest");
      manifest = Json::parse(text.data(), text.data() + text.size());
      const Json leaves = manifest.flatten();
      for (const auto &item : leaves.items())
        if (const std::size_t last = item.key().rfind("/crc32"); last != std::string::npos) {
          const std::string path = item.key().substr(0, last);
          const Matrix array = file.read<double>(dataset_of(path));
          if (checksum(array) == item.value())
            numbers[path] = array;
          else
            indices[path] = file.read<int>(dataset_of(path));
        }
    }
    int version;
    Json manifest;
    std::map<std::string, Matrix> numbers;
    std::map<std::string, IndexMatrix> indices;
  };

  static std::string dataset_of(std::string path) {
    std::replace(path.begin(), path.end(), '/', '.');
    return path.substr(1);
  }

  template <typename Arrays>
  static void store(const Arrays &arrays, Json &manifest, ArrayFile &file) {
    for (const auto &[path, array] : arrays) {
      file.write(dataset_of(path), array);
      if (const Json::json_pointer place(path); manifest.contains(place))
        manifest[place] = {{"shape", {array.cols(), array.rows()}}, {"crc32", checksum(array)}};
    }
  }

  std::size_t byte() { return next == end ? 0 : *next++; }

  template <typename Arrays>
  void edit_array(Arrays &arrays) {
    auto &array = std::next(arrays.begin(), byte() % arrays.size())->second;
    const Index rows = byte() % 2 == 0 ? array.rows() : byte() % 32;
    const Index columns = byte() % 2 == 0 ? array.cols() : byte() % 32;
    array.conservativeResizeLike(Arrays::mapped_type::Zero(rows, columns));
    for (std::size_t n = byte() % 9, at = byte() * sizeof(*array.data());
         n > 0 && at < array.size() * sizeof(*array.data()); --n)
      reinterpret_cast<std::uint8_t *>(array.data())[at++] = byte();
  }

  void edit_manifest(Json &manifest) {
    Json *node = &manifest["model"];
    while (node->is_structured() && !node->empty() && byte() % 8 != 0)
      node = &*std::next(node->begin(), byte() % node->size());
    const std::size_t kind = byte() % 4;
    std::string text;
    for (std::size_t n = byte() % 16; n > 0; --n)
      text += static_cast<char>(byte());
    if (node->is_array() && !node->empty() && kind < 2)
      kind == 0 ? node->erase(0) : node->push_back(Json(node->back()));
    else if (const Json parsed = Json::parse(text, nullptr, false); kind == 2 && !parsed.is_discarded())
      *node = parsed;
    else
      *node = node->is_number() ? Json(static_cast<int>(byte()) - 8) : Json(text);
  }

  const std::uint8_t *next, *end;
};

struct Scratch {
  ~Scratch() { std::filesystem::remove_all(folder); }
  std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("dealrom-fuzz-" + std::to_string(::getpid()));
};

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  static const Scratch scratch;
  std::filesystem::create_directories(scratch.folder);
  const std::filesystem::path file = scratch.folder / "model.h5";
  if (size > 0 && data[0] == 0x89)
    std::ofstream(file, std::ios::binary) << std::string(data, data + size);
  else
    Editor(data, size).write(file);
  try {
    const online::Model model(file);
    if (model.info().empty() || model.times().size() > 500)
      return 0;
    model.solve(model.nominal_sample(), {true, true, true, model.has_quantity_bounds()});
    model.fields(model.nominal_sample());
    const std::vector<double> inputs(model.inputs().size(), 1);
    online::Stepper(model, model.nominal_sample()).step(model.times().back() / 8, inputs.data());
  } catch (const InputError &) {
  } catch (const ComputationError &) {
  }
  return 0;
}
