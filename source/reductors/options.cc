#include "reductors/options.h"

#include "core/text.h"

namespace dealrom {

double MethodEntries::within(const Entry &entry, double least, double most) const {
  const double value = entry.real(setting.symbols);
  if (value < least || value > most)
    entry.fail(concat("'", entry.text, "' is not a number from ", least, " to ", most, "."));
  return value;
}

/// With several fields there may also be a number for each component, and a field takes that of its first.
void ReductionOptions::read_modes(const Entry &entry, const Symbols &symbols,
                                  const std::vector<FieldDescription> &fields) {
  int n_components = 0;
  for (const FieldDescription &field : fields)
    n_components += count(field.components);
  const int n = count(entry.pieces(','));
  const bool by_component = fields.size() > 1 && n == n_components;
  const std::vector<Entry> pieces = entry.pieces(',', n <= 1 || by_component ? 0 : count(fields));
  for (const Entry &piece : pieces)
    piece.integer(symbols, 1, 100'000);
  for (int f = 0, k = 0; f < count(fields) && n > 0; k += by_component ? count(fields[f].components) : 1, ++f)
    modes.push_back(pieces[std::min(k, n - 1)].integer(symbols, 1, 100'000));
}

ReductionOptions::ReductionOptions(Section &section, const Setting &setting, const std::vector<std::string> &methods,
                                   const std::vector<FieldDescription> &fields) {
  const Symbols &symbols = setting.symbols;
  MethodEntries reader{section, setting, entries};
  std::vector<std::string> choices{"automatic", "none"};
  choices.insert(choices.end(), methods.begin(), methods.end());
  method = choices[reader.get("Method", "automatic", "One of: " + join(choices) + ".").choice(choices)];
  tolerance =
      reader.within(reader.get("Tolerance", "1e-4",
                               "The largest error of each field and each quantity, relative to how much it varies."),
                    1e-16, 1);
  read_modes(reader.get("Modes", "", "Fixes the modes of each field: one number, or one for each field."), symbols,
             fields);
  max_modes = reader.whole(
      reader.get("Maximum modes", "", "The most that the program chooses: 500, or 2000 snapshots of a flow."), 100'000);
  max_modes = max_modes > 0 ? max_modes : 500;
  inner_product =
      static_cast<InnerProduct>(reader.get("Inner product", "l2", "Of the POD: l2, h1, h1 seminorm or euclidean.")
                                    .choice({"l2", "h1", "h1 seminorm", "euclidean"}));
  harmonic_lifts =
      reader.get("Lifts", "harmonic", "How boundary values are extended: harmonic, or nodal (zero at all free nodes).")
          .choice({"harmonic", "nodal"}) == 0;
  std::vector<std::string> reducers = HyperReducers::names();
  reducers.insert(reducers.begin(), "automatic");
  nonlinearity = reducers[reader.get("Nonlinearity", "automatic", "One of: " + join(reducers) + ".").choice(reducers)];
  points = reader.whole(reader.get("Points", "", "Fixes the sample points of each nonlinear function."), 100'000);
  training_samples =
      reader.whole(reader.get("Training samples", "",
                              "Default, for P parameters: 16 + 16 P for pod, or 4 + 8 P in time, and twice the "
                              "corners up to P = 6, and 8 more for inputs and 4 for each; 2000 for greedy, or 256 in "
                              "time, or 1000 for a flow, and more until "
                              "fresh ones pass; 128 for krylov, or 300 P with a Frequency, or with inputs 6 + 3 P that "
                              "pass in a row; 2000 for random sampling, or 256 in time."),
                   1'000'000);
  if (const Entry entry = reader.get("Test samples", "",
                                     "Random samples in each check, beside the hardest ones. Default: 20, or 10 in "
                                     "time, or 5 P up to 20 with a Frequency, or "
                                     "none without Compare with full model.");
      !entry.empty())
    test_samples = entry.integer(symbols, 0, 1'000'000);
  seed =
      reader.get("Seed", "1", "Of the training and test samples.").integer(symbols, 0, std::numeric_limits<int>::max());
  compare = reader.get("Compare with full model", "true", "Whether full solves check the result.").boolean();
  const Entry resolution =
      reader.get("Check resolution", "",
                 "Whether another mesh and step estimate the full model's own error. Default: as the entry above.");
  check_resolution = resolution.is_set ? resolution.boolean() : compare;

  for (const std::string &name : MethodOptionKinds::names())
    own.push_back(MethodOptionKinds::create(name, reader));
  section.check_all_known();
}

double ReductionOptions::accuracy() const {
  const bool fixed =
      sizes_fixed() || std::any_of(own.begin(), own.end(), [](const auto &some) { return some->fixes_size(); });
  return std::clamp(1e-6 * tolerance, 1e-14, fixed ? 1e-12 : 1e-10);
}

void ReductionOptions::warn_if(bool unused, const std::vector<std::string> &names, const std::string &reason,
                               Log &log) const {
  for (const std::string &name : names)
    if (unused && entries.at(name).is_set)
      log.warn(entries.at(name).label() + " has no effect, because " + reason + ".");
}

void ReductionOptions::check_against(const std::string &chosen, const FullModel &model, Log &log) const {
  const std::unique_ptr<HyperReducer> reducer =
      HyperReducers::create(nonlinearity == "automatic" ? "deim" : nonlinearity);
  if (const std::string objection = reducer->objection(model); !objection.empty())
    entries.at("Nonlinearity").fail(objection);
  for (const auto &some : own)
    some->warn_of_unused(*this, chosen, model, log);
  warn_if(chosen == "none", {"Modes", "Inner product", "Nonlinearity", "Points", "Training samples", "Test samples"},
          "the method is none", log);
  if (chosen == "none")
    return;
  warn_if(model.linear(), {"Nonlinearity", "Points"}, "the problem is linear", log);
  warn_if(reducer->cost() == HyperReducer::Cost::mesh, {"Points"}, "this Nonlinearity uses all points", log);
  warn_if(reducer->cost() == HyperReducer::Cost::products && !model.is_plain_saddle_point(), {"Points"},
          "the tensor has all products", log);
  warn_if(model.parameters.empty(), {"Training samples", "Test samples"}, "there are no parameters", log);
}

} // namespace dealrom
