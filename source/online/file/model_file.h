#pragma once

#include "online/file/array_file.h"
#include "online/reduced_model.h"

namespace dealrom {

/// The latest version. doc/model-file.md describes it, and how the earlier ones differ.
constexpr int model_format_version = 8;

/// What turns a reduced state into fields on the mesh.
struct FieldBasis {
  FieldMesh mesh;
  Matrix vectors;       ///< One column for each entry of the state, holding one field after the other.
  Matrix unknowns = {}; ///< For a user's program: the same columns as its states, in their `EntryOrder`.
  /// For the model's shape and its derived fields: the points on the unmoved mesh.
  Places places = {};
  Matrix derivatives = {}; ///< For the latter: the columns' `NodalState::derivatives`.
};

/// Replaces `file` atomically.
void write_model_file(const std::filesystem::path &file, const ReducedModel &model, const std::string &parameter_file,
                      const FieldBasis &fields);

/// A model file, checked and read but for its mesh-sized part. Faults are InputErrors.
class ModelFile {
public:
  /// `program` serves the terms that call one.
  explicit ModelFile(const std::filesystem::path &file, std::shared_ptr<Program> program = {});

  /// From what `pack` returned.
  explicit ModelFile(ArrayFile::Image packed);

  FieldBasis read_fields() const;
  /// The bytes of a model file. Without `fields`, it refers for them to the file that this one would read.
  std::string pack(const FieldBasis *fields) const;

  ReducedModel model;
  std::string parameter_file;
  std::uintmax_t n_bytes = 0;       ///< Of the file that holds the fields.
  std::vector<std::string> plugins; ///< What it calls, for people.

private:
  void read_model(const std::filesystem::path &name, std::shared_ptr<Program> program);

  /// The fields lie in `image`, or if that is empty in `file`, which then has a manifest with this checksum.
  std::filesystem::path file;
  std::string image;
  std::int64_t manifest_checksum = 0;
};

} // namespace dealrom
