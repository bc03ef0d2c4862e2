#include "programs/answer_rows.h"

#include "online/lanes.h"

#include "core/text.h"

#include <algorithm>
#include <condition_variable>
#include <future>

namespace dealrom {
namespace {

void append(std::string &text, double value) {
  append_exact_text(text, value);
  text += ',';
}

/// The columns between the parameters and the status.
std::vector<std::string> result_columns(const online::Model &model, const online::Request &request) {
  std::vector<std::string> names = model.quantity_names();
  if (request.history)
    names.insert(names.begin(), "t");
  if (request.gradient)
    for (const std::string &quantity : model.quantity_names())
      for (const Parameter &p : model.parameters())
        names.push_back(concat("d(", quantity, ")/d(", p.name, ")"));
  if (request.bounds)
    for (const std::string &quantity : model.quantity_names())
      names.push_back(concat("bound(", quantity, ")"));
  if (request.error && (model.has_error_bound() || model.has_error_indicator()))
    names.emplace_back(model.has_error_bound() ? "error_bound" : "error_indicator");
  return names;
}

/// Some samples on their way to the output. Each thread has one, with its own copy of the model.
class Chunk {
public:
  explicit Chunk(const AnswerRows &job)
      : job(job), model(job.model), times(model.times()), missed(model.missed_tolerance()) {}

  void clear() {
    samples.clear();
    starts.clear();
    ends.clear();
    text.clear();
    outside = doubtful = failed = {};
  }

  void add(const std::vector<double> &sample) {
    samples = sample;
    for (const double value : sample)
      append(starts, value);
    ends.push_back(starts.size());
  }

  void add(const SampleTable &table, const SampleTable::Row &row, const std::vector<double> &defaults) {
    samples.insert(samples.end(), defaults.begin(), defaults.end());
    table.parse(row, samples.data() + samples.size() - defaults.size(), starts);
    ends.push_back(starts.size());
  }

  /// `first` counts a table's samples from 1, and is 0 for a single one.
  void answer(long first) {
    const online::Answers answers = model.solve_batch(samples.data(), ends.size(), job.request);
    const std::size_t n_parameters = model.parameters().size();
    for (std::size_t i = 0; i < ends.size(); ++i) {
      const long number = first + static_cast<long>(i);
      const double *sample = samples.data() + i * n_parameters;
      const std::size_t from = i == 0 ? 0 : ends[i - 1];
      const std::string_view start(starts.data() + from, ends[i] - from);
      const bool inside = is_inside(sample, number);
      if (const auto failure = answers.failures.find(i); failure != answers.failures.end()) {
        failed.add({1, label(number) + failure->second});
        text.append(start).append(result_columns(model, job.request).size(), ',').append("failed\n");
        continue;
      }
      if (!job.fields_folder.empty())
        model.write_fields({sample, sample + n_parameters}, job.fields_folder,
                           number == 0 ? "fields" : concat("sample-", number), job.n_frames);
      const bool in_doubt = std::binary_search(answers.doubtful.begin(), answers.doubtful.end(), i);
      if (in_doubt && doubtful.n++ == 0)
        doubtful.first = label(number) + "the estimated error is far beyond the tolerance. Train the model on a range "
                                         "that holds this sample, with more Training samples or with Modes unset.";
      append_rows(answers, i, start,
                  !inside    ? "outside range\n"
                  : missed   ? "tolerance not met\n"
                  : in_doubt ? "large error\n"
                             : "ok\n");
    }
  }

  std::string text;
  Remark outside, doubtful, failed;

private:
  static std::string label(long number) { return number == 0 ? "" : concat("sample ", number, ": "); }

  bool is_inside(const double *value, long number) {
    for (const Parameter &p : model.parameters()) {
      if (*value < p.lower || *value > p.upper) {
        if (outside.n++ == 0)
          outside.first = concat(label(number), p.name, " = ", *value, " is outside the trained range, ", p.lower,
                                 " to ", p.upper, ". The answer is unchecked there.");
        return false;
      }
      ++value;
    }
    if (!model.unchecked().empty() && outside.n++ == 0)
      outside.first = model.unchecked() + " The answer is unchecked there.";
    return model.unchecked().empty();
  }

  void append_rows(const online::Answers &answers, std::size_t i, std::string_view start, std::string_view status) {
    const bool history = job.request.history;
    const std::size_t n_quantities = model.quantity_names().size();
    const std::size_t n_slopes = job.request.gradient ? n_quantities * model.parameters().size() : 0;
    for (std::size_t level = history ? 0 : times.size() - 1; level < times.size(); ++level) {
      text += start;
      if (history)
        append(text, times[level]);
      for (std::size_t q = 0; q < n_quantities; ++q)
        append(text, history ? answers.history[(i * times.size() + level) * n_quantities + q]
                             : answers.quantities[i * n_quantities + q]);
      for (std::size_t k = 0; k < n_slopes; ++k)
        level + 1 == times.size() ? append(text, answers.gradient[i * n_slopes + k]) : text.push_back(',');
      for (std::size_t q = 0; q < n_quantities && job.request.bounds; ++q)
        append(text, answers.bounds[i * n_quantities + q]);
      if (!answers.errors.empty())
        append(text, answers.errors[i]);
      text += status;
    }
  }

  const AnswerRows &job;
  const online::Model model;
  const std::vector<double> times;
  const bool missed;
  std::vector<double> samples;
  std::string starts; ///< The cells with which each sample's rows begin.
  std::vector<std::size_t> ends;
};

/// Threads take turns to read a chunk, answer theirs at the same time, and write in the order in which they read.
class Pipeline {
public:
  Pipeline(AnswerRows &job, SampleTable &table, const std::vector<double> &defaults, std::ostream &out)
      : job(job), table(table), defaults(defaults), out(out) {}

  void work() {
    using Clock = std::chrono::steady_clock;
    Chunk chunk(job);
    // Whole groups of lanes, so that neither the clock nor the threads have a say in which rows are solved together.
    for (std::vector<SampleTable::Row> rows(n_lanes);;) {
      std::exception_ptr error;
      const Share share = read(rows, error);
      const auto start = Clock::now();
      chunk.clear();
      catch_into(error, [&] {
        for (long i = 0; i < share.n_rows; ++i)
          chunk.add(table, rows[i], defaults);
      });
      catch_into(error, [&] { chunk.answer(share.n_before + 1); });
      // Chunks grow until they outweigh the taking of turns.
      const bool grow = Clock::now() - start < std::chrono::milliseconds(2) && rows.size() < 4096;
      if (!write(chunk, share.turn, error) || share.n_rows < static_cast<long>(rows.size()))
        return;
      rows.resize(grow ? 2 * rows.size() : rows.size());
    }
  }

  std::exception_ptr first_error;

private:
  struct Share {
    long turn, n_before, n_rows;
  };

  /// A later failure of a chunk concerns an earlier row, and so replaces the one before.
  template <typename Action>
  static void catch_into(std::exception_ptr &error, const Action &action) {
    try {
      action();
    } catch (...) {
      error = std::current_exception();
    }
  }

  Share read(std::vector<SampleTable::Row> &rows, std::exception_ptr &error) {
    const std::lock_guard lock(reading);
    Share share{n_turns++, n_read, 0};
    catch_into(error, [&] {
      while (share.n_rows < static_cast<long>(rows.size()) && table.read(rows[share.n_rows]))
        ++share.n_rows;
    });
    n_read += share.n_rows;
    return share;
  }

  /// Returns whether to go on.
  bool write(const Chunk &chunk, long turn, const std::exception_ptr &error) {
    std::unique_lock lock(writing);
    turn_ended.wait(lock, [&] { return n_written == turn; });
    if (!first_error) {
      out << chunk.text;
      job.outside.add(chunk.outside);
      job.doubtful.add(chunk.doubtful);
      job.failed.add(chunk.failed);
      first_error = error;
    }
    ++n_written;
    turn_ended.notify_all();
    return !first_error && !out.fail();
  }

  AnswerRows &job;
  SampleTable &table;
  const std::vector<double> &defaults;
  std::ostream &out;
  std::mutex reading, writing;
  std::condition_variable turn_ended;
  long n_turns = 0, n_read = 0, n_written = 0;
};

} // namespace

std::string Remark::message() const {
  return n > 1 ? concat(first, " The same goes for ", n - 1, " more, marked in their rows.") : first;
}

std::vector<std::string> AnswerRows::columns() const {
  std::vector<std::string> names;
  for (const Parameter &p : model.parameters())
    names.push_back(p.name);
  for (const std::string &name : result_columns(model, request))
    names.push_back(name);
  names.emplace_back("status");
  return names;
}

void AnswerRows::write(const std::vector<double> &sample, std::ostream &out) {
  Chunk chunk(*this);
  chunk.add(sample);
  chunk.answer(0);
  out << chunk.text;
  outside = chunk.outside;
  doubtful = chunk.doubtful;
  failed = chunk.failed;
}

void AnswerRows::write(SampleTable &table, const std::vector<double> &defaults, int n_threads, std::ostream &out) {
  Pipeline pipeline(*this, table, defaults, out);
  std::vector<std::future<void>> helpers;
  for (int thread = 1; thread < n_threads; ++thread)
    helpers.push_back(std::async(std::launch::async, [&] { pipeline.work(); }));
  pipeline.work();
  for (auto &helper : helpers)
    helper.get();
  if (pipeline.first_error)
    std::rethrow_exception(pipeline.first_error);
}

} // namespace dealrom
