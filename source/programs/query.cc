#include "core/algebra.h"
#include "core/files.h"
#include "core/text.h"
#include "programs/answer_rows.h"
#include "programs/command_line.h"
#include "programs/signal_table.h"
#include "programs/table_header.h"
#include "programs/transfer_table.h"

#include <dealrom/core/extension.h>

#include <iostream>
#include <thread>

namespace dealrom {
namespace {

/// Applies "k_1=0.3", and returns the parameter's index.
int assign(const std::string &assignment, const online::Model &model, std::vector<double> &sample) {
  const std::vector<Parameter> &parameters = model.parameters();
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
  for (const online::Input &input : model.inputs())
    if (input.name == sides[0])
      throw InputError("--set '" + assignment + "': that is an input. Give its signal in a table, with --inputs.");
  throw InputError("--set '" + assignment + "': the model has no such parameter. " + suggest(sides[0], names));
}

/// Refuses the columns that would be passed through, and so ignored, against the look of it. Warns of those that lack.
void check_columns(const SampleTable &table, const std::string &file, const online::Model &model,
                   const std::vector<double> &sample, const std::vector<bool> &is_set) {
  const std::vector<Parameter> &parameters = model.parameters();
  for (const std::string &heading : table.other_columns()) {
    const std::string name = bare_heading(heading);
    if (const std::vector<double> times = model.times(); times.size() > 1 && (name == "t" || fold(name) == "time")) {
      const std::string cause = concat(table.header_place, ": the column '", heading,
                                       "' cannot choose the time, and every row is answered at t = ", times.back(),
                                       ". Remove or rename it, and use --history for the other times.");
      if (name == "t")
        throw InputError(cause);
      std::cerr << "Warning: " << cause << "\n";
    }
    for (const online::Input &input : model.inputs())
      if (fold(name) == fold(input.name))
        throw InputError(concat(table.header_place, ": the column '", heading,
                                "' names an input, which a sample cannot set. "
                                "Give its signal with --inputs, or rename the column."));
    for (int i = 0; i < count(parameters); ++i)
      if (!table.has_column(i) && !is_set[i] && is_near_miss(heading, parameters[i].name))
        throw InputError(concat(table.header_place, ": the column '", heading, "' is no parameter. Did you mean '",
                                parameters[i].name, "'? Rename it, or give that with --set ", parameters[i].name,
                                "=VALUE."));
  }
  for (int i = 0; i < count(parameters); ++i)
    if (table.has_column(i) == is_set[i])
      std::cerr << "Warning: " << file << (is_set[i] ? " has a column " : " has no column ") << parameters[i].name
                << (is_set[i] ? ", which overrides --set.\n" : concat(". Taking ", sample[i], ".\n"));
}

/// Of a table. "-" is standard input, which then is the file's name.
std::unique_ptr<std::istream> open_table(std::string &file) {
  if (file != "-")
    return std::make_unique<std::ifstream>(open_input(file));
  file = "standard input";
  return std::make_unique<std::istream>(std::cin.rdbuf());
}

void warn(const std::vector<std::string> &remarks) {
  for (const std::string &remark : remarks)
    std::cerr << "Warning: " << remark << "\n";
}

using Options = boost::program_options::variables_map;

online::Model driven_as_asked(const online::Model &model, const Options &given) {
  online::Run run;
  for (const auto &[flag, target] : {std::pair{"end", &run.end}, {"step", &run.step}})
    if (given.count(flag) > 0 && !(*target = parse_number(given[flag].as<std::string>())))
      throw InputError(concat("--", flag, " '", given[flag].as<std::string>(),
                              "' is no number. Write one such as 0.25, with no unit."));
  if (given.count("inputs") > 0) {
    std::string file = given["inputs"].as<std::string>();
    std::unique_ptr<std::istream> text = open_table(file);
    warn(read_signals(std::move(text), file, model.inputs(), run));
  }
  return run.end || run.step || !run.times.empty() ? model.driven(run) : model;
}

/// For --export and --transfer.
void describe_system(const online::Model &model, const std::vector<double> &sample, const Options &given) {
  for (const char *flag : {"samples", "inputs", "end", "step", "history", "gradient", "bounds", "fields"})
    if (given.count(flag) > 0)
      throw InputError(concat("--", flag, " is for a run, and has no effect on --export or --transfer. Leave it out."));
  if (given.count("export") > 0)
    for (const std::string &file : given["export"].as<std::vector<std::string>>())
      warn(model.export_to(file, sample));
  if (given.count("transfer") > 0)
    write_transfer_table(model.state_space(sample), given["transfer"].as<std::string>(),
                         !model.covers(sample)      ? "outside range"
                         : model.missed_tolerance() ? "tolerance not met"
                                                    : "ok",
                         std::cout);
  if (!model.covers(sample))
    warn({"a parameter is outside the trained range. The model is unchecked there."});
  if (model.missed_tolerance())
    warn({"this model missed its tolerance in training. " + model.verdict()});
}

ExitStatus run(int argc, char **argv) {
  namespace po = boost::program_options;
  std::vector<std::string> assignments;
  std::vector<std::string> plugins;
  std::string samples_file;
  std::string fields_folder;
  int n_frames = 11;
  int n_threads = static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
  po::options_description options("Options", 100);
  auto add = options.add_options();
  add("set", po::value(&assignments)->value_name("NAME=VALUE"),
      "set a parameter; the others keep their nominal values");
  add("samples", po::value(&samples_file)->value_name("FILE.csv"),
      "answer each row of a table whose header names parameters; - is standard input");
  add("inputs", po::value<std::string>()->value_name("FILE.csv"),
      "take signals from a table with a column t and one for each input");
  add("end", po::value<std::string>()->value_name("T"), "run to this time (the table's last, or the model's own)");
  add("step", po::value<std::string>()->value_name("DT"), "take steps of this length (the model's own)");
  add("history", "give a row for each time level");
  add("gradient", "add the derivatives of the final quantities");
  add("bounds", "add a bound on the error of each quantity");
  add("no-error", "skip the error estimate, which in time costs more than the solve");
  add("fields", po::value(&fields_folder)->value_name("DIR"), "write the fields for ParaView");
  add("frames", po::value(&n_frames)->value_name("N"), "the most frames in time for --fields (11)");
  add("threads", po::value(&n_threads)->value_name("N"), "threads for --samples (all cores)");
  add("export", po::value<std::vector<std::string>>()->value_name("FILE"),
      "write a state space (.mat), a SPICE subcircuit (.cir) or an FMU (.fmu)");
  add("transfer", po::value<std::string>()->value_name("FROM:TO:N"),
      "give the transfer function at N frequencies in Hz, or at one");
  add("plugin", po::value(&plugins)->value_name("FILE.so"), "load a plugin that the model calls");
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

  for (const std::string &library : plugins)
    plugin::load(library);
  online::Model model(given->at("file").as<std::string>());
  if (has("info"))
    std::cout << concat(model.info(), "Nodes:       ", model.nodes().size() / 3, "\n");
  if (has("parameter-file"))
    std::cout << model.parameter_file();
  if (has("info") || has("parameter-file"))
    return done;

  std::vector<double> sample = model.nominal_sample();
  std::vector<bool> is_set(sample.size());
  for (const std::string &assignment : assignments)
    is_set[assign(assignment, model, sample)] = true;
  if (has("export") || has("transfer")) {
    describe_system(model, sample, *given);
    return done;
  }
  if (samples_file == "-" && has("inputs") && given->at("inputs").as<std::string>() == "-")
    throw InputError("--samples and --inputs cannot both read standard input. Put one of them in a file.");
  model = driven_as_asked(model, *given);
  const online::Request request{!has("no-error"), has("history"), has("gradient"), has("bounds")};
  model.solve_batch(nullptr, 0, request); // What the model cannot give is refused before any output.
  AnswerRows rows{model, request, fields_folder, n_frames};
  std::optional<SampleTable> table;
  std::string header;
  if (has("samples")) {
    std::unique_ptr<std::istream> in = open_table(samples_file);
    table.emplace(std::move(in), samples_file, model.parameters());
    check_columns(*table, samples_file, model, sample, is_set);
    for (const std::string &name : distinct_names(table->other_columns(), rows.columns()))
      header += csv_cell(name) + ",";
  }
  if (has("fields"))
    model.nodes(); // A damaged basis is refused before any output.
  std::cout << header << join(rows.columns(), ",") << "\n";
  table ? rows.write(*table, sample, n_threads, std::cout) : rows.write(sample, std::cout);
  if (!std::cout.flush())
    throw ComputationError("cannot write the answers. Free some space or send them elsewhere.");
  if (table && table->guessed_encoding)
    std::cerr << "Warning: " << samples_file
              << " is not in UTF-8, and was read as Windows-1252. If its text looks wrong, save it as UTF-8.\n";
  if (model.missed_tolerance())
    std::cerr << "Warning: this model missed its tolerance in training. " << model.verdict() << "\n";
  for (const Remark &remark : {rows.outside, rows.doubtful})
    if (remark.n > 0)
      std::cerr << "Warning: " << remark.message() << "\n";
  if (rows.failed.n > 0)
    std::cerr << "Error: " << rows.failed.message() << "\n";
  return rows.failed.n > 0 ? computation_failed : done;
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
