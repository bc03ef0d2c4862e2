#include "mesh/mesh_file.h"
#include "mesh/files/formats.h"

/// Reads a file of any format but gmsh's, as far as its coarse mesh. What follows "@@" is the file that it may include.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace dealrom;
  const std::string bytes(data, data + size);
  const std::size_t gap = bytes.find("@@");
  try {
    MeshSource source("fuzz", bytes.substr(0, gap), [&](const std::filesystem::path &) {
      return gap == std::string::npos ? std::nullopt : std::optional(bytes.substr(gap + 2));
    });
    FileMesh file = read_by_content(source);
    // A few bytes can ask for a large structured grid, which is only slow.
    if (file.elements.size() > 10'000)
      return 0;
    const NameTest is_used = [](const std::string &) { return true; };
    const MeshFileOptions options{std::nullopt, size % 2 == 0 ? std::optional(true) : std::nullopt, is_used, is_used};
    MeshDescription mesh;
    take_file_mesh(file, options, mesh);
    Symbols symbols;
    mesh.region_names.define_in(symbols, is_used);
  } catch (const InputError &) {
  }
  return 0;
}
