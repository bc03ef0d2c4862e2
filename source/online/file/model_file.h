#pragma once

#include "online/file/model_layout.h"

namespace dealrom {

/// Fills a new file.
void write_model_file(ArrayFile &arrays, const ReducedModel &model, const std::string &parameter_file,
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
