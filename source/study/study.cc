#include "study/study.h"

#include "core/files.h"
#include "core/text.h"
#include "full/checkpoint.h"
#include "full/memory.h"
#include "study/report/page.h"
#include "study/validation.h"

#include <nlohmann/json.hpp>

namespace dealrom {

Study::Study(Section &input, const OutputFolder &output, const Communicator &comm, Log &log, bool will_write,
             const Plan::ProblemMaker &make_problem)
    : log(log), plan(input, comm, log, make_problem), setting(plan.setting), options(*plan.options),
      folder(!output.chosen.empty() ? output.chosen
             : plan.folder.empty()  ? output.fallback
                                    : plan.folder),
      title(make_problem ? std::filesystem::weakly_canonical(folder).filename()
                         : std::filesystem::path(input.origin.place).filename()) {
  if (will_write)
    comm.on_first_rank([&] { prepare_folder(folder); });
  check_memory();
  const std::shared_ptr<const Space> given = plan.problem->given_space();
  model.emplace(
      plan.problem->assemble(given ? given : Space::build(setting.mesh, setting.degree_entry, setting.degree, comm)));
  for (const Quantity &quantity : plan.quantities)
    quantity.add_to(*model);
  std::tie(method, reason) =
      options.method == "automatic" ? choose_method(*model, options) : std::pair{options.method, std::string()};
  if (const std::string objection = reduces() ? objection_to(method, *model) : ""; !objection.empty())
    options.entries.at("Method").fail(objection);
  options.check_against(method, *model, log);
  setup_seconds = watch.seconds();
}

/// For what grows with the steps and the samples, on every rank. The mesh has its own check.
void Study::check_memory() const {
  const double n_levels = setting.time.n_levels();
  const double n_samples = std::max(options.training_samples, options.test_samples.value_or(0));
  const double n_modes = options.modes.empty() ? 10 : std::min(options.modes[0], 1000);
  const bool keeps_runs = options.method == "pod" || options.method == "extrapolation";
  const double n_runs = keeps_runs && !setting.parameters.empty() ? options.training_samples + 2 : 2;
  const double bytes = 8 * (n_levels * n_modes * n_runs + 3 * n_samples * setting.parameters.size());
  require_memory(setting.comm, bytes * setting.comm.size(), options.entries.at("Training samples"),
                 concat("so many samples, of ", setting.time.n_levels(), " time levels each,"),
                 "Use fewer, or a longer Step.");
}

std::string Study::describe() const {
  const TimeGrid &time = model->time;
  std::string text =
      concat("Full model: ", model->layout->n_global(), " unknowns on ", model->space->n_global_cells, " cells, ");
  text += time.steady() ? "steady" : concat(time.n_steps, " steps of ", scheme_names()[static_cast<int>(time.scheme)]);
  if (const int n = model->parameters.size(); n > 0)
    text += concat(", ", counted(n, "parameter"));
  if (setting.comm.size() > 1)
    text += concat(", on ", setting.comm.size(), " ranks");
  return text + "\nMethod: " + method + (reason.empty() ? "" : ", because " + reason);
}

nlohmann::ordered_json Study::run(bool resume, Matrix *basis) {
  FullSolver solver(*model, log);
  std::optional<Checkpoint> checkpoint;
  if (plan.checkpoint_bytes > 0 || resume)
    solver.checkpoint = &checkpoint.emplace(*model,
                                            Checkpoint::Settings{folder / "checkpoint",
                                                                 setting.comm.rank() == 0 ? plan.problem_text() : "",
                                                                 plan.checkpoint_interval, plan.checkpoint_bytes},
                                            resume, log);
  const Workshop shop{*model, solver, options, log};
  FieldOutput output(*model, folder, plan.n_frames.value_or(std::clamp(2'000'000 / model->layout->n_global(), 1, 11)));
  const std::string parameter_file = setting.input.resolved_text();
  Results results(shop, method, setup_seconds);
  std::unique_ptr<Reductor> reductor;
  if (!reduces())
    results.nominal.emplace(shop, nullptr, true, output);
  else {
    const Stopwatch training;
    reductor = make_reductor(method, shop);
    reductor->train();
    results.offline_seconds = training.seconds();
    check_and_enrich(*reductor, output, results);
    results.reduction = &reductor->result();
    solver.system.release_solvers();
    ReducedModel saved = results.reduction->model;
    saved.field_names = model->shown_names();
    saved.method = method;
    saved.tolerance = options.tolerance;
    output.write_model(*results.reduction, saved, parameter_file);
    if (basis != nullptr)
      *basis = results.reduction->basis;
  }
  nlohmann::ordered_json summary = results.summary();
  setting.comm.on_first_rank([&] {
    write_file(folder / "parameters.prm", parameter_file);
    write_file(folder / "quantities.csv", results.quantities_table());
    write_file(folder / "report.html", report::page(results, output, title, describe(), parameter_file));
    write_file(folder / "summary.json", summary.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
  });
  if (checkpoint)
    checkpoint->remove();
  log.info(results.verdict() + "Results are in " + folder.string());
  return summary;
}

} // namespace dealrom
