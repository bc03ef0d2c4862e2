#include "model/flow_stability.h"

#include "algebra/orthonormal_block.h"
#include "core/continuation.h"

#include <dealrom/core/errors.h>

namespace dealrom {

FlowStability::FlowStability(const FullModel &model, const Vector &sample)
    : model(model), partner(model.constraint->partner), system(model, true) {
  system.set_sample(sample);
  // What the flow only carries cannot unsettle it.
  if (system.traits().has_two_parts)
    system.choose_part(System::Part::first);
}

Vector FlowStability::mass_times(const ConstVectorRef &vector) {
  Vector result = Vector::Zero(vector.size());
  system.add_mass(vector, result);
  return result;
}

double FlowStability::viscous_rate(const Vector &shape) const {
  Vector own = Vector::Zero(shape.size());
  model.field(own, partner) = model.field(shape, partner);
  double damping = 0;
  for (const FullTerm &term : model.stiffness)
    if (term.symmetric)
      damping += (term.weight.is(0) ? term.reference_weight : value_at(term.weight, 0, system.parameters())) *
                 model.comm().dot(own, (term.matrix * own).col(0));
  const std::vector<Expression> &capacities = model.constraint->capacities;
  return damping / model.comm().dot(own, model.weigh(InnerProduct::l2, own).col(0)) /
         (capacities.empty() ? 1 : value_at(capacities[partner], 0, system.parameters()));
}

/// The mean shear rate, and for a fluid at rest the rate of its slowest eddies.
double FlowStability::shift_for(const Vector &state) const {
  const Discretisation::Field &of = model.discretisation->fields[partner];
  const Communicator &comm = model.comm();
  Vector image = Vector::Zero(of.size);
  Discretisation::add_field_product(*of.gradients, model.field(state, partner), image);
  const double volume = comm.sum((*of.l2 * Vector::Ones(of.l2->entries.rows())).sum());
  const double shear = std::sqrt(std::max(0.0, comm.dot(image, model.field(state, partner))) / volume);
  const double of_a_cell = viscous_rate(model.layout->random_vectors(1).cwiseProduct(model.free));
  return shear + 10 * of_a_cell * std::pow(of.l2->layout->n_global(), -2.0 / model.dimension());
}

FlowStability::Finding FlowStability::judge(const Vector &state) {
  constexpr Index max_steps = 100;
  // Of a Ritz pair, relative to its value.
  constexpr double allowed_residual = 1e-4;
  const double shift = shift_for(state);
  system.linearise(0, state, {shift, std::nullopt});
  const auto image = [&](const ConstVectorRef &vector) {
    Vector result = mass_times(vector);
    system.solve(result);
    return result;
  };
  // Each field counts by its size in a smooth start, whatever its units.
  Vector start = image(image(model.layout->random_vectors(1)));
  Vector weights = model.discretisation->l2_diagonal();
  for (int f = 0; f < model.n_fields(); ++f) {
    const double square = model.comm().dot(model.field(start, f).cwiseAbs2(), model.field(weights, f));
    model.field(weights, f) *= f <= partner && square > 0 ? 1 / square : 0;
  }
  OrthonormalBlock basis(
      model.comm(), [&](const ConstMatrixRef &block) { return Matrix(weights.asDiagonal() * block); },
      Matrix(model.size(), 0));
  basis.extend(start, 0);
  Matrix hessenberg(1, 0);
  while (hessenberg.cols() < std::min(basis.size(), max_steps)) {
    Vector next = image(basis.vectors().col(hessenberg.cols()));
    append_columns(hessenberg, basis.extend(next, 1e-7));
  }
  const Index n = hessenberg.cols();
  Finding finding;
  if (n == 0)
    return finding;

  const Spectrum spectrum(hessenberg.topRows(n));
  const double remainder = hessenberg.rows() > n ? std::abs(hessenberg(n, n - 1)) : 0;
  Disturbance slowest;
  for (Index j = 0; j < n; ++j) {
    // Values near zero belong to the constraint.
    const double size = std::abs(spectrum.values[j]);
    if (remainder * std::abs(spectrum.vectors(n - 1, j)) > allowed_residual * size || size * shift < 1e-3)
      continue;
    const std::complex<double> rate = shift - 1.0 / spectrum.values[j];
    for (Disturbance *best : {&finding.fastest, &slowest})
      if (rate.real() > best->rate.real() && (best != &slowest || rate.imag() == 0))
        *best = {rate, product(basis.vectors().leftCols(n), spectrum.vectors.col(j).real().eval())};
  }
  // A mode that nothing damps, as a uniform drift between slip walls, has a rate of rounding errors.
  finding.fastest.rate -= 1e-6 * shift;
  if (slowest.shape.size() > 0 && -slowest.rate.real() < viscous_rate(slowest.shape) / 2)
    finding.soft_direction = slowest.shape;
  return finding;
}

bool FlowStability::differ(const Vector &state, const Vector &other) {
  return system.multiplier->relative_size(other - state, state) > 1e-3;
}

std::optional<Vector> FlowStability::other_state(const Vector &state, const Vector &direction) {
  const double scale = system.multiplier->partner_length(state) / system.multiplier->partner_length(direction);
  Continuation newton(system, Linearisation::newton);
  for (const double distance : {0.4, -0.4, 1.5, -1.5})
    if (Vector other = state + distance * scale * direction; newton.converges_from(other) && differ(state, other))
      return other;
  return std::nullopt;
}

} // namespace dealrom
