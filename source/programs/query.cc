#include "core/algebra.h"
#include "core/files.h"
#include "core/text.h"
#include "programs/command_line.h"
#include "programs/sample_table.h"

#include <dealrom/online/model.h>

#include <atomic>
#include <future>
#include <iostream>
#include <thread>

namespace dealrom {
namespace {

/// The output and the messages for some samples.
struct Batch {
  std::string text;
  long n_outside = 0, n_failed = 0;
  std::string first_outside, first_failure;
  std::string bad_row; ///< The message of the row that ended the batch early.

  void add_notes(const Batch &later) {
    first_outside = n_outside == 0 ? later.first_outside : first_outside;
    first_failure = n_failed == 0 ? later.first_failure : first_failure;
    n_outside += later.n_outside;
    n_failed += later.n_failed;
  }
};

/// Turns samples into rows of CSV. Give each thread a copy.
struct Answerer {
  online::Model model;
  online::Request request;
  std::string fields_folder;
  int n_frames;
  std::vector<double> times;

  /// The columns between the parameters and the status.
  std::vector<std::string> result_columns() const {
    std::vector<std::string> names = model.quantity_names();
    if (request.history)
      names.insert(names.begin(), "t");
    if (request.gradient)
      for (const std::string &quantity : model.quantity_names())
        for (const Parameter &p : model.parameters())
          names.push_back(concat("d(", quantity, ")/d(", p.name, ")"));
    if (request.error && (model.has_error_bound() || model.has_error_indicator()))
      names.emplace_back(model.has_error_bound() ? "error_bound" : "error_indicator");
    return names;
  }

  /// `start` begins each row. `number` counts samples from 1, and is 0 for a single one.
  void answer(const std::vector<double> &sample, long number, std::string start, Batch &batch) const {
    const auto append = [](std::string &text, double value) {
      append_exact_text(text, value);
      text += ',';
    };
    const auto label = [&] { return number == 0 ? std::string() : concat("sample ", number, ": "); };
    for (const double value : sample)
      append(start, value);
    const bool inside = model.covers(sample);
    if (!inside && batch.n_outside++ == 0)
      for (int i = count(sample) - 1; i >= 0; --i)
        if (const Parameter &p = model.parameters()[i]; sample[i] < p.lower || sample[i] > p.upper)
          batch.first_outside = concat(label(), p.name, " = ", sample[i], " is outside the trained range, ", p.lower,
                                       " to ", p.upper, ". The answer is unchecked there.");
    online::Answer answer;
    try {
      answer = model.solve(sample, request);
    } catch (const ComputationError &error) {
      if (batch.n_failed++ == 0)
        batch.first_failure = label() + error.what();
      batch.text += start + std::string(result_columns().size(), ',') + "failed\n";
      return;
    }
    if (!fields_folder.empty())
      model.write_fields(sample, fields_folder, number == 0 ? "fields" : concat("sample-", number), n_frames);

    for (int level = request.history ? 0 : count(times) - 1; level < count(times); ++level) {
      batch.text += start;
      if (request.history)
        append(batch.text, times[level]);
      for (const double value : request.history ? answer.history[level] : answer.quantities)
        append(batch.text, value);
      for (const std::vector<double> &slopes : answer.gradient)
        for (const double slope : slopes)
          level + 1 == count(times) ? append(batch.text, slope) : batch.text.push_back(',');
      if (const auto &error = answer.error_bound ? answer.error_bound : answer.error_indicator)
        append(batch.text, *error);
      batch.text += inside ? "ok\n" : "outside range\n";
    }
  }
};

/// Answers the table in chunks, so that memory stays bounded and the rows keep their order.
Batch answer_table(SampleTable &table, const Answerer &prototype, const std::vector<double> &defaults, int n_threads) {
  const int batch_size = prototype.request.history || !prototype.fields_folder.empty() ? 1 : 32;
  const std::vector<Answerer> answerers(n_threads, prototype);
  std::vector<SampleTable::Row> rows(std::size_t{128} * batch_size * n_threads);
  Batch notes;
  for (long n_done = 0;;) {
    int n_rows = 0;
    while (n_rows < count(rows) && table.read(rows[n_rows]))
      ++n_rows;
    if (n_rows == 0)
      return notes;
    std::vector<Batch> batches((n_rows + batch_size - 1) / batch_size);
    std::atomic<int> next = 0;
    const auto work = [&](const Answerer &answerer) {
      std::vector<double> sample = defaults;
      for (int b = next++; b < count(batches); b = next++)
        try {
          for (int i = b * batch_size; i < std::min(n_rows, (b + 1) * batch_size); ++i) {
            std::string passed = table.parse(rows[i], sample);
            answerer.answer(sample, n_done + i + 1, std::move(passed), batches[b]);
          }
        } catch (const InputError &error) {
          batches[b].bad_row = error.what();
        }
    };
    std::vector<std::future<void>> helpers;
    for (int thread = 1; thread < std::min(n_threads, count(batches)); ++thread)
      helpers.push_back(std::async(std::launch::async, work, std::cref(answerers[thread])));
    work(answerers[0]);
    for (auto &helper : helpers)
      helper.get();
    for (const Batch &batch : batches) {
      std::cout << batch.text;
      if (!batch.bad_row.empty())
        throw InputError(batch.bad_row);
      notes.add_notes(batch);
    }
    n_done += n_rows;
  }
}

/// Applies "k_1=0.3", and returns the parameter's index.
int assign(const std::string &assignment, const std::vector<Parameter> &parameters, std::vector<double> &sample) {
  const std::vector<std::string> sides = split(assignment, '=');
  const std::optional<double> value = sides.size() == 2 ? parse_number(sides[1]) : std::nullopt;
  if (!value)
    throw InputError("--set '" + assignment + "': write it as --set NAME=NUMBER, with a decimal point.");
  std::vector<std::string> names;
  for (int i = 0; i < count(parameters); ++i) {
    if (parameters[i].name == sides[0]) {
      sample[i] = *value;
      return i;
    }
    names.push_back(parameters[i].name);
  }
  throw InputError("--set '" + assignment + "': the model has no such parameter. " + suggest(sides[0], names));
}

ExitStatus run(int argc, char **argv) {
  namespace po = boost::program_options;
  std::vector<std::string> assignments;
  std::string samples_file;
  std::string fields_folder;
  int n_frames = 11;
  int n_threads = static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
  po::options_description options("Options", 100);
  auto add = options.add_options();
  add("set", po::value(&assignments)->value_name("NAME=VALUE"),
      "set a parameter; the others keep their nominal values");
  add("samples", po::value(&samples_file)->value_name("FILE.csv"),
      "answer each row of a table whose header names parameters");
  add("history", "give a row for each time level");
  add("gradient", "add the derivatives of the final quantities");
  add("no-error", "skip the error estimate, which in time costs more than the solve");
  add("fields", po::value(&fields_folder)->value_name("DIR"), "write the fields for ParaView");
  add("frames", po::value(&n_frames)->value_name("N"), "the most frames in time for --fields (11)");
  add("threads", po::value(&n_threads)->value_name("N"), "threads for --samples (all cores)");
  add("info", "check the whole file and describe the model");
  add("parameter-file", "print the parameter file that made the model");
  const auto given = read_command_line(argc, argv, "dealrom-query",
                                       "MODEL.h5 [options]\nAnswers from a saved model, as CSV on standard output.",
                                       options, std::cout);
  if (!given)
    return done;
  const auto has = [&](const char *option) { return given->count(option) > 0; };
  if (n_threads < 1 || n_threads > 4096 || n_frames < 1)
    throw InputError("--threads takes a number from 1 to 4096, and --frames a positive one.");

  const online::Model model(given->at("file").as<std::string>());
  if (has("info"))
    std::cout << concat(model.info(), "Nodes:       ", model.nodes().size() / 3, "\n");
  if (has("parameter-file"))
    std::cout << model.parameter_file();
  if (has("info") || has("parameter-file"))
    return done;

  std::vector<double> sample = model.nominal_sample();
  std::vector<bool> is_set(sample.size());
  for (const std::string &assignment : assignments)
    is_set[assign(assignment, model.parameters(), sample)] = true;
  const Answerer answerer{
      model, {!has("no-error"), has("history"), has("gradient")}, fields_folder, n_frames, model.times()};

  std::optional<SampleTable> table;
  std::string header;
  if (has("samples")) {
    table.emplace(std::make_unique<std::ifstream>(open_input(samples_file)), samples_file, model.parameters());
    for (const std::string &name : table->other_columns())
      header += csv_cell(name) + ",";
    for (int i = 0; i < count(sample); ++i)
      if (table->has_column(i) == is_set[i])
        std::cerr << "Warning: " << samples_file << (is_set[i] ? " has a column " : " has no column ")
                  << model.parameters()[i].name
                  << (is_set[i] ? ", which overrides --set.\n" : concat(". Taking ", sample[i], ".\n"));
  }
  for (const Parameter &p : model.parameters())
    header += p.name + ",";
  for (const std::string &name : answerer.result_columns())
    header += name + ",";
  if (has("fields"))
    model.nodes(); // A damaged basis is refused before any output.
  std::cout << header << "status\n";

  Batch result;
  if (table)
    result = answer_table(*table, answerer, sample, n_threads);
  else
    answerer.answer(sample, 0, "", result);
  if (!(std::cout << result.text << std::flush))
    throw ComputationError("cannot write the answers. Free some space or send them elsewhere.");
  const auto more = [](long n) {
    return n > 1 ? concat(" The same goes for ", n - 1, " more, marked in their rows.") : "";
  };
  if (table && table->guessed_encoding)
    std::cerr << "Warning: " << samples_file
              << " is not in UTF-8, and was read as Windows-1252. If its text looks wrong, save it as UTF-8.\n";
  if (result.n_outside > 0)
    std::cerr << "Warning: " << result.first_outside << more(result.n_outside) << "\n";
  if (result.n_failed > 0)
    std::cerr << "Error: " << result.first_failure << more(result.n_failed) << "\n";
  return result.n_failed > 0 ? computation_failed : done;
}

} // namespace
} // namespace dealrom

int main(int argc, char **argv) {
  std::ios::sync_with_stdio(false);
  try {
    return dealrom::run(argc, argv);
  } catch (...) {
    const auto [status, message] = dealrom::describe_exception();
    std::cout.flush();
    std::cerr << "Error: " << message << "\n";
    return status;
  }
}
