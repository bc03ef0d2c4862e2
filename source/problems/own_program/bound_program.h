#pragma once

#include "online/reduced_model.h"
#include "problems/own_program/place_map.h"
#include "problems/own_program/statement.h"
#include "problems/own_program/workers.h"

namespace dealrom::given {

/// A Statement as it stands when the program reduces or loads: with a layout, and its workers ready to be called. Its
/// functions are collective.
struct BoundProgram {
  explicit BoundProgram(const Statement &statement);

  bool has_workers() const { return workers->list.has_worker != std::array<bool, 3>{}; }
  /// The local residuals at `places`, or a quantity's values at `cells`, with a column for each.
  Matrix evaluate(const std::string &quantity, double time, const Vector &sample, const ConstVectorRef &state,
                  const Program::JacobianVisitor &visit = {}) const;

  /// All that the program has stated, but for its workers. The names tell what is there, and the fingerprints its
  /// numbers.
  std::vector<ProgramRecord::Part> fixed_parts() const;
  /// The workers' names, and with a state their fingerprints.
  std::vector<ProgramRecord::Part> called_parts(const ParameterSpace &parameters, const TimeGrid &time,
                                                const std::optional<Vector> &state) const;

  const Statement &statement;
  std::shared_ptr<GivenWorkers> workers;
  std::shared_ptr<const GivenDiscretisation> discretisation;
  std::optional<PlaceMap> map;
  std::vector<Index> places, cells; ///< Those that have a worker, and those of the quantities.
};

/// Throws an InputError, which names the file, unless the parts are among the saved ones and the same. A part that
/// comes without its fingerprint is known by its name alone.
void require_same(const std::vector<ProgramRecord::Part> &parts, const ProgramRecord &saved, const std::string &file);
/// The same unless they hold all that the model needs.
void require_needed(const std::vector<ProgramRecord::Part> &parts, const ProgramRecord &saved, const std::string &file);

} // namespace dealrom::given
