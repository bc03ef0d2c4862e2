#include "problems/own_program/workers.h"

#include "core/text.h"

namespace dealrom::given {

namespace {

std::uint64_t joined(const Program::Key &key) {
  return static_cast<std::uint64_t>(key.first) << 32U | static_cast<std::uint32_t>(key.second);
}

/// Of the same kind as an exception on another rank, as far as ours go.
std::exception_ptr stand_in(const Communicator &comm, int rank, const std::exception_ptr &exception) {
  enum Kind : char { other, input, computation };
  std::string text(1, other);
  try {
    if (comm.rank() == rank)
      std::rethrow_exception(exception);
  } catch (const InputError &error) {
    text = char{input} + std::string(error.what());
  } catch (const ComputationError &error) {
    text = char{computation} + std::string(error.what());
  } catch (const std::exception &error) {
    text += error.what();
  } catch (...) {
    text += "an exception that is no std::exception";
  }
  text.resize(static_cast<std::size_t>(comm.max(count(text))));
  MPI_Bcast(text.data(), count(text), MPI_CHAR, rank, comm.handle());
  const std::string message = concat("on rank ", rank, ": ", text.c_str() + 1);
  return text[0] == input         ? std::make_exception_ptr(InputError(message))
         : text[0] == computation ? std::make_exception_ptr(ComputationError(message))
                                  : std::make_exception_ptr(std::runtime_error(message));
}

} // namespace

void run_guarded(const Communicator &comm, const std::function<void()> &action) {
  std::exception_ptr exception;
  try {
    action();
  } catch (...) {
    exception = std::current_exception();
  }
  const int first = static_cast<int>(comm.min(exception ? comm.rank() : comm.size()));
  if (first == comm.size())
    return;
  const std::exception_ptr other = comm.size() > 1 ? stand_in(comm, first, exception) : nullptr;
  throw ProgramFailure{exception ? exception : other};
}

GivenWorkers::GivenWorkers(const Communicator &comm, PlaceList places) : comm(comm), list(std::move(places)) {
  rank = comm.rank();
  n_ranks = comm.size();
  for (Index p = 0; p < list.size(); ++p)
    numbers[joined(list.keys[p])] = p;
}

std::optional<Index> GivenWorkers::find(const Key &key) const {
  const auto found = numbers.find(joined(key));
  return found != numbers.end() ? std::optional(found->second) : std::nullopt;
}

void GivenWorkers::sum(Matrix &values) const {
  if (n_ranks > 1)
    values = comm.sum_entries(std::move(values));
}

void GivenWorkers::for_each(const Call &call, const std::vector<Index> &places, const ConstMatrixRef &solutions,
                            const std::function<void(Index, LocalWorker &)> &visit) {
  const std::lock_guard lock(mutex);
  run_guarded(comm, [&] {
    list.check_mesh();
    if (solutions.rows() != list.dofs.rows())
      throw InputError("the model has local vectors of another size than the program's workers. Train it again.");
    for (unsigned k = 0; k < locals.size(); ++k) {
      Local &local = locals[k];
      local.parameter_names = parameter_names;
      local.parameters.assign(call.parameters, call.parameters + parameter_names.size());
      local.time = call.time;
      const unsigned n = (k + 1) * count(list.shape_fields);
      local.solution.resize(n);
      local.residual.reinit(n, true);
      if (local.jacobian.m() != n || local.jacobian.n() != n)
        local.jacobian.reinit(n, n);
    }
    for (int k = 0; k < count(places); ++k) {
      LocalWorker place(list, places[k], locals[list.kinds[places[k]] == PlaceList::inner_face ? 1 : 0],
                        solutions.col(k).data());
      visit(k, place);
    }
  });
}

void GivenWorkers::evaluate(const Call &call, const std::vector<Index> &places, const ConstMatrixRef &solutions,
                            MatrixRef results, const JacobianVisitor &visit) {
  results.setZero();
  for (const auto &named : list.functionals)
    if (named.first == call.quantity)
      return for_each(call, places, solutions, [&](Index k, LocalWorker &place) {
        results(0, k) = named.second(places[k], place.at_solution());
      });
  if (!call.quantity.empty())
    throw InputError("the model calls the cell quantity " + call.quantity + ", which the program lacks. Add it.");
  Matrix jacobian(visit ? solutions.rows() : 0, solutions.rows());
  for_each(call, places, solutions, [&](Index k, LocalWorker &place) {
    const Index n = place.n;
    results.col(k).head(n) = place.residual(place.solution, bool(visit));
    if (!visit)
      return;
    if (n < jacobian.rows())
      jacobian.setZero();
    if ((jacobian.topLeftCorner(n, n) = place.given_jacobian()).isZero(0))
      place.take_differences(results.col(k).head(n), jacobian.topLeftCorner(n, n));
    visit(k, jacobian);
  });
}

void GivenWorkers::check_jacobians(const Call &call, const std::vector<Index> &places,
                                   const ConstMatrixRef &solutions) {
  for_each(call, places, solutions, [](Index, LocalWorker &place) { place.check_jacobian(); });
}

} // namespace dealrom::given
