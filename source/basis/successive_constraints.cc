#include "basis/successive_constraints.h"

#include "algebra/lanczos.h"

namespace dealrom {
namespace {

/// A solid that bends has large gradients with little strain, so its terms' quotients against E are far larger than
/// the constant, and anchors would have to lie very close. So its gradient energy G joins as a term of weight zero.
/// Each term is bounded by multiples of G too, and each anchor from below. The programme then trades one against the
/// other.
class ConstraintSearch {
public:
  ConstraintSearch(const FullModel &model, const SparseMatrix &energy)
      : model(model), energy(energy), solver(model.free, model.solver_hints(true, 30)),
        samples(model.parameters.training_samples(n_training, 1)) {
    collect_terms();
    const bool has_gradients = model.coercivity.gradient_energy.has_value();
    if (has_gradients) {
      terms.push_back(*model.coercivity.gradient_energy);
      terms.back().add(1, energy);
      known.weights.emplace_back(0);
    }
    known.lower = known.upper = Vector(count(terms));
    known.anchors = quotients = Matrix(count(terms), 0);
    solver.set_matrix(energy);
    for (int q = 0; q < count(terms); ++q)
      scale_term(q);
    if (has_gradients)
      bound_by_gradients();
  }

  std::optional<SuccessiveConstraints> run() {
    constexpr int max_anchors = 100;
    // An error bound is then at most five times what the true constant would give.
    constexpr double wanted_share = 0.2;
    Evaluator evaluator(known.weights);
    Matrix training(count(terms), count(samples));
    for (int j = 0; j < count(samples); ++j)
      training.col(j) = evaluator.values(0, samples[j]);
    Vector shares = Vector::Constant(training.cols(), -infinity);
    for (Index worst = 0; quotients.cols() < max_anchors && shares[worst] < wanted_share;) {
      if (!add_anchor(training.col(worst).normalized()))
        return std::nullopt;
      // Both bounds only improve.
      CoercivityBound bound(known);
      for (Index j = 0; j < shares.size(); ++j)
        if (shares[j] < wanted_share)
          shares[j] = bound.of_weights(training.col(j)) / quotients.transpose().lazyProduct(training.col(j)).minCoeff();
      (shares.array() + 1e-6 * shares.array().abs() * Vector::LinSpaced(shares.size(), 0, 1).array()).minCoeff(&worst);
    }
    return shares.minCoeff() > 0 ? std::optional(known) : std::nullopt;
  }

private:
  /// Terms whose weights are multiples of each other are one.
  void collect_terms() {
    std::vector<Vector> profiles;
    for (const FullTerm &term : model.stiffness) {
      const Expression weight = term.shape_weight.value_or(term.reference_weight);
      Evaluator evaluator({weight});
      // Beyond the ranges too, as one of them may be a single value.
      const Vector profile = Vector::NullaryExpr(
          count(samples), [&](Index j) { return evaluator.values(0, (j % 2 == 0 ? 1 : 1.001) * samples[j])[0]; });
      if (profile.isZero(0))
        continue;
      const auto multiple_of = [&](int q) { return profiles[q].dot(profile) / profiles[q].squaredNorm(); };
      int q = 0;
      while (q < count(terms) && !profile.isApprox(multiple_of(q) * profiles[q], 1e-12))
        ++q;
      if (q == count(terms)) {
        terms.emplace_back(model.layout);
        profiles.push_back(profile);
        known.weights.push_back(weight);
      }
      terms[q].add(multiple_of(q), term.matrix);
    }
  }

  /// Of the solver's inverse times a matrix, which is symmetric in the product of `norm`.
  SpectrumEnds ends_of(const SparseMatrix &matrix, const SparseMatrix &norm,
                       const std::function<bool(const SpectrumEnds &)> &is_close) {
    constexpr int min_steps = 20;
    constexpr int max_steps = 60;
    return spectrum_ends(
        model.comm(), [&](const ConstMatrixRef &block) { return Matrix(model.free.asDiagonal() * (norm * block)); },
        [&](const ConstMatrixRef &block) {
          Matrix image = matrix * block;
          solver.solve(image);
          return image;
        },
        model.free.cwiseProduct(model.layout->random_vectors(1).col(0)), max_steps,
        [&](int n_steps, const SpectrumEnds &ends) { return n_steps >= min_steps && is_close(ends); });
  }

  /// Between which multiples of the solver's matrix, which is `norm`, a term lies.
  std::pair<double, double> range_of(int q, const SparseMatrix &norm) {
    const SpectrumEnds ends = ends_of(terms[q], norm, [](const SpectrumEnds &found) {
      return found.above - found.below <= (1 + 2 * margin) * (found.greatest - found.least);
    });
    const double slack = margin * (ends.above - ends.below) + 1e-8 * std::max(ends.above, -ends.below);
    return {ends.below - slack, ends.above + slack};
  }

  /// So that its quotients lie between −1 and 1.
  void scale_term(int q) {
    const auto [lower, upper] = range_of(q, energy);
    const double size = std::max({upper, -lower, std::numeric_limits<double>::min()});
    terms[q].entries.coeffs() /= size;
    known.weights[q] = size * known.weights[q];
    known.lower[q] = lower / size;
    known.upper[q] = upper / size;
  }

  void add_constraint(const Vector &weights, double constant) {
    append_columns(known.anchors, weights.normalized());
    known.constants.conservativeResize(known.anchors.cols());
    known.constants[known.anchors.cols() - 1] = constant / weights.norm();
  }

  Vector unit(int q) const { return Vector::Unit(count(terms), q); }

  void bound_by_gradients() {
    const int last = count(terms) - 1;
    solver.set_matrix(terms[last]);
    for (int q = 0; q < last; ++q) {
      const auto [lower, upper] = range_of(q, terms[last]);
      add_constraint(unit(q) - lower * unit(last), 0);
      add_constraint(upper * unit(last) - unit(q), 0);
    }
  }

  /// Returns false if the operator is not definite there.
  bool add_anchor(const Vector &weights) {
    const auto is_close = [](const SpectrumEnds &found) { return found.above <= (1 + margin) * found.greatest; };
    SparseMatrix sum(model.layout);
    for (int q = 0; q < count(terms); ++q)
      sum.add(weights[q], terms[q]);
    solver.set_matrix(std::move(sum));
    const SpectrumEnds ends = ends_of(energy, energy, is_close);
    if (!(ends.least > 0))
      return false;
    add_constraint(weights, (1 - margin) / ends.above);
    if (model.coercivity.gradient_energy)
      add_constraint(
          weights - (1 - margin) / ends_of(terms.back(), terms.back(), is_close).above * unit(count(terms) - 1), 0);
    Vector own(count(terms));
    for (int q = 0; q < count(terms); ++q)
      own[q] = model.comm().dot(ends.vector, Vector(terms[q] * ends.vector));
    append_columns(quotients, own);
    return true;
  }

  static constexpr int n_training = 1500;
  /// The spectra of a moving shape are dense at their ends, where Ritz values settle slowly.
  static constexpr double margin = 0.005;

  const FullModel &model;
  const SparseMatrix &energy;
  LinearSolver solver;
  const std::vector<Vector> samples;
  std::vector<SparseMatrix> terms;
  SuccessiveConstraints known;
  Matrix quotients; ///< Of each anchor's lowest mode. They bound the constant from above.
};

} // namespace

std::optional<SuccessiveConstraints> find_constraints(const FullModel &model, const SparseMatrix &energy) {
  try {
    return ConstraintSearch(model, energy).run();
  } catch (const ComputationError &) { // Some operator is singular.
    return std::nullopt;
  }
}

} // namespace dealrom
