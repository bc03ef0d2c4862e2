#include "online/file/array_file.h"

#include "core/files.h"

#include <hdf5.h>
#include <zlib.h>

#include <array>
#include <utility>

namespace dealrom {
namespace {

std::mutex library_mutex;

void require(bool condition, const std::string &what) {
  if (!condition)
    throw ArrayFile::Failure(what);
}

/// Owns any HDF5 identifier.
class Handle {
public:
  Handle(hid_t id, const std::string &what) : id(id) { require(id >= 0, what); }
  ~Handle() { H5Idec_ref(id); }
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;
  operator hid_t() const { return id; } // NOLINT(google-explicit-constructor): it stands for the identifier

private:
  hid_t id;
};

hid_t type_of(double /*unused*/) {
  return H5T_NATIVE_DOUBLE;
}
hid_t type_of(int /*unused*/) {
  return H5T_NATIVE_INT;
}
hid_t type_of(char /*unused*/) {
  return H5T_NATIVE_CHAR;
}

} // namespace

ArrayFile::ArrayFile(const std::filesystem::path &file, Mode mode) : lock(library_mutex) {
  // HDF5's clean-up at exit crashes on a file that a full disk kept it from closing.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Handle access(H5Pcreate(H5P_FILE_ACCESS), "HDF5 does not start");
  H5Pset_file_locking(access, false, true);
  if (mode == Mode::create) {
    // From version 1.8 on, the file's own structure carries checksums.
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    const Handle creation(H5Pcreate(H5P_FILE_CREATE), "HDF5 does not start");
    H5Pset_obj_track_times(creation, false);
    id = H5Fcreate(file.c_str(), H5F_ACC_TRUNC, creation, access);
  } else {
    std::error_code ignored;
    n_bytes = std::filesystem::file_size(file, ignored);
    id = H5Fopen(file.c_str(), H5F_ACC_RDONLY, access);
  }
  require(id >= 0, "it is cut short or its header is broken");
}

ArrayFile::~ArrayFile() {
  if (id >= 0)
    H5Fclose(id);
}

void ArrayFile::close() {
  require(H5Fclose(std::exchange(id, -1)) >= 0, "it cannot be closed");
}

bool ArrayFile::has_signature(const std::filesystem::path &file) {
  std::string start(9, '\0');
  open_input(file).read(start.data(), 9);
  return start.rfind("\x89HDF\r\n\x1A\n", 0) == 0 && start[8] >= 2;
}

void write_array_file(const std::filesystem::path &file, const std::function<void(ArrayFile &)> &fill) {
  replace_file(file, [&](const std::filesystem::path &partial) {
    try {
      ArrayFile arrays(partial, ArrayFile::Mode::create);
      fill(arrays);
      arrays.close();
      return true;
    } catch (const ArrayFile::Failure &) {
      return false;
    }
  });
}

std::int64_t crc32_of(const void *data, std::size_t n_bytes) {
  return static_cast<std::int64_t>(crc32_z(0, static_cast<const Bytef *>(data), n_bytes));
}

template <typename Scalar>
void ArrayFile::write(const std::string &name, const Array<Scalar> &array) {
  const std::array<hsize_t, 2> shape{static_cast<hsize_t>(array.cols()), static_cast<hsize_t>(array.rows())};
  const Handle space(H5Screate_simple(2, shape.data(), nullptr), name);
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE), name);
  H5Pset_obj_track_times(creation, false);
  const hid_t type = type_of(Scalar());
  const Handle set(H5Dcreate2(id, name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT), name);
  require(array.size() == 0 || H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, array.data()) >= 0, name);
}

template <typename Scalar>
ArrayFile::Array<Scalar> ArrayFile::read(const std::string &name) const {
  const std::string fault = "'" + name + "' is missing or broken";
  H5L_info_t link;
  require(H5Lget_info(id, name.c_str(), &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD, fault);
  const Handle set(H5Dopen2(id, name.c_str(), H5P_DEFAULT), fault);
  // Only chunked data can name a filter, which HDF5 would load as a shared library.
  const Handle creation(H5Dget_create_plist(set), fault);
  require(H5Pget_layout(creation) == H5D_CONTIGUOUS && H5Pget_external_count(creation) == 0, fault);
  const Handle space(H5Dget_space(set), fault);
  std::array<hsize_t, 2> shape{};
  require(H5Sget_simple_extent_ndims(space) == 2 && H5Sget_simple_extent_dims(space, shape.data(), nullptr) == 2,
          fault);
  require(shape[0] <= n_bytes && shape[1] <= n_bytes / std::max<hsize_t>(shape[0] * sizeof(Scalar), 1), fault);
  Array<Scalar> array(shape[1], shape[0]);
  require(array.size() == 0 || H5Dread(set, type_of(Scalar()), H5S_ALL, H5S_ALL, H5P_DEFAULT, array.data()) >= 0,
          fault);
  return array;
}

void ArrayFile::write_attribute(const std::string &name, std::int64_t value) {
  const Handle space(H5Screate(H5S_SCALAR), name);
  const Handle attribute(H5Acreate2(id, name.c_str(), H5T_STD_I64LE, space, H5P_DEFAULT, H5P_DEFAULT), name);
  require(H5Awrite(attribute, H5T_NATIVE_INT64, &value) >= 0, name);
}

bool ArrayFile::has_attribute(const std::string &name) const {
  const htri_t answer = H5Aexists(id, name.c_str());
  require(answer >= 0, "its header is broken");
  return answer > 0;
}

std::int64_t ArrayFile::read_attribute(const std::string &name) const {
  const std::string fault = "'" + name + "' is missing or broken";
  const Handle attribute(H5Aopen(id, name.c_str(), H5P_DEFAULT), fault);
  const Handle space(H5Aget_space(attribute), fault);
  std::int64_t value = 0;
  require(H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, H5T_NATIVE_INT64, &value) >= 0, fault);
  return value;
}

template void ArrayFile::write(const std::string &, const Array<double> &);
template void ArrayFile::write(const std::string &, const Array<int> &);
template void ArrayFile::write(const std::string &, const Array<char> &);
template ArrayFile::Array<double> ArrayFile::read(const std::string &) const;
template ArrayFile::Array<int> ArrayFile::read(const std::string &) const;
template ArrayFile::Array<char> ArrayFile::read(const std::string &) const;

} // namespace dealrom
