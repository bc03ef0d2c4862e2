#include "online/file/array_file.h"

#include "core/files.h"

#include <dealrom/core/errors.h>

#include <hdf5.h>
#include <sys/resource.h>
#include <zlib.h>

#include <array>
#include <mutex>
#include <utility>

namespace dealrom {
namespace {

std::mutex library_mutex;

void require(bool condition, const std::string &what) {
  if (!condition)
    throw ArrayFile::Failure(what);
}

hid_t type_of(double /*unused*/) {
  return H5T_NATIVE_DOUBLE;
}
hid_t type_of(int /*unused*/) {
  return H5T_NATIVE_INT;
}
hid_t type_of(char /*unused*/) {
  return H5T_NATIVE_CHAR;
}

/// Whether a dataset lies within its file, behind no filter that HDF5 would load as a shared library.
bool is_self_contained(hid_t creation) {
  for (int i = 0; i < H5Pget_nfilters(creation); ++i) {
    const H5Z_filter_t filter = H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, 0, nullptr, nullptr);
    if (filter != H5Z_FILTER_DEFLATE && filter != H5Z_FILTER_SHUFFLE && filter != H5Z_FILTER_FLETCHER32)
      return false;
  }
  return H5Pget_layout(creation) != H5D_VIRTUAL && H5Pget_external_count(creation) == 0;
}

/// The memory of a file that is being made. HDF5 hands it over when it closes the file.
struct Memory {
  Memory() = default;
  Memory(const Memory &) = delete;
  Memory &operator=(const Memory &) = delete;
  ~Memory() { std::free(bytes); }

  H5FD_file_image_callbacks_t callbacks() {
    H5FD_file_image_callbacks_t calls{};
    calls.image_realloc = [](void *old, std::size_t size, H5FD_file_image_op_t, void *self) {
      void *larger = std::realloc(old, size);
      if (larger != nullptr) {
        static_cast<Memory *>(self)->bytes = larger;
        static_cast<Memory *>(self)->size = size;
      }
      return larger;
    };
    calls.image_free = [](void *, H5FD_file_image_op_t, void *) { return 0; };
    calls.udata_copy = [](void *self) { return self; };
    calls.udata_free = [](void *) { return 0; };
    calls.udata = this;
    return calls;
  }

  void *bytes = nullptr;
  std::size_t size = 0;
};

/// HDF5 wants a name for a file in memory, which no file on a disk may have.
constexpr const char *no_file = "/dev/null/dealrom";

} // namespace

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

struct ArrayFile::Turn {
  Turn() : restores(H5Eget_auto2(H5E_DEFAULT, &printer, &printer_data) >= 0) {
    if (restores)
      H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Turn(const Turn &) = delete;
  Turn &operator=(const Turn &) = delete;
  ~Turn() {
    if (restores)
      H5Eset_auto2(H5E_DEFAULT, printer, printer_data);
  }

  const std::lock_guard<std::mutex> lock{library_mutex};
  H5E_auto2_t printer = nullptr;
  void *printer_data = nullptr;
  const bool restores;
  const Handle access{H5Pcreate(H5P_FILE_ACCESS), "HDF5 does not start"};
};

ArrayFile::ArrayFile() : turn(std::make_unique<Turn>()) {}

ArrayFile::ArrayFile(const std::filesystem::path &file) : ArrayFile() {
  // With the usual driver, HDF5 would join it to the host's handle of the same file, and want their flags to agree.
  H5Pset_fapl_stdio(turn->access);
  H5Pset_file_locking(turn->access, false, true);
  std::error_code ignored;
  n_bytes = std::filesystem::file_size(file, ignored);
  id = H5Fopen(file.c_str(), H5F_ACC_RDONLY, turn->access);
  require(id >= 0, "it is cut short, is still being written, or its header is broken");
}

ArrayFile::ArrayFile(Image image) : ArrayFile() {
  n_bytes = image.bytes.size();
  H5Pset_fapl_core(turn->access, 1, false);
  H5Pset_file_image(turn->access, const_cast<char *>(image.bytes.data()), n_bytes);
  id = H5Fopen(no_file, H5F_ACC_RDONLY, turn->access);
  require(id >= 0, "it is cut short or its header is broken");
}

void ArrayFile::create_with(const char *name, const std::function<void(ArrayFile &)> &fill) {
  // From version 1.8 on, the file's own structure carries checksums.
  H5Pset_libver_bounds(turn->access, H5F_LIBVER_V18, H5F_LIBVER_V18);
  const Handle creation(H5Pcreate(H5P_FILE_CREATE), "HDF5 does not start");
  H5Pset_obj_track_times(creation, false);
  require((id = H5Fcreate(name, H5F_ACC_TRUNC, creation, turn->access)) >= 0, "its header");
  fill(*this);
  // HDF5 trims a file in memory to its content when it is flushed, and not when it is closed.
  require(H5Fflush(id, H5F_SCOPE_LOCAL) >= 0 && H5Fclose(std::exchange(id, -1)) >= 0, "its end");
}

void ArrayFile::create(const std::filesystem::path &path, Gaps &gaps, const std::function<void(ArrayFile &)> &fill) {
  const auto refuse = [&](const std::string &cause) {
    std::error_code ignored;
    std::filesystem::remove(path, ignored);
    throw ComputationError("cannot write '" + path.string() + "': " + cause +
                           ". Free some space or choose another folder.");
  };
  // HDF5 must not meet a full disk, so a trial in memory, with the gaps left out, finds the room that it needs.
  Gaps closed;
  double room = 1 << 16;
  for (const auto &[name, gap] : gaps) {
    closed[name].facts = {0, 0, gap.facts.crc32};
    room += 8.0 * static_cast<double>(gap.facts.n_rows * gap.facts.n_columns);
  }
  const auto with = [&](Gaps &chosen) {
    return [&](ArrayFile &file) {
      file.gaps = &chosen;
      fill(file);
    };
  };
  create(with(closed), [&](Image image) { room += static_cast<double>(image.bytes.size()); });
  rlimit limit{};
  std::error_code unknown;
  if (room > static_cast<double>(std::filesystem::space(path.parent_path(), unknown).available))
    refuse(std::strerror(ENOSPC));
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && room > static_cast<double>(limit.rlim_cur))
    refuse(std::strerror(EFBIG));
  try {
    ArrayFile file;
    H5Pset_file_locking(file.turn->access, false, true);
    file.create_with(path.c_str(), with(gaps));
  } catch (const Failure &failure) {
    refuse(std::string("HDF5 fails at ") + failure.what());
  }
}

void ArrayFile::create(const std::function<void(ArrayFile &)> &fill, const std::function<void(Image)> &take) {
  Memory memory;
  try {
    ArrayFile file;
    H5FD_file_image_callbacks_t callbacks = memory.callbacks();
    // It grows by single bytes, so that it ends with its content.
    H5Pset_fapl_core(file.turn->access, 1, false);
    H5Pset_file_image_callbacks(file.turn->access, &callbacks);
    file.create_with(no_file, fill);
  } catch (const Failure &failure) {
    throw ComputationError(std::string("HDF5 cannot make a file in memory, and fails at ") + failure.what() +
                           ". Free some memory.");
  }
  take({{static_cast<const char *>(memory.bytes), memory.size}});
}

ArrayFile::~ArrayFile() {
  if (id >= 0)
    H5Fclose(id);
}

bool ArrayFile::has_signature(const std::filesystem::path &file) {
  std::string start(8, '\0');
  open_input(file).read(start.data(), 8);
  return start == "\x89HDF\r\n\x1A\n";
}

void write_array_file(const std::filesystem::path &file, const std::function<void(ArrayFile &)> &fill) {
  ArrayFile::create(fill,
                    [&](ArrayFile::Image image) { write_file(file, [&](std::ostream &out) { out << image.bytes; }); });
}

std::int64_t crc32_of(const void *data, std::size_t n_bytes) {
  return static_cast<std::int64_t>(crc32_z(0, static_cast<const Bytef *>(data), n_bytes));
}

std::int64_t joined_crc32(std::int64_t first, std::int64_t second, std::int64_t second_length) {
  return static_cast<std::int64_t>(crc32_combine(first, second, second_length));
}

template <typename Scalar>
ArrayFile::Facts ArrayFile::write(const std::string &name, const Array<Scalar> &array) {
  Gap *gap = gaps != nullptr && gaps->count(name) > 0 ? &gaps->at(name) : nullptr;
  const Facts facts = gap != nullptr ? gap->facts : Facts{array.rows(), array.cols(), checksum(array)};
  const std::array<hsize_t, 2> shape{static_cast<hsize_t>(facts.n_columns), static_cast<hsize_t>(facts.n_rows)};
  const Handle space(H5Screate_simple(2, shape.data(), nullptr), name);
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE), name);
  H5Pset_obj_track_times(creation, false);
  if (gap != nullptr) {
    H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  }
  const hid_t type = type_of(Scalar());
  const Handle set(H5Dcreate2(id, name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT), name);
  if (facts.n_rows * facts.n_columns > 0 && gap != nullptr)
    require((gap->offset = static_cast<std::int64_t>(H5Dget_offset(set))) > 0, name);
  else if (facts.n_rows * facts.n_columns > 0)
    require(H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, array.data()) >= 0, name);
  return facts;
}

template <typename Scalar>
ArrayFile::Array<Scalar> ArrayFile::read_share(const std::string &name, int share, int n_shares) const {
  const std::string fault = "'" + name + "' is missing or broken";
  H5L_info_t link;
  require(H5Lget_info(id, name.c_str(), &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD, fault);
  const Handle set(H5Dopen2(id, name.c_str(), H5P_DEFAULT), fault);
  const Handle creation(H5Dget_create_plist(set), fault);
  require(is_self_contained(creation),
          "'" + name + "' lies in another file, or is compressed by another filter than gzip");
  const Handle space(H5Dget_space(set), fault);
  std::array<hsize_t, 2> shape{};
  require(H5Sget_simple_extent_ndims(space) == 2 && H5Sget_simple_extent_dims(space, shape.data(), nullptr) == 2,
          fault);
  constexpr hsize_t best_compression = 1032;
  const hsize_t most = n_bytes * (H5Pget_nfilters(creation) > 0 ? best_compression : 1);
  require(shape[0] <= most && shape[1] <= most / std::max<hsize_t>(shape[0] * sizeof(Scalar), 1), fault);
  const std::array<hsize_t, 2> start{0, shape[1] * share / n_shares};
  shape[1] = shape[1] * (share + 1) / n_shares - start[1];
  Array<Scalar> array(shape[1], shape[0]);
  if (array.size() == 0)
    return array;
  const Handle own(H5Screate_simple(2, shape.data(), nullptr), fault);
  require(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, shape.data(), nullptr) >= 0 &&
              H5Dread(set, type_of(Scalar()), own, space, H5P_DEFAULT, array.data()) >= 0,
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

template ArrayFile::Facts ArrayFile::write(const std::string &, const Array<double> &);
template ArrayFile::Facts ArrayFile::write(const std::string &, const Array<int> &);
template ArrayFile::Facts ArrayFile::write(const std::string &, const Array<char> &);
template ArrayFile::Array<double> ArrayFile::read_share(const std::string &, int, int) const;
template ArrayFile::Array<int> ArrayFile::read_share(const std::string &, int, int) const;
template ArrayFile::Array<char> ArrayFile::read_share(const std::string &, int, int) const;

} // namespace dealrom
