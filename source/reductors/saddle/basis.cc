#include "reductors/saddle/basis.h"

#include "core/anderson.h"
#include "online/dense_solvers.h"

namespace dealrom {
namespace {

Weigh weigh_in(const FullModel &model) {
  return [&model](const ConstMatrixRef &block) { return model.weigh(InnerProduct::h1_seminorm, block); };
}

/// What a block misses of a vector, with unit length. Nothing if that is no more than the full model's own error.
std::optional<Vector> remainder(const OrthonormalBlock &block, Vector vector, double least) {
  vector = block.remainder(std::move(vector));
  const double length = block.lengths(vector)[0];
  return length > least ? std::optional<Vector>(vector / length) : std::nullopt;
}

} // namespace

SparseMatrix convection_matrix(const FullModel &model, const ConstVectorRef &state) {
  SparseMatrix matrix(model.layout);
  for (const auto &term : model.nonlinear)
    term->add_jacobian(0, model.parameters.nominal(), state, Linearisation::newton, matrix);
  return matrix;
}

Matrix coordinates_of(const std::vector<KnownFlow> &points, Vector KnownFlow::*part, Index n) {
  Matrix result = Matrix::Zero(n, count(points));
  for (int j = 0; j < count(points); ++j)
    result.col(j).head((points[j].*part).size()) = points[j].*part;
  return result;
}

SaddleBasis::SaddleBasis(const FullModel &model)
    : model(model), stokes(model, model.sum_at(model.stiffness, model.parameters.nominal())),
      velocity(model.comm(), weigh_in(model), make_lifts()),
      pressure(model.comm(), weigh_in(model), Matrix(model.size(), 0)), supremizers(pressure), system(model),
      lift_evaluator(lift_weights), stiffness_weights(weights_of(model.stiffness)),
      laplace(model.discretisation->component(model.free, 0), model.solver_hints(true, 100)),
      projected(model.stiffness.size()) {
  laplace.set_matrix(*model.discretisation->fields[0].gradients);
}

Matrix SaddleBasis::make_lifts() {

  Matrix lifts = model.boundary.vectors;
  for (int j = 0; j < lifts.cols(); ++j) {
    const Vector lift = stokes.extension(lifts.col(j));
    const double length = std::sqrt(model.comm().dot(lift, model.weigh(InnerProduct::h1, lift).col(0)));
    lifts.col(j) = lift / length;
    lift_weights.push_back(length * model.boundary.weights[j]);
  }
  return lifts;
}

Vector SaddleBasis::velocity_of(const KnownFlow &point) const {
  return product(velocity.with_leading().leftCols(point.velocity.size()), point.velocity);
}

Vector SaddleBasis::state_of(const KnownFlow &point) const {
  return velocity_of(point) + product(pressure.vectors().leftCols(point.pressure.size()), point.pressure);
}

KnownFlow SaddleBasis::add(const Vector &sample, const Vector &state, const Eigen::Vector2d &noise) {
  KnownFlow point{sample, values_at(lift_weights, 0, sample), {}, true};
  Vector u = state;
  Vector p = state;
  u.tail(u.size() - model.n_primal_rows()).setZero();
  p.head(model.n_primal_rows()).setZero();
  if (!convection.layout)
    convection = convection_matrix(model, u);
  const double least = 10 * model.accuracy * (velocity.lengths(u)[0] + point.velocity.norm());
  u = (u - velocity_of(point)).cwiseProduct(model.free);
  const auto is_noise = [&](const Vector &part) {
    return std::sqrt(model.comm().dot(part, model.weigh(InnerProduct::l2, part).col(0))) <= noise[0];
  };
  if (const std::optional<Vector> missed = remainder(velocity, u, least); missed && !is_noise(velocity.remainder(u)))
    add_velocity_mode(*missed);
  if (const std::optional<Vector> missed =
          remainder(pressure, p, 10 * model.accuracy * pressure.lengths(p)[0] + noise[1]))
    add_pressure_mode(*missed);

  point.velocity.conservativeResize(n_lifts() + velocity.size());
  point.velocity.tail(velocity.size()) = velocity.coordinates(u);
  point.pressure = pressure.coordinates(p);
  if (first.size() == 0)
    first = point.velocity;
  return point;
}

void SaddleBasis::add_velocity_mode(const Vector &remainder) {
  // Normalising has magnified the rounding errors in the divergence.
  Vector mode = stokes.constrained(remainder);
  const Index n = velocity.size() + 1;
  velocity.extend(mode, 0, 0);
  if (velocity.size() < n)
    return;
  mode = velocity.vectors().col(n - 1);
  const Index n_viscous = count(projected) - 1;
  Matrix images(model.size(), n_viscous + 2);
  for (Index q = 0; q < n_viscous; ++q)
    images.col(q) = model.stiffness[q].matrix * mode;
  images.col(n_viscous) = convection * mode;
  images.col(n_viscous + 1) = model.layout->add_ghosts(convection.entries.transpose() * mode);
  const Matrix products = inner_products(model.comm(), velocity.vectors(), images);
  for (Index q = 0; q <= n_viscous; ++q) {
    grow(projected[q], n, n);
    projected[q].col(n - 1) = products.col(q);
    projected[q].row(n - 1) = products.col(q < n_viscous ? q : q + 1);
  }
}

void SaddleBasis::add_pressure_mode(const Vector &remainder) {
  Vector mode = remainder;
  system.multiplier->complete(mode);
  // ∫ grad s : grad v = −∫ p div v
  Vector supremizer = model.coupling() * mode;
  const int n_components = model.discretisation->fields[0].n_components;
  laplace.solve(Matrix::Map(supremizer.data(), model.n_primal_rows() / n_components, n_components));
  // A pressure that no velocity feels, as on a mesh with too few inner nodes, is left out.
  const Index n = pressure.size() + 1;
  supremizers.extend(supremizer, 1e-6, 1);
  if (supremizers.size() < n)
    return;
  pressure.extend(mode, 0, 0);
  grow(coupling, n, n);
  coupling.col(n - 1) =
      inner_products(model.comm(), supremizers.vectors(), model.coupling() * pressure.vectors().col(n - 1));
}

std::optional<SaddleBasis::Trial> SaddleBasis::solve(const Vector &sample, double accuracy, const Vector *guess) {
  constexpr int max_iterations = 80;
  const Index m = n_lifts();
  const Index n = velocity.size();
  system.set_sample(sample);
  const Vector weights = stiffness_weights.values(0, sample);
  KnownFlow point{sample, Vector::Zero(m + n), {}, false};
  point.velocity.head(m) = lift_evaluator.values(0, sample);
  // The flow is taken to be like the first one, scaled with its boundary values.
  const double square = first.head(m).squaredNorm();
  const double scale = square > 0 ? first.head(m).dot(point.velocity.head(m)) / square : 1;
  auto modes = point.velocity.tail(n);
  if (guess != nullptr)
    modes.head(guess->size() - m) = guess->tail(guess->size() - m);

  Matrix matrix = scale * projected.back();
  for (int q = 0; q + 1 < count(projected); ++q)
    matrix += weights[q] * projected[q];
  DenseLu lu;
  lu.factorise(matrix);
  // A force that the pressure balances leaves a velocity of rounding errors, which is not held to its own size.
  const double least_velocity = 1e-13 * system.multiplier->load_length;
  Anderson anderson(n);
  Vector state;
  Vector residual;
  for (int iteration = 0;; ++iteration) {
    state = velocity_of(point);
    residual = system.residual(state);
    const Vector correction = lu.solve(inner_products(model.comm(), velocity.vectors(), residual));
    if (correction.norm() <= accuracy * point.velocity.norm() + least_velocity)
      break;
    if (iteration == max_iterations || !correction.allFinite())
      return std::nullopt;
    anderson.step(modes, correction);
  }

  point.pressure = -coupling.triangularView<Eigen::Upper>().solve(
      Vector(inner_products(model.comm(), supremizers.vectors(), residual)));
  model.coupling().add_product(product(pressure.vectors(), point.pressure), residual);
  residual.array() *= model.free.array();
  return Trial{point, system.indicator(residual),
               system.multiplier->jacobi_length(residual) /
                   (system.multiplier->partner_length(state) + 1e4 * least_velocity + 1e-300)};
}

} // namespace dealrom
