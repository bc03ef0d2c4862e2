#include "reductors/options.h"

#include "core/text.h"

namespace dealrom {

ReductionOptions::ReductionOptions(Section &section, const Setting &setting, const std::vector<std::string> &methods,
                                   int n_fields, bool for_flow) {
  const Symbols &symbols = setting.symbols;
  const auto get = [&](const std::string &name, const std::string &fallback, const std::string &help) {
    return entries[name] = section.get(name, fallback, help);
  };
  const auto whole = [&](const Entry &entry, int most) { return entry.empty() ? 0 : entry.integer(symbols, 1, most); };
  const auto within = [&](const Entry &entry, double least, double most) {
    const double value = entry.real(symbols);
    if (value < least || value > most)
      entry.fail(concat("'", entry.text, "' is not a number from ", least, " to ", most, "."));
    return value;
  };
  std::vector<std::string> choices{"automatic", "none"};
  choices.insert(choices.end(), methods.begin(), methods.end());
  method = choices[get("Method", "automatic", "One of: " + join(choices) + ".").choice(choices)];
  tolerance = within(
      get("Tolerance", "1e-4", "The largest error of each field and each quantity, relative to how much it varies."),
      1e-16, 1);
  const Entry modes_entry = get("Modes", "", "Fixes the modes of each field: one number, or one for each field.");
  for (const Entry &piece : modes_entry.pieces(',', modes_entry.pieces(',').size() > 1 ? n_fields : 0))
    modes.push_back(whole(piece, 100'000));
  if (!modes.empty())
    modes.resize(n_fields, modes[0]);
  max_modes =
      whole(get("Maximum modes", "", "The most that the program chooses: 500, or 2000 snapshots of a flow."), 100'000);
  max_modes = max_modes > 0 ? max_modes : for_flow ? 2000 : 500;
  inner_product = static_cast<InnerProduct>(get("Inner product", "l2", "Of the POD: l2, h1, h1 seminorm or euclidean.")
                                                .choice({"l2", "h1", "h1 seminorm", "euclidean"}));
  harmonic_lifts =
      get("Lifts", "harmonic", "How boundary values are extended: harmonic, or nodal (zero at all free nodes).")
          .choice({"harmonic", "nodal"}) == 0;
  nonlinearity = static_cast<Nonlinearity>(
      get("Nonlinearity", "automatic", "One of: " + join(nonlinearity_names()) + ".").choice(nonlinearity_names()));
  points = whole(get("Points", "", "Fixes the sample points of each nonlinear function."), 100'000);
  training_samples =
      whole(get("Training samples", "",
                "Default, for P parameters: 16 + 16 P for pod, or 4 + 8 P in time, and twice the "
                "corners up to P = 6; 2000 for greedy, or 256 in time, or 1000 for a flow, and more until "
                "fresh ones pass; 128 for krylov; 2000 for random sampling."),
            1'000'000);
  if (const Entry entry = get("Test samples", "",
                              "Random samples in each check, beside the hardest ones. Default: 20, or 10 in time, or "
                              "none without Compare with full model.");
      !entry.empty())
    test_samples = entry.integer(symbols, 0, 1'000'000);
  seed = get("Seed", "1", "Of the training and test samples.").integer(symbols, 0, std::numeric_limits<int>::max());
  compare = get("Compare with full model", "true", "Whether full solves check the result.").boolean();
  const Entry resolution =
      get("Check resolution", "",
          "Whether another mesh and step estimate the full model's own error. Default: as the entry above.");
  check_resolution = resolution.is_set ? resolution.boolean() : compare;

  snapshot_steps =
      whole(get("Snapshot steps", "20", "extrapolation: the full steps at the start."), TimeGrid::max_steps);
  const Entry length = get("Snapshot step length", "", "extrapolation: a longer step for those. Default: the Step.");
  snapshot_step_length = length.empty() ? 0
                                        : within(length, setting.time.step() * (1 - 1e-9),
                                                 setting.time.steady() ? 1e300 : setting.time.end);
  renewal = get("Renewal", "true", "extrapolation: whether a residual monitor renews the basis.").boolean();
  renewal_steps =
      whole(get("Renewal steps", "5", "extrapolation: the full steps of each renewal."), TimeGrid::max_steps);

  if (const Entry entry = get("Krylov shift", "", "krylov: s in (A + s M)^-1 M. Default: 4/sqrt(Step End).");
      !entry.empty())
    krylov_shift = within(entry, 0, 1e300);
  krylov_length =
      whole(get("Krylov length", "", "krylov: a fixed number of blocks, in place of the error bound."), 1000);
  krylov_cutoff = within(
      get("Krylov cutoff", "1e-10", "krylov, with a fixed length: the least relative singular value."), 1e-15, 1);
  const auto pick = [&](const std::string &name, const std::vector<std::string> &names) {
    return get(name, names[0], "Flows: one of " + join(names) + ".").choice(names);
  };
  nonlinear_snapshots =
      static_cast<NonlinearSnapshots>(pick("Nonlinear snapshots", {"automatic", "basis", "all", "mixed"}));
  bicgstab = pick("Reduced solver", {"lu", "bicgstab"}) == 1;
  convective_preconditioner = pick("Preconditioner", {"stokes", "navier stokes"}) == 1;
  nominal_preconditioner = pick("Preconditioner at", {"mean", "query"}) == 0;
  section.check_all_known();
}

double ReductionOptions::accuracy() const {
  return std::clamp(1e-6 * tolerance, 1e-14, sizes_fixed() || krylov_length > 0 ? 1e-12 : 1e-10);
}

void ReductionOptions::check_against(const std::string &chosen, const FullModel &model, Log &log) const {
  if (nonlinearity == Nonlinearity::tensor && !model.flow)
    entries.at("Nonlinearity")
        .fail("'tensor' needs a quadratic term, which this kind of problem does not have. Use deim.");
  if (nonlinearity == Nonlinearity::interpolated && model.nonlinear && model.nonlinear->cell_residual)
    entries.at("Nonlinearity").fail("a cell residual is no function of nodal values. Use deim or gappy.");
  if (nonlinearity == Nonlinearity::interpolated && model.flow)
    entries.at("Nonlinearity").fail("convection is no function of nodal values. Use tensor, deim or gappy.");

  const auto unused = [&](bool condition, const std::vector<std::string> &names, const std::string &reason) {
    for (const std::string &name : names)
      if (condition && entries.at(name).is_set)
        log.warn(entries.at(name).label() + " has no effect, because " + reason + ".");
  };
  const std::string by_method = "the method is " + chosen;
  unused(chosen != "extrapolation", {"Snapshot steps", "Snapshot step length", "Renewal", "Renewal steps"}, by_method);
  unused(chosen != "krylov", {"Krylov shift", "Krylov length", "Krylov cutoff"}, by_method);
  unused(chosen == "none", {"Modes", "Inner product", "Nonlinearity", "Points", "Training samples", "Test samples"},
         by_method);
  if (chosen == "none")
    return;
  unused(model.linear(), {"Nonlinearity", "Points"}, "the problem is linear");
  unused(nonlinearity == Nonlinearity::quadrature || nonlinearity == Nonlinearity::interpolated, {"Points"},
         "this Nonlinearity uses all points");
  unused(model.parameters.empty(), {"Training samples", "Test samples"}, "there are no parameters");
  const std::vector<std::string> of_flows{"Nonlinear snapshots", "Reduced solver", "Preconditioner",
                                          "Preconditioner at"};
  unused(!model.flow, of_flows, "the problem is no flow");
  unused(nonlinearity == Nonlinearity::tensor, of_flows, "the Nonlinearity is tensor");
  unused(model.flow && !bicgstab, {"Preconditioner", "Preconditioner at"}, "the Reduced solver is lu");
  unused(model.flow.has_value(), {"Lifts"}, "a flow's lifts are Stokes flows");
  unused(model.flow.has_value(), {"Inner product"},
         "a flow takes the H1 seminorm for its velocity and L2 for its pressure");
}

} // namespace dealrom
