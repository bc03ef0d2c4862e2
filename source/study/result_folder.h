#pragma once

#include "core/log.h"

#include <filesystem>

namespace dealrom {

/// The folder of a run's results, which one run has at a time. The run writes to `staging`, and `commit` then puts all
/// of that in place of the earlier results. Otherwise nothing changes.
class ResultFolder {
public:
  /// Throws an InputError if the folder cannot be written, is busy, or would lose one of the `inputs`. A parameters.prm
  /// that is among those, or that does not begin as `resolved_text` does, is somebody's own and stays.
  ResultFolder(std::filesystem::path folder, const std::vector<std::filesystem::path> &inputs,
               const std::string &resolved_text, Log &log);
  ~ResultFolder();
  ResultFolder(const ResultFolder &) = delete;
  ResultFolder &operator=(const ResultFolder &) = delete;

  static std::filesystem::path staging(const std::filesystem::path &folder) { return folder / ".dealrom-new"; }
  /// What the resolved parameter file is to be called.
  const std::string &resolved_name() const { return resolved; }
  void commit() const;

private:
  /// Holds the folder for as long as it lives, or its process does.
  class Lock {
  public:
    explicit Lock(const std::filesystem::path &folder);
    ~Lock();
    Lock(const Lock &) = delete;
    Lock &operator=(const Lock &) = delete;

  private:
    std::filesystem::path file;
    int descriptor = -1;
  };

  /// The results in a folder, with the summary first.
  std::vector<std::filesystem::path> results_in(const std::filesystem::path &place) const;
  void restore_earlier() const;

  const std::filesystem::path folder, earlier, replaced;
  const Lock lock;
  std::string resolved = "parameters.prm";
};

} // namespace dealrom
