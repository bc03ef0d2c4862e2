#include "algebra/shared_file.h"

#include <dealrom/core/errors.h>

#include "algebra/route.h"
#include "core/files.h"
#include "core/text.h"

#include <sys/stat.h>

namespace dealrom {
namespace {

/// A file that all ranks write to, and that takes its name only once it is complete. Where some cannot see it, as on
/// a node's own disk, the first rank writes their parts in turn.
class SharedFile {
public:
  /// `start` makes the file under the path that it is given, on the first rank.
  SharedFile(const Communicator &comm, std::filesystem::path target,
             const std::function<void(const std::filesystem::path &)> &start)
      : comm(comm), target(std::move(target)), partial(this->target.string() + ".partial") {
    comm.on_first_rank([&] { start(partial); });
    direct = all_see(comm, partial);
    if (direct || comm.rank() == 0)
      check(MPI_File_open(direct ? comm.handle() : MPI_COMM_SELF, partial.c_str(), MPI_MODE_WRONLY, MPI_INFO_NULL,
                          &handle));
    throw_if_failed();
  }

  /// It is collective.
  void write(GlobalIndex offset, std::string_view bytes) {
    constexpr std::size_t most = 1U << 30U;
    for (std::size_t first = 0; comm.any(first < bytes.size()); first += most) {
      const std::string_view piece = bytes.substr(std::min(first, bytes.size()), most);
      const GlobalIndex start = offset + static_cast<GlobalIndex>(first);
      if (direct || comm.rank() == 0)
        put(start, piece);
      if (!direct)
        relay(start, piece);
    }
  }

  void finish() {
    if (handle != MPI_FILE_NULL) {
      check(MPI_File_sync(handle));
      check(MPI_File_close(&handle));
    }
    throw_if_failed();
    comm.on_first_rank([&] { std::filesystem::rename(partial, target); });
  }

private:
  void put(GlobalIndex offset, std::string_view bytes) {
    if (bytes.empty() || error != MPI_SUCCESS)
      return;
    MPI_Status status{};
    int n_written = 0;
    check(MPI_File_write_at(handle, offset, bytes.data(), count(bytes), MPI_BYTE, &status));
    MPI_Get_count(&status, MPI_BYTE, &n_written);
    check(n_written == count(bytes) ? MPI_SUCCESS : MPI_ERR_NO_SPACE);
  }

  void relay(GlobalIndex offset, std::string_view bytes) {
    const Matrix places =
        comm.gather(Eigen::RowVector2d(static_cast<double>(offset), static_cast<double>(bytes.size())));
    if (comm.rank() > 0)
      MPI_Ssend(bytes.data(), count(bytes), MPI_BYTE, 0, 0, comm.handle());
    for (int rank = 1; rank < comm.size() && comm.rank() == 0; ++rank) {
      std::string received(static_cast<std::size_t>(places(rank, 1)), '\0');
      MPI_Recv(received.data(), count(received), MPI_BYTE, rank, 0, comm.handle(), MPI_STATUS_IGNORE);
      put(static_cast<GlobalIndex>(places(rank, 0)), received);
    }
  }

  void check(int code) { error = error == MPI_SUCCESS ? code : error; }

  void throw_if_failed() const {
    comm.on_all_ranks([&] {
      if (error == MPI_SUCCESS)
        return;
      std::error_code ignored;
      std::filesystem::remove(partial, ignored);
      std::string text(MPI_MAX_ERROR_STRING, '\0');
      int length = 0;
      MPI_Error_string(error, text.data(), &length);
      throw ComputationError(concat("cannot write '", target.string(), "': ", text.substr(0, length),
                                    ". Free some space or choose another folder."));
    });
  }

  const Communicator &comm;
  const std::filesystem::path target, partial;
  bool direct = true;
  MPI_File handle = MPI_FILE_NULL;
  int error = MPI_SUCCESS;
};

class SharedVtu final : public VtuTarget {
public:
  SharedVtu(const Communicator &comm, const std::filesystem::path &path)
      : comm(comm), file(comm, path, [](const std::filesystem::path &partial) { write_file(partial, ""); }) {}

  Span span(Index n_own) override {
    const Shares shares = shares_of(comm, n_own);
    return {shares[comm.rank()], shares.back()};
  }

  void put_text(const std::string &text) override {
    file.write(end, comm.rank() == 0 ? std::string_view(text) : std::string_view());
    end += count(text);
  }

  /// Base64 takes three bytes at a time, so a rank completes the group that the ranks before it have begun.
  void put_encoded(std::string bytes) override {
    const auto [first, total] = span(static_cast<Index>(bytes.size()));
    Matrix tail(std::min<std::size_t>(2, bytes.size()), 2);
    for (Index k = 0; k < tail.rows(); ++k)
      tail.row(k) << static_cast<double>(first + static_cast<Index>(bytes.size()) - 1 - k),
          static_cast<unsigned char>(bytes[bytes.size() - 1 - k]);
    const Index start = first - first % 3;
    bytes.insert(0, first - start, '\0');
    const Matrix tails = comm.gather(tail, true);
    for (const auto byte : tails.rowwise())
      if (const auto position = static_cast<Index>(byte[0]); position >= start && position < first)
        bytes[position - start] = static_cast<char>(static_cast<unsigned char>(byte[1]));
    if (comm.rank() + 1 < comm.size())
      bytes.resize(bytes.size() - bytes.size() % 3);
    file.write(end + start / 3 * 4, to_base64(bytes));
    end += (total + 2) / 3 * 4;
  }

  const Communicator &comm;
  SharedFile file;

private:
  GlobalIndex end = 0;
};

/// The stretches of a part that lie together in the whole.
struct Runs {
  explicit Runs(const SpreadArray &array)
      : n(array.n_blocks == 0 ? 1 : array.n_blocks * array.n_columns),
        length(n == 0 ? 0 : array.n_rows * array.n_columns * array.entry_size / n),
        data(static_cast<const char *>(array.data)) {}
  std::string_view operator[](Index k) const { return {data + k * length, static_cast<std::size_t>(length)}; }

  const Index n, length;
  const char *data;
};

} // namespace

bool all_see(const Communicator &comm, const std::filesystem::path &file) {
  struct stat status {};
  const bool missing = ::stat(file.c_str(), &status) != 0;
  const Eigen::Vector4d marks(static_cast<double>(status.st_ino), static_cast<double>(status.st_size),
                              static_cast<double>(status.st_mtim.tv_sec), static_cast<double>(status.st_mtim.tv_nsec));
  return !comm.any(missing) && comm.max_entries(marks) == comm.min_entries(marks);
}

ArrayFile::Facts SpreadArray::facts(const Communicator &comm) const {
  const Runs runs(*this);
  const Shares lengths = shares_of(comm, runs.length);
  Matrix own(1, runs.n);
  for (Index k = 0; k < runs.n; ++k)
    own(k) = static_cast<double>(checksum(runs[k]));
  const Matrix all = comm.gather(own);
  std::int64_t whole = 0;
  for (Index k = 0; k < all.size(); ++k)
    whole =
        joined_crc32(whole, static_cast<std::int64_t>(all(k)), lengths[k % comm.size() + 1] - lengths[k % comm.size()]);
  const Index n = shares_of(comm, n_blocks == 0 ? n_columns : n_rows).back();
  return {n_blocks == 0 ? n_rows : n, n_blocks == 0 ? n : n_columns,
          static_cast<std::int64_t>(comm.sum(static_cast<double>(whole)))};
}

void write_array_file(const Communicator &comm, const std::filesystem::path &file,
                      const std::vector<SpreadArray> &spread, const std::function<void(ArrayFile &)> &fill) {
  if (comm.size() == 1)
    return write_array_file(file, fill);
  ArrayFile::Gaps gaps;
  for (const SpreadArray &array : spread)
    gaps[array.name].facts = array.facts(comm);
  SharedFile shared(comm, file, [&](const std::filesystem::path &partial) { ArrayFile::create(partial, gaps, fill); });
  for (const SpreadArray &array : spread) {
    const auto offset = static_cast<GlobalIndex>(comm.max(static_cast<double>(gaps[array.name].offset)));
    const Runs runs(array);
    const Shares lengths = shares_of(comm, runs.length);
    for (Index k = 0; k < runs.n && offset > 0; ++k)
      shared.write(offset + k * lengths.back() + lengths[comm.rank()], runs[k]);
  }
  shared.finish();
}

void write_vtu(const Communicator &comm, const std::filesystem::path &file, const FieldMesh &part,
               const PointData &data) {
  if (comm.size() == 1)
    return write_vtu(file, part, data);
  SharedVtu target(comm, file);
  write_vtu(target, part, data);
  target.file.finish();
}

} // namespace dealrom
