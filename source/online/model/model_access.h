#pragma once

#include "online/file/model_file.h"

#include <dealrom/online/model.h>

namespace dealrom::online {

/// What the rest of the library may do with a Model, and its users may not.
struct ModelAccess {
  /// Its terms call this program.
  static Model open(const std::filesystem::path &file, std::shared_ptr<Program> program);
  static const ModelFile &file_of(const Model &model);
};

} // namespace dealrom::online
