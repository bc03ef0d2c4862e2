#pragma once

#include "online/field_mesh.h"

#include <cstdint>
#include <mutex>

namespace dealrom {

/// An HDF5 file of plain two-dimensional arrays. It follows no links to other files and loads no filters.
/// One is open at a time in a process, as HDF5 need not be thread-safe. Failures are `ArrayFile::Failure`s.
class ArrayFile {
public:
  struct Failure : std::runtime_error {
    using std::runtime_error::runtime_error;
  };
  enum class Mode { read, create };

  ArrayFile(const std::filesystem::path &file, Mode mode);
  ~ArrayFile();
  ArrayFile(const ArrayFile &) = delete;
  ArrayFile &operator=(const ArrayFile &) = delete;

  /// Whether a file begins as HDF5 files do.
  static bool has_signature(const std::filesystem::path &file);

  template <typename Scalar>
  using Array = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

  /// For double, int and char. Each column is a row of the dataset.
  template <typename Scalar>
  void write(const std::string &name, const Array<Scalar> &array);
  template <typename Scalar>
  Array<Scalar> read(const std::string &name) const;

  /// Integer attributes of the root group.
  void write_attribute(const std::string &name, std::int64_t value);
  bool has_attribute(const std::string &name) const;
  std::int64_t read_attribute(const std::string &name) const;

  /// Finishes a written file.
  void close();

private:
  std::unique_lock<std::mutex> lock;
  std::int64_t id = -1;
  std::uintmax_t n_bytes = 0;
};

} // namespace dealrom
