#pragma once

#include "mesh/files/scanner.h"

#include <filesystem>
#include <functional>
#include <list>

namespace dealrom {

/// A mesh file, and the files that it includes. It keeps their texts for as long as it lives.
class MeshSource {
public:
  /// Gives a file's bytes, or nothing if there is no such file.
  using Loader = std::function<std::optional<std::string>(const std::filesystem::path &)>;
  struct File {
    std::string name, text; ///< A text file is decoded.
    Scanner scanner() const { return {name, text}; }
  };

  MeshSource(const std::filesystem::path &file, std::string bytes, Loader load);

  const File &main() const { return read.front(); }
  const std::list<File> &files() const { return read; }
  /// Shows `visit` the file that a line at `place` names, which lies beside the file that is being read or beside the
  /// main one.
  void include(std::string name, const Scanner &place, const std::function<void(Scanner)> &visit);

  /// The cell array with the regions, if the user has named one.
  std::string region_array;

private:
  const File &add(const std::filesystem::path &file, std::string bytes);

  Loader load;
  std::list<File> read;
  std::vector<std::filesystem::path> open;
};

} // namespace dealrom
