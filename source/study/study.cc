#include "study/study.h"

#include "core/files.h"
#include "core/text.h"
#include "full/checkpoint.h"
#include "full/memory.h"
#include "online/array_file.h"
#include "study/results.h"

#include <nlohmann/json.hpp>

namespace dealrom {
namespace {

constexpr int max_rounds = 8;

/// Checks the model on fresh samples and at the nominal point, and enriches it for as long as that finds a miss.
void check_and_enrich(const Workshop &shop, Reductor &reductor, FieldOutput &output, Results &results) {
  const ReductionOptions &options = shop.options;
  const ParameterSpace &parameters = shop.model.parameters;
  const int n_tests = parameters.empty() ? 0
                                         : options.test_samples.value_or(!options.compare           ? 0
                                                                         : shop.model.time.steady() ? 20
                                                                                                    : 10);
  std::mt19937_64 generator(options.seed + 0x9E3779B97F4A7C15U);
  const auto enrich = [&](const std::vector<Vector> &missed, double error) {
    if (missed.empty() || !reductor.result().judged || reductor.result().judged_by_indicator ||
        results.n_rounds == max_rounds)
      return false;
    shop.log.info(
        concat("  the error is ", short_text(error), " with ", reductor.result().model.n_modes(), " modes; enriching"));
    const Stopwatch watch;
    const bool enriched = reductor.enrich(missed);
    results.offline_seconds += watch.seconds();
    return enriched;
  };

  for (results.n_rounds = 1;; ++results.n_rounds) {
    std::vector<Vector> samples(n_tests);
    std::generate(samples.begin(), samples.end(), [&] { return parameters.random_sample(generator); });
    results.test = SampleCheck(shop, reductor.result(), samples);
    const double worst = results.test.worst_error();
    std::vector<Vector> missed;
    for (int i = 0; i < n_tests; ++i)
      if (results.test.errors[i] > options.tolerance)
        missed.push_back(samples[i]);
    if (enrich(missed, worst))
      continue;

    const NominalCheck &nominal = results.nominal.emplace(shop, &reductor, options.compare, output);
    const double error = !nominal.failure.empty() ? std::numeric_limits<double>::infinity()
                         : nominal.vs_full        ? nominal.vs_full->max_relative()
                                                  : 0;
    if (missed.empty() && error > options.tolerance && enrich({parameters.nominal()}, error))
      continue;
    if (!nominal.failure.empty())
      throw ComputationError("in the reduced model, " + nominal.failure +
                             " Or take more Modes and Points, or leave both unset.");
    results.measured = nominal.vs_full || n_tests > 0;
    results.worst_error = results.measured ? std::max(worst, error) : reductor.result().training_error;
    if (reductor.result().judged_by_indicator)
      results.worst_error = n_tests == 0           ? reductor.result().training_error
                            : std::isfinite(worst) ? median(results.test.indicators)
                                                   : worst;
    return;
  }
}

} // namespace

Study::Study(Section &input, const OutputFolder &output, const Communicator &comm, Log &log, bool will_write)
    : input(input), log(log), setting(input, comm, log) {
  const std::vector<std::string> kinds = Problems::names();
  const Entry kind = input.get("Problem", "reaction diffusion", "One of: " + join(kinds) + ".");
  const Entry plugins = input.get("Plugins", "", "Reserved. This version loads no plugins.");
  const Entry directory = input.get("Output directory", "", "For the results. Default: output/<the file's stem>.");
  const Entry frames =
      input.get("Frames", "", "The most times at which fields are written. Default: 11, or fewer on a large mesh.");
  const Entry interval = input.get("Checkpoint interval", "30", "In seconds. A shorter run keeps no checkpoint.");
  const Entry size = input.get("Checkpoint size", "20", "The most gigabytes that it takes. 0 keeps none.");
  for (const Entry &entry : {interval, size})
    if (entry.real(setting.symbols) < 0)
      entry.fail("it is negative. Give 0 or more.");
  checkpoint_interval = interval.real(setting.symbols);
  checkpoint_bytes = 1e9 * size.real(setting.symbols);
  if (!plugins.empty())
    plugins.fail("this version cannot load plugins. Remove the entry.");
  folder = !output.chosen.empty() ? output.chosen : directory.empty() ? output.fallback : directory.path();
  problem = Problems::create(kinds[kind.choice(kinds)], setting);
  const std::vector<std::string> fields = problem->field_names();
  const std::vector<Section *> quantity_sections = input.named_sections("Quantity");
  Section &reduction = input.section("Reduction");
  if (fields.empty()) {
    options.emplace(reduction, setting, method_names(), 1, false);
    if (quantity_sections.empty())
      input.check_all_known();
    input.fail("there is nothing to solve for. Add 'subsection Field u', with its Diffusion and its Source.");
  }
  std::vector<Quantity> quantities;
  quantities.reserve(quantity_sections.size());
  for (Section *section : quantity_sections)
    quantities.emplace_back(*section, setting, fields);
  options.emplace(reduction, setting, method_names(), count(fields), problem->is_flow());
  input.check_all_known();
  n_frames = frames.empty() ? -1 : frames.integer(setting.symbols, 0, 10'000);
  if (will_write)
    comm.on_first_rank([&] { prepare_folder(folder); });

  check_memory();
  setting.accuracy = options->accuracy();
  setting.seed = options->seed;
  model.emplace(problem->assemble(Space::build(setting.mesh, setting.degree_entry, setting.degree, comm)));
  for (const Quantity &quantity : quantities)
    quantity.add_to(*model);
  if (n_frames < 0)
    n_frames = std::clamp(2'000'000 / model->layout->n_global(), 1, 11);
  std::tie(method, reason) =
      options->method == "automatic" ? choose_method(*model, *options) : std::pair{options->method, std::string()};
  if (const std::string objection = method == "none" ? "" : objection_to(method, *model); !objection.empty())
    options->entries.at("Method").fail(objection);
  options->check_against(method, *model, log);
  setup_seconds = watch.seconds();
}

/// For what grows with the steps and the samples, on every rank. The mesh has its own check.
void Study::check_memory() const {
  const double n_levels = setting.time.n_levels();
  const double n_samples = std::max(options->training_samples, options->test_samples.value_or(0));
  const double n_modes = options->modes.empty() ? 10 : std::min(options->modes[0], 1000);
  const bool keeps_runs = options->method == "pod" || options->method == "extrapolation";
  const double n_runs = keeps_runs && !setting.parameters.empty() ? options->training_samples + 2 : 2;
  const double bytes = 8 * (n_levels * n_modes * n_runs + 3 * n_samples * setting.parameters.size());
  require_memory(setting.comm, bytes * setting.comm.size(), options->entries.at("Training samples"),
                 concat("so many samples, of ", setting.time.n_levels(), " time levels each,"),
                 "Use fewer, or a longer Step.");
}

/// All that is set and bears on the model. A mesh file counts by its content, so that it may move.
std::string Study::problem_text() const {
  std::vector<std::string> lines;
  for (const std::string &line : input.settings()) {
    const auto is = [&](const char *start) { return line.rfind(start, 0) == 0; };
    if (is("Mesh/File = "))
      lines.push_back(concat("a mesh file with the checksum ", checksum(read_file(line.substr(line.find('=') + 2)))));
    else if (!is("Output directory") && !is("Frames") && !is("Checkpoint"))
      lines.push_back(line);
  }
  return join(lines, "\n");
}

std::string Study::describe() const {
  const TimeGrid &time = model->time;
  std::string text =
      concat("Full model: ", model->layout->n_global(), " unknowns on ", model->space->n_global_cells, " cells, ");
  text += time.steady() ? "steady" : concat(time.n_steps, " steps of ", scheme_names()[static_cast<int>(time.scheme)]);
  if (const int n = model->parameters.size(); n > 0)
    text += concat(", ", n, n == 1 ? " parameter" : " parameters");
  if (setting.comm.size() > 1)
    text += concat(", on ", setting.comm.size(), " ranks");
  return text + "\nMethod: " + method + (reason.empty() ? "" : ", because " + reason);
}

nlohmann::ordered_json Study::run(bool resume) {
  FullSolver solver(*model, log);
  std::optional<Checkpoint> checkpoint;
  if (checkpoint_bytes > 0 || resume)
    solver.checkpoint = &checkpoint.emplace(
        *model, Checkpoint::Settings{folder / "checkpoint", problem_text(), checkpoint_interval, checkpoint_bytes},
        resume, log);
  const Workshop shop{*model, solver, *options, log};
  FieldOutput output(*model, folder, n_frames);
  const std::string parameter_file = input.resolved_text();
  Results results(shop, method, setup_seconds);
  std::unique_ptr<Reductor> reductor;
  if (method == "none")
    results.nominal.emplace(shop, nullptr, true, output);
  else {
    const Stopwatch training;
    reductor = make_reductor(method, shop);
    reductor->train();
    results.offline_seconds = training.seconds();
    check_and_enrich(shop, *reductor, output, results);
    results.reduction = &reductor->result();
    solver.system.release_solvers();
    ReducedModel saved = results.reduction->model;
    saved.method = method;
    saved.tolerance = options->tolerance;
    output.write_model(*results.reduction, saved, parameter_file);
  }
  nlohmann::ordered_json summary = results.summary();
  setting.comm.on_first_rank([&] {
    write_file(folder / "parameters.prm", parameter_file);
    write_file(folder / "quantities.csv", results.quantities_table());
    write_file(folder / "summary.json", summary.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
  });
  if (checkpoint)
    checkpoint->remove();
  log.info(results.verdict() + "Results are in " + folder.string());
  return summary;
}

} // namespace dealrom
