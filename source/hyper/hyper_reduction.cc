#include "hyper/hyper_reduction.h"

#include "core/text.h"

namespace dealrom {

HyperReduction::HyperReduction(const FullModel &model, const std::string &method, bool may_use_nodes, double floor)
    : model(model), reducer(HyperReducers::create(method)),
      on_nodes(may_use_nodes && reducer->prefers_nodes() &&
               std::any_of(model.nonlinear.begin(), model.nonlinear.end(),
                           [](const auto &term) { return term->traits().nodal; })),
      method(method) {
  for (const auto &term : model.nonlinear)
    for (const Term::Functions::Function &function :
         terms.emplace_back(term->functions(on_nodes && term->traits().nodal))->list) {
      pods.emplace_back(
          model.comm(), function.preference.size(), [](const ConstMatrixRef &block) { return Matrix(block); }, floor,
          false);
      fields.push_back(function.field);
    }
}

std::string HyperReduction::name() const {
  if (!samples())
    return method;
  return method + (model.any_term(&Term::Traits::assembled) ? " on a sample mesh"
                   : on_nodes                               ? ""
                                                            : " on quadrature points");
}

void HyperReduction::add_snapshots(const Vector &sample, const std::vector<double> &times,
                                   const ConstMatrixRef &states) {
  DEALROM_ASSERT(states.rows() == model.size() && states.cols() == count(times));
  for (int j = 0; j < count(times); ++j) {
    const Vector state = states.col(j);
    Rate rate{times[j], state.data()};
    if (last && times[j] > last->first) {
      rate.add(last->second.data(), -1 / (times[j] - last->first));
      rate.add(state.data(), 1 / (times[j] - last->first));
    }
    auto pod = pods.begin();
    for (const auto &term : terms)
      for (const Vector &values : term->values(rate, sample))
        (pod++)->add(values);
    if (model.any_term(&Term::Traits::stores))
      last = {times[j], state};
  }
}

void HyperReduction::end_trajectory() {
  for (StreamingPod &pod : pods)
    pod.end_group();
}

std::vector<Index> HyperReduction::sizes_for_error(double error) {
  std::vector<Index> sizes(pods.size());
  std::transform(pods.begin(), pods.end(), sizes.begin(), [&](StreamingPod &pod) { return pod.size_for(error); });
  return sizes;
}

std::vector<Index> HyperReduction::sizes_for_points(int n_points, Log &log) {
  const Index per_mode = reducer->rows_per_mode();
  const Index wanted = (n_points + per_mode - 1) / per_mode;
  std::vector<Index> sizes;
  for (int k = 0; k < count(pods); ++k) {
    sizes.push_back(std::min(wanted, pods[k].rank()));
    if (sizes.back() < wanted)
      log.warn(concat("Points is ", n_points, ", but a nonlinear function of field ", model.field_name(fields[k]),
                      " has rank ", sizes.back(), ". Using ", sizes.back() * per_mode, " points for it."));
  }
  return sizes;
}

std::vector<Index> HyperReduction::richer(std::vector<Index> sizes) {
  for (int k = 0; k < count(pods); ++k)
    sizes[k] = std::min(sizes[k] + 2 + sizes[k] / 4, pods[k].rank());
  return sizes;
}

std::vector<Index> HyperReduction::sizes_for_modes(Index n_modes) {
  std::vector<Index> sizes(pods.size());
  std::transform(pods.begin(), pods.end(), sizes.begin(),
                 [&](StreamingPod &pod) { return std::min(n_modes, pod.rank()); });
  return sizes;
}

void HyperReduction::add_terms(const Choice &choose, const ConstMatrixRef &basis, ProjectedEquations &equations) const {
  int number = 0;
  for (const auto &term : terms) {
    std::vector<Rows> rows(term->list.size());
    std::vector<Matrix> weights(rows.size());
    for (int k = 0; k < count(rows); ++k)
      std::tie(rows[k], weights[k]) = choose(*term, k, number++);
    const ReducedTerms reduced = term->reduce(rows, weights, basis);
    equations.nonlinear.insert(equations.nonlinear.end(), reduced.begin(), reduced.end());
  }
}

void HyperReduction::sample(const std::vector<Index> &sizes, int n_points, const ConstMatrixRef &basis,
                            const Tester &test, ProjectedEquations &equations) {
  DEALROM_ASSERT(sizes.size() == pods.size());
  const Communicator &comm = model.comm();
  const auto choose = [&](const Term::Functions &functions, int k, int number) {
    const Term::Functions::Function &function = functions.list[k];
    const Matrix modes = pods[number].modes(0, sizes[number]);
    const Index most = n_points > 0 ? std::min<Index>(n_points, function.n_useful) : function.n_useful;
    const Index n_rows = std::max(modes.cols(), std::min(reducer->rows_per_mode() * modes.cols(), most));
    const Rows rows = reducer->choose_rows(comm, modes, function.preference, n_rows);
    Matrix duals(model.size(), modes.cols());
    for (Index j = 0; j < modes.cols(); ++j)
      duals.col(j) = functions.dual(k, modes.col(j));
    const Matrix fit = least_squares(comm.fetch(modes, rows), Matrix::Identity(n_rows, n_rows));
    return std::pair{rows, product(test(duals), fit)};
  };
  add_terms(choose, basis, equations);
}

void HyperReduction::take_everywhere(const ConstMatrixRef &basis, const ConstMatrixRef &tests,
                                     ProjectedEquations &equations) const {
  const auto choose = [&](const Term::Functions &functions, int k, int /*number*/) {
    const Rows rows = model.comm().all_rows(functions.list[k].preference.size());
    Matrix weights(tests.cols(), count(rows));
    for (Index i = 0; i < tests.cols(); ++i)
      weights.row(i) = model.comm().gather(functions.tested(k, tests.col(i)), true).transpose();
    return std::pair{rows, weights};
  };
  add_terms(choose, basis, equations);
}

} // namespace dealrom
