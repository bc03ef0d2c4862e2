#pragma once

#include "online/file/field_mesh.h"

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string_view>

namespace dealrom {

/// An HDF5 file of plain two-dimensional arrays. It follows no links to other files and loads no filters. It shares
/// nothing with the files that the host has open, and leaves HDF5's settings as they were.
/// One is open at a time in a process, as HDF5 need not be thread-safe. Failures are `ArrayFile::Failure`s.
class ArrayFile {
public:
  struct Failure : std::runtime_error {
    using std::runtime_error::runtime_error;
  };
  /// The bytes of a file.
  struct Image {
    std::string_view bytes;
  };

  explicit ArrayFile(const std::filesystem::path &file);
  explicit ArrayFile(Image image);
  /// Has `fill` write a new one in memory, and shows `take` its bytes. HDF5 could not close a file on a full disk, and
  /// would crash on it when the process ends.
  static void create(const std::function<void(ArrayFile &)> &fill, const std::function<void(Image)> &take);
  /// Of a whole array.
  struct Facts {
    Index n_rows, n_columns;
    std::int64_t crc32;
  };
  /// Room for an array whose bytes others write. Its offset stays zero if the file gets no such array, or an empty one.
  struct Gap {
    Facts facts{};
    std::int64_t offset = 0;
  };
  using Gaps = std::map<std::string, Gap>;
  /// Has `fill` write a new one on the disk, and leaves a gap in place of each array that is named.
  static void create(const std::filesystem::path &file, Gaps &gaps, const std::function<void(ArrayFile &)> &fill);
  ~ArrayFile();
  ArrayFile(const ArrayFile &) = delete;
  ArrayFile &operator=(const ArrayFile &) = delete;

  /// Whether a file begins as HDF5.
  static bool has_signature(const std::filesystem::path &file);

  template <typename Scalar>
  using Array = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

  /// For double, int and char. Each column is a row of the dataset.
  template <typename Scalar>
  Facts write(const std::string &name, const Array<Scalar> &array);
  template <typename Scalar>
  Array<Scalar> read(const std::string &name) const {
    return read_share<Scalar>(name, 0, 1);
  }
  /// One of so many even shares of the rows.
  template <typename Scalar>
  Array<Scalar> read_share(const std::string &name, int share, int n_shares) const;

  /// Integer attributes of the root group.
  void write_attribute(const std::string &name, std::int64_t value);
  bool has_attribute(const std::string &name) const;
  std::int64_t read_attribute(const std::string &name) const;

private:
  /// A turn at the library, during which it prints no errors.
  struct Turn;
  ArrayFile();
  void create_with(const char *name, const std::function<void(ArrayFile &)> &fill);

  std::unique_ptr<Turn> turn;
  std::int64_t id = -1;
  std::uintmax_t n_bytes = 0;
  Gaps *gaps = nullptr;
};

/// Has `fill` write a new file, which then replaces `file` atomically. Failures are ComputationErrors.
void write_array_file(const std::filesystem::path &file, const std::function<void(ArrayFile &)> &fill);

std::int64_t crc32_of(const void *data, std::size_t n_bytes);
/// That of two stretches of bytes, one after the other.
std::int64_t joined_crc32(std::int64_t first, std::int64_t second, std::int64_t second_length);
/// The CRC-32 of a matrix's or a string's bytes.
template <typename Array>
std::int64_t checksum(const Array &array) {
  return crc32_of(array.data(), array.size() * sizeof(*array.data()));
}

} // namespace dealrom
