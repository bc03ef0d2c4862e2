#include "programs/signal_table.h"

#include "core/algebra.h"
#include "core/text.h"
#include "programs/sample_table.h"
#include "programs/table_header.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

/// The inputs are the first columns. The time has two names, t and then time.
int time_column(const SampleTable &table, const std::vector<Parameter> &columns) {
  const int n = count(columns) - 2;
  for (int k = 0; k < n; ++k) {
    if (table.has_column(k))
      continue;
    const std::vector<std::string> &others = table.other_columns();
    const auto slip = std::find_if(others.begin(), others.end(),
                                   [&](const std::string &heading) { return is_near_miss(heading, columns[k].name); });
    throw InputError(concat(table.header_place, ": there is no column for the input ", columns[k].name, ". ",
                            slip != others.end() ? "Is '" + *slip + "' meant to be it? Rename that." : "Add one."));
  }
  if (table.has_column(n) == table.has_column(n + 1))
    throw InputError(table.header_place + (table.has_column(n)
                                               ? ": there are two columns for the time. Remove one."
                                               : ": there is no column for the time. Add one called t."));
  return table.has_column(n) ? n : n + 1;
}

} // namespace

std::vector<std::string> read_signals(std::unique_ptr<std::istream> text, const std::string &file,
                                      const std::vector<online::Input> &inputs, online::Run &run) {
  if (inputs.empty())
    throw InputError("the model has no inputs. Add 'subsection Input NAME' to its parameter file, and train it again.");
  std::vector<Parameter> columns(inputs.size());
  std::transform(inputs.begin(), inputs.end(), columns.begin(), [](const online::Input &input) {
    return Parameter{input.name, input.lower, input.upper, 0, false};
  });
  // A time has no range, so one such as 1,500 is always in doubt.
  for (const char *name : {"t", "time"})
    columns.push_back({name, 0, infinity, 0, false});
  SampleTable table(std::move(text), file, columns, "the time or an input", 1);
  const int time = time_column(table, columns);
  std::vector<double> values(columns.size());
  std::string unused;
  for (SampleTable::Row row; table.read(row); unused.clear()) {
    table.parse(row, values.data(), unused);
    const auto fail = [&](const auto &...cause) { throw InputError(concat(file, ":", row.line, ": ", cause...)); };
    if (run.times.empty() && values[time] > 0)
      fail("the signals begin at t = ", values[time], ", and the model at 0. Add a row for that time.");
    if (!run.times.empty() && values[time] < run.times.back())
      fail("the time goes back from ", run.times.back(), " to ", values[time], ". Sort the rows by their time.");
    run.times.push_back(values[time]);
    for (int k = 0; k < count(inputs); ++k)
      run.inputs[inputs[k].name].push_back(values[k]);
  }
  if (run.times.empty() || run.times.back() <= 0)
    throw InputError(table.header_place +
                     ": no row after this header has a time above 0. Add one for the end of the run.");
  std::vector<std::string> remarks;
  for (const std::string &heading : table.other_columns())
    if (!heading.empty())
      remarks.push_back(concat(table.header_place, ": the column '", heading, "' is no input, and has no effect."));
  return remarks;
}

} // namespace dealrom
