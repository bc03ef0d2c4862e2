#include "study/study.h"

#include "algebra/memory.h"
#include "core/files.h"
#include "core/text.h"
#include "fe/shape.h"
#include "model/checkpoint.h"
#include "model/own_solver.h"
#include "reductors/dual_problems.h"
#include "study/check/steady_flows.h"
#include "study/check/validation.h"
#include "study/moved_mesh.h"
#include "study/report/page.h"
#include "study/side_by_side.h"
#include "study/spin_up.h"
#include "study/time_choice.h"

#include <nlohmann/json.hpp>

namespace dealrom {
namespace {

std::string steps_text(const TimeGrid &time) {
  return concat(time.n_steps, " steps of ", scheme_names()[static_cast<int>(time.scheme)],
                time.n_damped_steps > 0 ? concat(" (", time.n_damped_steps, " damped)") : "");
}

} // namespace

Study::Study(Section &input, const OutputFolder &output, const Communicator &comm, Log &log, bool will_write,
             const Plan::ProblemMaker &make_problem)
    : log(log), plan(input, comm, log, make_problem), make_problem(make_problem), setting(plan.setting),
      options(*plan.options), folder(!output.chosen.empty() ? output.chosen
                                     : plan.folder.empty()  ? output.fallback
                                                            : plan.folder),
      title(make_problem ? std::filesystem::weakly_canonical(folder).filename()
                         : std::filesystem::path(input.origin.place).filename()) {
  if (will_write)
    comm.on_first_rank([&] { result_folder.emplace(folder, plan.inputs(), input.resolved_text(), log); });
  check_memory();
  assemble(will_write);
  std::tie(method, reason) =
      options.method == "automatic" ? choose_method(*model, options) : std::pair{options.method, std::string()};
  if (const std::string objection = reduces() ? objection_to(method, *model) : ""; !objection.empty())
    options.entries.at("Method").fail(objection);
  options.check_against(method, *model, log);
  if (will_write && model->own_solver)
    check_own_solver(*model, options.tolerance, log);
  setup_seconds = watch.seconds();
}

void Study::assemble(bool may_solve) {
  TimeGrid &time = plan.setting.time;
  const TimeGrid asked = time;
  choose_scheme(plan.setting);
  std::shared_ptr<const Discretisation> discretisation = plan.discretise();
  if (discretisation->shape && options.method == "none")
    discretisation = discretisation->moved(*discretisation->shape, setting.parameters.nominal());
  model.emplace(plan.assemble(discretisation));
  const double spin_up_time = may_solve ? plan.spin_up : 0;
  if (may_solve && spin_up_time == 0 && time.open_damping && start_is_rough(*model))
    model->time.n_damped_steps = time.n_damped_steps = std::min(TimeGrid::usual_damping, time.n_steps);
  if (may_solve && time.open_step) {
    time.n_steps = resolving_steps(Variants(plan, *model, make_problem));
    if (time.n_steps != asked.n_steps && model->data.tied_to_steps)
      model.emplace(plan.assemble(model->discretisation));
    model->time = time;
  }
  if (model->discretisation->shape)
    follow_shape(may_solve);
  spin_up(*model, spin_up_time, log);
  if (time.n_steps != asked.n_steps || time.scheme != asked.scheme || time.n_damped_steps != asked.n_damped_steps)
    model->data.treatments.insert(steps_text(time));
}

/// Separates the geometry more finely until that leaves most of the tolerance to the reduction. A slender solid, or a
/// small change on a high level, magnifies the coefficients' errors.
void Study::follow_shape(bool may_solve) {
  constexpr double allowed_share = 0.15;
  constexpr double finest = 1e-11;
  double &accuracy = plan.setting.shape_accuracy;
  for (double before = infinity;;) {
    model->on_moved_mesh = [this](const Vector &sample) { return assemble_on_moved_mesh(plan, *model, sample); };
    if (!model->data.approximates_shape() || !may_solve)
      break;
    const double error = separation_error(*model, options.tolerance);
    log.info(concat("  the shape is split into ", counted(count(model->stiffness), "term"), ", which are ",
                    short_text(error), " from the moved mesh"));
    const double excess = error / (allowed_share * options.tolerance);
    if (excess <= 1 || accuracy <= finest || error >= std::exchange(before, error))
      break;
    accuracy = std::max(finest, accuracy / std::exp2(std::ceil(std::log2(3 * excess))));
    const std::shared_ptr<const Discretisation> same = plan.unmoved;
    model.reset();
    model.emplace(plan.assemble(same));
  }
  if (model->data.approximates_shape())
    model->data.treatments.insert("the shape is separated to " + short_text(accuracy));
  model->on_moved_mesh(setting.parameters.nominal()); // For its warnings.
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
  std::string text = concat(
      "Full model: ", model->layout->n_global(), " unknowns",
      model->discretisation->shown ? concat(" on ", model->discretisation->shown->n_global_cells, " cells, ") : ", ");
  text += model->harmonic ? "harmonic" : time.steady() ? "steady" : steps_text(time);
  if (const int n = model->parameters.n_own(); n > 0)
    text += concat(", ", counted(n, "parameter"));
  if (const int n = count(model->parameters.inputs); n > 0)
    text += concat(", ", counted(n, "input"));
  if (setting.comm.size() > 1)
    text += concat(", on ", setting.comm.size(), " ranks");
  return text + "\nMethod: " + method + (reason.empty() ? "" : ", because " + reason);
}

/// Adds what only the saved model needs.
ReducedModel Study::finish_model(Results &results) const {
  ReducedModel saved = results.reduction->model;

  if (const auto &shape = model->discretisation->shape)
    saved.shape = shape->reduced;
  saved.method = method;
  saved.tolerance = options.tolerance;
  if (Calibration calibration = calibrate(results); calibration.positions.cols() > 0)
    saved.estimator->calibration = std::move(calibration);
  saved.versatility.any_time = !setting.timed_data.empty() && !model->data.interpolates_in_time;
  saved.versatility.currents = setting.current_inputs();
  for (const Quantity &quantity : plan.quantities)
    if (const std::string name = quantity.name_of_flux(); !name.empty())
      saved.versatility.currents.push_back(name);
  saved.verdict = results.stored_verdict();
  plan.problem->complete(saved, results.reduction->basis);
  if (saved.estimator->rounding > 10 * options.tolerance && saved.estimator->rounding > 1e-9)
    log.warn(concat("the problem is so ill-conditioned that rounding may change both models by ",
                    short_text(saved.estimator->rounding), ". Lessen the contrast of its coefficients or its cells."));
  const Stopwatch duals;
  if (options.compare)
    add_dual_problems(results.context, results.reduction->basis, saved);
  results.offline_seconds += duals.seconds();
  return saved;
}

nlohmann::ordered_json Study::run(bool resume) {
  FullSolver solver(*model, log);
  const Stopwatch copying;
  std::unique_ptr<SideBySide> groups;
  if (reduces() && (options.compare || method == "pod" || model->is_plain_saddle_point()))
    solver.groups = (groups = SideBySide::if_worthwhile(plan, *model)).get();
  if (groups)
    log.info(concat("  samples are solved side by side, by ", groups->size(), " groups of ranks"));
  setup_seconds += copying.seconds();
  std::optional<Checkpoint> checkpoint;
  if (plan.checkpoint_bytes > 0 || resume) {
    std::string problem = setting.comm.rank() == 0 ? plan.problem_text() : "";
    for (const std::string &treatment : model->data.treatments)
      problem += "\n# " + treatment;
    solver.checkpoint = &checkpoint.emplace(
        *model, Checkpoint::Settings{folder / "checkpoint", problem, plan.checkpoint_interval, plan.checkpoint_bytes},
        resume, log);
  }
  Goals goals(*model, options.tolerance);
  const ReductionContext context{*model, solver, options, goals, log};
  const Variants variants(plan, *model, make_problem);
  std::optional<ResolutionCheck> resolution;
  StateVisitor show_full;
  if (options.check_resolution) {
    resolution.emplace(variants, options.entries.at("Check resolution").is_set);
    show_full = [&](int first, const ConstMatrixRef &states) { resolution->see(first, states); };
  }
  const std::filesystem::path staging = ResultFolder::staging(folder);
  FieldOutput output(*model, staging,
                     model->discretisation->shown && method != "balanced"
                         ? plan.n_frames.value_or(
                               static_cast<int>(std::clamp<GlobalIndex>(2'000'000 / model->layout->n_global(), 1, 11)))
                         : 0);
  const std::string parameter_file = setting.input.resolved_text();
  Results results(context, method, setup_seconds);
  std::unique_ptr<Reductor> reductor;
  const SteadyFlowCheck flow_check(*model, log);
  if (!reduces()) {
    Vector last;
    results.nominal.emplace(context, nullptr, true, output, [&](int first, const ConstMatrixRef &states) {
      last = states.rightCols(1);
      if (show_full)
        show_full(first, states);
    });
    solver.system.release_solvers();
    flow_check.check(model->parameters.nominal(), last);
  } else {
    flow_check.check_ranges();
    const Stopwatch training;
    reductor = make_reductor(method, context);
    reductor->train();
    results.offline_seconds = training.seconds();
    check_and_enrich(*reductor, output, show_full, results);
    results.reduction = &reductor->result();
    solver.groups = nullptr;
    groups.reset();
    solver.system.release_solvers();
    output.write_model(*results.reduction, finish_model(results), parameter_file);
  }
  solver.system.release_solvers();
  if (model->harmonic)
    results.response.emplace(*model, reduces() ? &results.reduction->model : nullptr, log);
  if (model->natural_modes)
    output.write_natural_modes();
  if (resolution)
    results.resolution = resolution->finish(goals, log);

  if (reduces())
    results.sensitivity.emplace(results.reduction->model, setting.comm);
  const std::string page = report::page(results, output, setting, title, describe());
  nlohmann::ordered_json summary = results.summary();
  setting.comm.on_first_rank([&] {
    write_file(staging / result_folder.value().resolved_name(), parameter_file);
    write_file(staging / "quantities.csv", results.quantities_table());
    if (results.response && reduces())
      write_file(staging / "response.csv", results.response->table(model->quantity_names));
    write_file(staging / "report.html", page);
    write_file(staging / "summary.json", summary.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
    result_folder->commit();
  });
  if (checkpoint)
    checkpoint->remove();
  result_folder.reset();
  log.info(results.verdict() + "Results are in " + folder.string());
  return summary;
}

} // namespace dealrom
