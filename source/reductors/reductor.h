#pragma once

#include "core/registry.h"
#include "model/full_solver.h"
#include "reductors/goals.h"
#include "reductors/options.h"

namespace dealrom {

/// What a reductor works with.
struct ReductionContext {
  const FullModel &model;
  FullSolver &solver;
  const ReductionOptions &options;
  Goals &goals;
  Log &log;
};

/// A run whose states are not those of its final model, as in an extrapolation.
struct Trajectory {
  Matrix basis, states;
  double reduced_seconds = 0;
  std::optional<double> error_indicator;
  std::vector<double> renewal_times;
};

struct Reduction {
  ReducedModel model;
  Matrix basis; ///< Takes a reduced state to a full one.
  std::string nonlinearity;
  std::optional<HyperReducer::Cost> cost; ///< Of that, if there is one.
  long n_snapshots = 0, n_full_steps = 0;
  int n_training_samples = 0;
  /// Of each field's snapshots, with its name, where a POD made the basis.
  std::vector<std::pair<std::string, Vector>> singular_values;
  /// The largest error that training saw or estimated.
  std::optional<double> training_error;
  /// Whether the sizes were the program's to choose, so that the tolerance is a promise.
  bool judged = true;
  /// Whether the tolerance is on `FullSystem::indicator`, and not on the error.
  bool judged_by_indicator = false;
  /// More for the summary.
  std::map<std::string, double> figures;
  /// What would help, should the tolerance be missed.
  std::string advice;
  std::optional<Trajectory> nominal_run;
};

/// A `Method`. It makes a reduced model from its context alone, and so serves every problem that `objection` lets
/// through. All functions are collective. `train` comes first, and `result` holds until the next `enrich`.
class Reductor {
public:
  virtual ~Reductor() = default;

  /// The bases of a multiplier and of its partner must fit each other, so a method is either for models with one or for
  /// those without. A name may stand for one of each.
  static constexpr bool takes_multiplier = false;
  /// Why the method does not suit a model, and what to use. Empty if it does. A method with limits hides this.
  static std::string objection(const FullModel & /*model*/) { return ""; }

  virtual void train() = 0;
  /// Improves the model after it has missed the tolerance at some samples. Returns false if it cannot.
  virtual bool enrich(const std::vector<Vector> &missed) = 0;
  virtual const Reduction &result() const = 0;

  /// Shows `visit` the full solution at the nominal point if training has kept it, and returns the seconds it took.
  virtual std::optional<double> replay_nominal(const StateVisitor & /*visit*/) { return std::nullopt; }
};

/// What the registry holds of one.
struct Method {
  std::string name;
  bool takes_multiplier;
  std::string (*objection)(const FullModel &);
  std::function<std::unique_ptr<Reductor>(const ReductionContext &)> create;
};

bool add_method(Method method);
/// Makes what plugins add methods too.
bool adapt_plugin_methods(Method (*adapter)(const PluginItem &));

template <typename Kind>
bool add_reductor(const std::string &name) {
  return add_method({name, Kind::takes_multiplier, &Kind::objection,
                     [](const ReductionContext &context) { return std::make_unique<Kind>(context); }});
}

std::vector<std::string> method_names();
/// Why a method does not suit a model, and what to use. Empty if it does.
std::string objection_to(const std::string &method, const FullModel &model);
std::unique_ptr<Reductor> make_reductor(const std::string &method, const ReductionContext &context);

/// The method that `automatic` stands for, and why.
std::pair<std::string, std::string> choose_method(const FullModel &model, const ReductionOptions &options);

/// Warns if `Modes` asks for more than a field has.
void warn_of_low_rank(const ReductionContext &context, const ReducedModel &reduced);

/// What to tell a user whose model, of this size, could not be improved.
std::string advice_when_exhausted(const ReductionContext &context, const ReducedModel &reduced);

} // namespace dealrom
