#pragma once

#include "programs/sample_table.h"

#include <dealrom/online/model.h>

#include <ostream>

namespace dealrom {

/// The samples of one kind that the user must hear of: how many, and a message about the first.
struct Remark {
  void add(const Remark &later) {
    first = n == 0 ? later.first : first;
    n += later.n;
  }
  /// Empty if there are none.
  std::string message() const;

  long n = 0;
  std::string first;
};

/// Turns samples into rows of CSV.
struct AnswerRows {
  /// The names of the columns from the parameters on.
  std::vector<std::string> columns() const;
  void write(const std::vector<double> &sample, std::ostream &out);
  /// Answers a table in chunks, so that memory stays bounded and the rows keep their order. A bad row ends it, with an
  /// InputError, after the rows before it.
  void write(SampleTable &table, const std::vector<double> &defaults, int n_threads, std::ostream &out);

  online::Model model;
  online::Request request;
  std::string fields_folder;
  int n_frames;

  Remark outside = {}, doubtful = {}, failed = {};
};

} // namespace dealrom
