#pragma once

#include "algebra/communicator.h"
#include "online/file/array_file.h"

namespace dealrom {

/// Whether the path leads to one and the same file on every rank.
bool all_see(const Communicator &comm, const std::filesystem::path &file);

/// This rank's part of an array that is spread over the ranks. The array must outlive it.
struct SpreadArray {
  /// Each rank has some of the columns.
  template <typename Array>
  static SpreadArray by_columns(std::string name, const Array &part) {
    return {std::move(name), part.data(), sizeof(*part.data()), part.rows(), part.cols(), 0};
  }
  /// Or each column holds so many blocks, one after the other, and each rank has some rows of each.
  template <typename Array>
  static SpreadArray by_rows(std::string name, const Array &part, Index n_blocks = 1) {
    return {std::move(name), part.data(), sizeof(*part.data()), part.rows(), part.cols(), std::max<Index>(n_blocks, 1)};
  }

  /// The shape and the checksum of the whole. It is collective.
  ArrayFile::Facts facts(const Communicator &comm) const;

  std::string name;
  const void *data;
  Index entry_size, n_rows, n_columns, n_blocks;
};

/// As `write_array_file`, and collective. `fill` runs on the first rank, and writes its own part of each of the
/// `spread` arrays under its name. The file then gets the whole, each part from the rank that has it.
void write_array_file(const Communicator &comm, const std::filesystem::path &file,
                      const std::vector<SpreadArray> &spread, const std::function<void(ArrayFile &)> &fill);

/// As `write_vtu`, and collective. Each rank has some of the points and some of the cells, whose corners are numbered
/// among all points.
void write_vtu(const Communicator &comm, const std::filesystem::path &file, const FieldMesh &part,
               const PointData &data);

} // namespace dealrom
