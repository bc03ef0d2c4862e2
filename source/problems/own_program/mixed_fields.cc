#include "problems/own_program/mixed_fields.h"

#include "expression/evaluator.h"

namespace dealrom::given {

std::map<int, double> find_mixed_fields(const Setting &setting, const Vector &state, Terms &terms) {
  const Discretisation &discretisation = *terms.discretisation;
  if (discretisation.fields.size() == 1)
    return {};
  const Vector sample = setting.parameters.irregular_sample();
  SparseMatrix jacobian = terms.sum(terms.stiffness, values_at(weights_of(terms.stiffness), 0, sample));
  if (!setting.time.steady())
    jacobian.add(1 / setting.time.step(), terms.sum(terms.mass, values_at(weights_of(terms.mass), 0, sample)));
  for (const auto &term : terms.nonlinear)
    term->add_jacobian(0, sample, state, Linearisation::newton, jacobian);
  const Communicator &comm = terms.comm();
  const Vector diagonal = jacobian.diagonal().cwiseAbs();
  const Vector rough = terms.layout->random_vectors(1).cwiseProduct(terms.free);
  std::map<int, double> strengths;
  MixedFields mixed;
  for (int f = 0; f < count(discretisation.fields); ++f) {
    Vector probe = Vector::Zero(terms.size());
    discretisation.field(probe, f) = discretisation.field(rough, f);
    // The others answer as their diagonal has them do.
    Vector answer = jacobian * probe;
    answer = (diagonal.array() * terms.free.array() > 0).select(answer.cwiseQuotient(diagonal), 0);
    discretisation.field(answer, f).setZero();
    const double complement = std::abs(comm.dot(probe, Vector(jacobian * answer)));
    if (complement > comm.dot(probe.cwiseAbs2(), diagonal)) {
      mixed.constraining.insert(f);
      strengths[f] = complement / comm.dot(probe.cwiseAbs2(), discretisation.l2_diagonal());
    }
  }
  if (!mixed.constraining.empty()) {
    mixed.jacobian = std::move(jacobian);
    terms.mixed = std::move(mixed);
  }
  return strengths;
}

} // namespace dealrom::given
