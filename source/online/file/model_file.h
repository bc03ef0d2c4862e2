#pragma once

#include "online/file/field_mesh.h"
#include "online/reduced_model.h"

namespace dealrom {

/// The version that is written. doc/model-file.md describes it, and how the earlier ones differ.
constexpr int model_format_version = 4;

/// What turns a reduced state into fields on the mesh.
struct FieldBasis {
  FieldMesh mesh;
  Matrix vectors; ///< One column for each entry of the state, holding one field after the other.
};

/// Replaces `file` atomically.
void write_model_file(const std::filesystem::path &file, const ReducedModel &model, const std::string &parameter_file,
                      const FieldBasis &fields);

/// A model file, checked and read but for its mesh-sized part. Faults are InputErrors.
class ModelFile {
public:
  explicit ModelFile(const std::filesystem::path &file);

  FieldBasis read_fields() const;

  ReducedModel model;
  std::string parameter_file;
  std::vector<std::string> plugins; ///< What it calls, for people.

private:
  std::filesystem::path file;
  std::string manifest;
};

} // namespace dealrom
