#include "mesh/files/mesh_source.h"

#include "core/encoding.h"
#include "core/text.h"

#include <algorithm>

namespace dealrom {

MeshSource::MeshSource(const std::filesystem::path &file, std::string bytes, Loader load)
    : load(std::move(load)), open{file} {
  add(file, std::move(bytes));
}

const MeshSource::File &MeshSource::add(const std::filesystem::path &file, std::string bytes) {
  if (bytes.find('\0') == std::string::npos || bytes.rfind("\xFF\xFE", 0) == 0 || bytes.rfind("\xFE\xFF", 0) == 0)
    bytes = decode_text(std::move(bytes), file);
  else if (bytes.rfind("\uFEFF", 0) == 0)
    bytes.erase(0, 3);
  return read.emplace_back(File{file, std::move(bytes)});
}

void MeshSource::include(std::string name, const Scanner &place, const std::function<void(Scanner)> &visit) {
  constexpr std::size_t max_depth = 16;
  constexpr std::size_t max_files = 1000;
  if (open.size() > max_depth || read.size() > max_files)
    place.fail(concat("files are included more than ", max_depth, " levels deep, or more than ", max_files, " times."));
  std::replace(name.begin(), name.end(), '\\', '/');
  for (const std::filesystem::path &folder : {open.back().parent_path(), open.front().parent_path()}) {
    const std::filesystem::path file = (folder / name).lexically_normal();
    if (std::find(open.begin(), open.end(), file) != open.end())
      place.fail("'" + name + "' includes itself. Remove this line.");
    if (std::optional<std::string> bytes = load(file)) {
      open.push_back(file);
      visit(add(file, std::move(*bytes)).scanner());
      open.pop_back();
      return;
    }
  }
  place.fail("cannot find the included file '" + name + "'. Put it beside this one, or correct its path.");
}

} // namespace dealrom
