#include "model/checkpoint.h"

#include "algebra/fingerprint.h"
#include "algebra/shared_file.h"
#include "core/files.h"
#include "core/text.h"
#include "online/file/array_file.h"

#include <numeric>

namespace dealrom {
namespace {

template <typename Array>
void write_checked(ArrayFile &file, const std::string &name, const Array &array) {
  file.write_attribute(name + "_crc32", file.write(name, array).crc32);
}

[[noreturn]] void refuse_as_damaged(const std::filesystem::path &path, const std::string &cause) {
  throw InputError(concat("'", path.string(), "' is damaged: ", cause,
                          ". Delete it, and the run goes on from the parts before it."));
}

/// Each rank of `comm` gets an even share of the rows.
template <typename Scalar>
ArrayFile::Array<Scalar> read_checked(const std::filesystem::path &path, const std::string &name,
                                      const Communicator &comm = Communicator(MPI_COMM_SELF)) {
  ArrayFile::Array<Scalar> share;
  std::int64_t expected = 0;
  comm.on_all_ranks([&] {
    try {
      if (!ArrayFile::has_signature(path))
        throw ArrayFile::Failure("it is no checkpoint");
      const ArrayFile file(path);
      if (file.read_attribute("dealrom_checkpoint") > Checkpoint::format_version)
        throw InputError("'" + path.string() + "' is from a newer dealrom. Resume with that.");
      share = file.read_share<Scalar>(name, comm.rank(), comm.size());
      expected = file.read_attribute(name + "_crc32");
    } catch (const ArrayFile::Failure &failure) {
      refuse_as_damaged(path, failure.what());
    }
  });
  if (SpreadArray::by_rows(name, share).facts(comm).crc32 != expected)
    refuse_as_damaged(path, "the checksum of '" + name + "' is wrong");
  return share;
}

/// An even share of the rows of the first rank's matrix.
Matrix spread_evenly(const Communicator &comm, Matrix whole) {
  whole.conservativeResize(whole.rows(), static_cast<Index>(comm.max(static_cast<double>(whole.cols()))));
  const Shares held = shares_of(comm, whole.rows());
  const Shares even = even_shares(comm, held.back());
  std::vector<GlobalIndex> rows(even[comm.rank() + 1] - even[comm.rank()]);
  std::iota(rows.begin(), rows.end(), even[comm.rank()]);
  return Route(comm, held, rows).pull(whole);
}

/// The first rank's matrix, on all.
Matrix shared(const Communicator &comm, const Matrix &matrix) {
  const auto n_columns = static_cast<Index>(comm.max(static_cast<double>(matrix.cols())));
  return comm.gather(comm.rank() == 0 ? matrix : Matrix(0, n_columns), true);
}

} // namespace

Checkpoint::Checkpoint(const FullModel &model, Settings given, bool resume, Log &log)
    : model(model), comm(model.comm()), settings(std::move(given)), log(log) {
  std::error_code ignored;
  const bool found = comm.any(comm.rank() == 0 && std::filesystem::exists(part_path(0), ignored));
  if (resume && found && !read_index()) {
    log.warn("the checkpoint is from a dealrom that took other steps, or treated the data or the mesh otherwise. "
             "Solving again.");
    resume = false;
    n_parts = 0;
    n_bytes = 0;
    stored.clear();
  }
  if (resume && found) {
    log.info("Resuming from " + settings.folder.string());
  } else if (resume)
    log.warn("there is no checkpoint in " + settings.folder.string() + ". Starting from the beginning.");
  else if (found) {
    const std::filesystem::path aside = settings.folder.string() + "-old";
    comm.on_first_rank([&] {
      std::filesystem::remove_all(aside, ignored);
      std::filesystem::rename(settings.folder, aside, ignored);
      if (ignored)
        throw InputError("cannot move the old checkpoint '" + settings.folder.string() +
                         "' aside. Use --resume, or delete it.");
    });
    log.warn("an earlier run left a checkpoint, which is now " + aside.string() +
             ". To go on from it, move it back and use --resume.");
  }
}

std::filesystem::path Checkpoint::part_path(int part) const {
  return settings.folder / concat("part-", part, ".h5");
}

bool Checkpoint::check_problem(const std::string &before) const {
  const auto lines = [](const std::string &text) {
    std::set<std::string> result;
    std::istringstream in(text);
    for (std::string line; std::getline(in, line);)
      result.insert(line);
    return result;
  };
  const std::array<std::set<std::string>, 2> sides{lines(settings.problem), lines(before)};
  for (const int side : {0, 1})
    for (const std::string &line : sides[side])
      if (sides[1 - side].count(line) == 0 && line[0] != '#')
        throw InputError(concat("the checkpoint in '", settings.folder.string(), "' is for another problem, which ",
                                side == 0 ? "lacks '" : "has '", line, "'. Undo the change, or run without --resume."));
  return sides[0] == sides[1];
}

bool Checkpoint::read_index() {
  const Index width = model.parameters.size() + 4;
  for (std::error_code ignored; comm.any(comm.rank() == 0 && std::filesystem::exists(part_path(n_parts), ignored));
       ++n_parts) {
    Matrix table(0, width);
    bool same = true;
    comm.on_first_rank([&] {
      const auto problem = read_checked<char>(part_path(n_parts), "problem");
      same = check_problem(std::string(problem.data(), problem.size()));
      table = read_checked<double>(part_path(n_parts), "records");
      if (table.cols() != width || table.rows() == 0 || table.col(width - 2).minCoeff() < 1)
        throw InputError("'" + part_path(n_parts).string() + "' does not fit the problem. Run without --resume.");
      n_bytes += static_cast<double>(std::filesystem::file_size(part_path(n_parts), ignored));
    });
    if (comm.any(!same))
      return false;
    table = shared(comm, table);
    int column = 0;
    for (const auto row : table.rowwise()) {
      const Record record{Key(row.begin(), row.end() - 3),
                          static_cast<int>(row[width - 3]),
                          static_cast<int>(row[width - 2]),
                          row[width - 1],
                          n_parts,
                          column};
      stored[{record.key, record.first}] = record;
      column += record.n_states;
    }
  }
  n_bytes = comm.max(n_bytes);
  return true;
}

void Checkpoint::load_part(int part) {
  const Shares &shares = entry_order().shares;
  Matrix share;
  if (all_see(comm, part_path(part)))
    share = read_checked<double>(part_path(part), "states", comm);
  else {
    comm.on_first_rank([&] { share = read_checked<double>(part_path(part), "states"); });
    share = spread_evenly(comm, std::move(share));
  }
  loaded = shares_of(comm, share.rows()) == shares ? entry_order().unsort(share) : Matrix();
  if (!model.fingerprint_at || loaded.cols() == 0)
    return;
  const Matrix now = model.fingerprint_at(loaded.rightCols(1));
  comm.on_first_rank([&] {
    if (!fingerprints_agree(now, read_checked<double>(part_path(part), "fingerprint")))
      throw InputError("the checkpoint in '" + settings.folder.string() +
                       "' is for another problem: the program's mesh, constraints, matrices or workers have changed. "
                       "Undo the change, or start again without resuming.");
  });
}

void Checkpoint::replay(const Key &key, const std::function<void(const ConstMatrixRef &, double)> &visit) {
  for (auto found = stored.find({key, 0}); found != stored.end(); found = stored.find(expected)) {
    const Record &record = found->second;
    if (std::exchange(loaded_part, record.part) != record.part)
      load_part(record.part);
    if (record.column + record.n_states > loaded.cols())
      throw InputError("'" + part_path(record.part).string() + "' does not fit the problem. Run without --resume.");
    visit(loaded.middleCols(record.column, record.n_states), record.seconds);
    expected = {key, record.first + record.n_states};
  }
}

void Checkpoint::record(const Key &key, int first, const ConstMatrixRef &states, double seconds, double seconds_left) {
  if (full)
    return;
  const double now = comm.max(age.seconds());
  // The later states of a solve are of no use without the earlier ones, so it is judged when it starts.
  if (first == 0 ? now + comm.max(seconds_left) < settings.interval : expected != std::pair{key, first})
    return;
  expected = {key, first + static_cast<int>(states.cols())};
  const int column = waiting.empty() ? 0 : waiting.back().column + waiting.back().n_states;
  waiting.push_back({key, first, static_cast<int>(states.cols()), seconds, n_parts, column});
  waiting_states.emplace_back(states);
  if (now >= last_write + settings.interval ||
      static_cast<double>(column + states.cols()) * model.layout->n_global() > 8e6) {
    write_part();
    last_write = now;
  }
}

void Checkpoint::write_part() {
  const Shares &shares = entry_order().shares;
  Matrix states(shares[comm.rank() + 1] - shares[comm.rank()], waiting.back().column + waiting.back().n_states);
  Matrix table(count(waiting), model.parameters.size() + 4);
  for (int k = 0; k < count(waiting); ++k) {
    const Record &record = waiting[k];
    states.middleCols(record.column, record.n_states) = entry_order().sort(waiting_states[k]);
    table.row(k) << Eigen::RowVectorXd::Map(record.key.data(), count(record.key)), record.first, record.n_states,
        record.seconds;
  }
  const Matrix mark = model.fingerprint_at ? model.fingerprint_at(waiting_states.back().rightCols(1)) : Matrix();
  waiting.clear();
  waiting_states.clear();
  const double size = 8.0 * model.layout->n_global() * static_cast<double>(states.cols());
  try {
    comm.on_first_rank([&] {
      std::error_code ignored;
      std::filesystem::create_directories(settings.folder, ignored);
      // The results need room too.
      if (n_bytes + size > settings.max_bytes ||
          n_bytes + 2 * size > static_cast<double>(std::filesystem::space(settings.folder, ignored).available))
        throw ComputationError("it has reached the Checkpoint size, or half of the free space.");
    });
    write_array_file(comm, part_path(n_parts), {SpreadArray::by_rows("states", states)}, [&](ArrayFile &file) {
      file.write_attribute("dealrom_checkpoint", format_version);
      write_checked(
          file, "problem",
          ArrayFile::Array<char>(ArrayFile::Array<char>::Map(settings.problem.data(), count(settings.problem), 1)));
      write_checked(file, "records", table);
      write_checked(file, "states", states);
      if (model.fingerprint_at)
        write_checked(file, "fingerprint", mark);
    });
  } catch (const ComputationError &error) {
    log.warn(concat("the checkpoint ends here, and the run goes on: ", error.what()));
    full = true;
    return;
  }
  n_bytes += size;
  if (n_parts++ == 0)
    log.info("  keeping a checkpoint in " + settings.folder.string() + "; if the run dies, repeat it with " +
             (model.fingerprint_at ? "resume in place of reduce" : "--resume"));
}

void Checkpoint::remove() {
  std::error_code ignored;
  if (comm.rank() != 0)
    return;
  for (const auto &entry : std::filesystem::directory_iterator(settings.folder, ignored))
    if (entry.path().filename().string().rfind("part-", 0) == 0)
      std::filesystem::remove(entry, ignored);
  std::filesystem::remove(settings.folder, ignored);
}

} // namespace dealrom
