#include "study/result_folder.h"

#include "core/files.h"
#include "core/text.h"

#include <algorithm>

#include <cstring>
#include <dealrom/core/errors.h>
#include <fcntl.h>
#include <set>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace dealrom {
namespace {

namespace fs = std::filesystem;

constexpr const char *resolved_beside_input = "parameters-resolved.prm";

bool is_frame_name(const std::string &name) {
  const std::size_t end = name.find_first_not_of("0123456789", 9);
  return name.rfind("solution-", 0) == 0 && end >= 13 && end != std::string::npos && name.substr(end) == ".vtu";
}

} // namespace

ResultFolder::Lock::Lock(const fs::path &folder) : file(folder / ".dealrom-lock") {
  prepare_folder(folder);
  for (int attempt = 0;; ++attempt, ::close(descriptor)) {
    descriptor = ::open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor < 0)
      throw InputError(
          concat("cannot write to the folder '", folder.string(), "': ", std::strerror(errno), ". Choose another."));
    // A file system that has no locks fails in another way, and is trusted.
    if (::flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      ::close(descriptor);
      throw InputError(
          "the folder '" + folder.string() +
          "' is busy: another run is writing its results there. Wait for it to end, or give another with --output.");
    }
    // The run before may have removed the file meanwhile.
    struct stat held {};
    struct stat named {};
    if (attempt == 100 ||
        (::fstat(descriptor, &held) == 0 && ::stat(file.c_str(), &named) == 0 && held.st_ino == named.st_ino))
      return;
  }
}

ResultFolder::Lock::~Lock() {
  ::unlink(file.c_str());
  ::close(descriptor);
}

ResultFolder::ResultFolder(fs::path given, const std::vector<fs::path> &inputs, const std::string &resolved_text,
                           Log &log)
    : folder(std::move(given)), earlier(folder / ".dealrom-old"), replaced(folder / ".dealrom-replaced"), lock(folder) {
  restore_earlier();
  std::error_code ignored;
  const auto is_input = [&](const fs::path &file) {
    return std::any_of(inputs.begin(), inputs.end(),
                       [&](const fs::path &input) { return fs::equivalent(input, file, ignored); });
  };
  std::string first_line;
  if (const fs::path file = folder / resolved; is_input(file) || (std::getline(std::ifstream(file), first_line) &&
                                                                  resolved_text.rfind(first_line + "\n", 0) != 0)) {
    resolved = resolved_beside_input;
    log.info(concat("'", file.string(), "' stays as it is, and the resolved parameter file is ", resolved, "."));
  }
  for (const fs::path &file : results_in(folder))
    if (is_input(file) || fs::is_directory(file, ignored))
      throw InputError(concat("'", file.string(), "' is ", is_input(file) ? "an input of this run" : "a folder",
                              ", and the results would replace it. Rename it, or give another folder with --output."));
  fs::remove_all(staging(folder), ignored);
  prepare_folder(staging(folder));
}

ResultFolder::~ResultFolder() {
  std::error_code ignored;
  fs::remove_all(staging(folder), ignored);
  fs::remove_all(replaced, ignored);
}

std::vector<fs::path> ResultFolder::results_in(const fs::path &place) const {
  const std::set<std::string> names{"model.h5",        "quantities.csv",     "report.html",
                                    "solution.pvd",    "modes.vtu",          "sample_points.vtu",
                                    "sample_mesh.vtu", "response.csv",       "natural_modes.vtu",
                                    resolved,          resolved_beside_input};
  std::vector<fs::path> files;
  std::error_code ignored;
  for (const fs::directory_entry &entry : fs::directory_iterator(place, ignored))
    if (const std::string name = entry.path().filename(); name == "summary.json")
      files.insert(files.begin(), entry);
    else if (names.count(name) > 0 || is_frame_name(name))
      files.push_back(entry);
  return files;
}

// The earlier results leave before the first new one comes. The summary is the first to leave and the last to come, so
// where there is one, all is there.
void ResultFolder::commit() const {
  try {
    fs::remove_all(replaced);
    fs::create_directory(earlier);
    for (const fs::path &file : results_in(folder))
      fs::rename(file, earlier / file.filename());
    const std::vector<fs::path> files = results_in(staging(folder));
    // These say which files are new, should the run be killed from here on.
    for (const fs::path &file : files)
      fs::create_directories(earlier / "new" / file.filename());
    for (auto file = files.rbegin(); file != files.rend(); ++file)
      fs::rename(*file, folder / file->filename());
    fs::rename(earlier, replaced);
  } catch (const fs::filesystem_error &error) {
    restore_earlier();
    throw ComputationError(concat("cannot write the results to '", folder.string(), "': ", error.code().message(),
                                  ". Free some space or choose another folder."));
  }
}

/// Undoes a `commit` that did not end.
void ResultFolder::restore_earlier() const {
  std::error_code error;
  if (!fs::exists(earlier, error))
    return;
  for (const fs::path &mark : results_in(earlier / "new")) {
    fs::remove(folder / mark.filename(), error);
    fs::remove(mark, error);
  }
  fs::remove(earlier / "new", error);
  const std::vector<fs::path> files = results_in(earlier);
  for (auto file = files.rbegin(); file != files.rend(); ++file)
    fs::rename(*file, folder / file->filename(), error);
  if (!fs::remove(earlier, error))
    throw ComputationError(concat("cannot put the earlier results back from '", earlier.string(),
                                  "'. Move them, and remove that folder."));
}

} // namespace dealrom
