#pragma once

#include "problems/own_program/local_worker.h"

#include <mutex>
#include <unordered_map>

namespace dealrom::given {

/// Runs a user's code. If that throws on some rank, all ranks throw a ProgramFailure.
void run_guarded(const Communicator &comm, const std::function<void()> &action);

/// Calls a program's workers, one call at a time, and takes differences where they give no Jacobian.
class GivenWorkers final : public Program {
public:
  GivenWorkers(const Communicator &comm, PlaceList places);

  std::optional<Index> find(const Key &key) const override;
  void evaluate(const Call &call, const std::vector<Index> &places, const ConstMatrixRef &solutions, MatrixRef results,
                const JacobianVisitor &visit) override;
  void sum(Matrix &values) const override;
  /// Holds their Jacobians against differences. A mismatch is a ProgramFailure that carries an InputError.
  void check_jacobians(const Call &call, const std::vector<Index> &places, const ConstMatrixRef &solutions);

  const Communicator comm;
  const PlaceList list;

private:
  /// Calls `visit` for each place with its column, under the lock and the guard.
  void for_each(const Call &call, const std::vector<Index> &places, const ConstMatrixRef &solutions,
                const std::function<void(Index column, LocalWorker &place)> &visit);

  std::unordered_map<std::uint64_t, Index> numbers;
  std::mutex mutex;
  std::array<Local, 2> locals; ///< For one cell, and for two.
};

} // namespace dealrom::given
