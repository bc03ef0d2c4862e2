#include "basis/successive_constraints.h"

#include "algebra/lanczos.h"

namespace dealrom {
namespace {

class ConstraintSearch {
public:
  ConstraintSearch(const FullModel &model, const SparseMatrix &energy)
      : model(model), energy(energy), solver(model.free, model.solver_hints(true, 30)) {
    solver.set_matrix(energy);
    for (const FullTerm &term : model.stiffness)
      if (term.reference_weight != 0 || term.of_energy)
        add_term(term);
    known.anchors.resize(count(terms), 0);
    quotients = known.anchors;
  }

  std::optional<SuccessiveConstraints> run() {
    constexpr int max_anchors = 120;
    // An error bound is then at most four times what the true constant would give.
    constexpr double wanted_share = 0.25;
    const Matrix training = training_weights();
    Vector shares = Vector::Constant(training.cols(), -infinity);
    for (Index worst = 0; known.anchors.cols() < max_anchors && shares[worst] < wanted_share;) {
      if (!add_anchor(training.col(worst)))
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
  Matrix on_free(const SparseMatrix &matrix, const ConstMatrixRef &block) const {
    return model.free.asDiagonal() * (matrix * block);
  }

  /// Of the solver's inverse times a matrix, in the inner product of E.
  SpectrumEnds ends_of(const SparseMatrix &matrix, const std::function<bool(const SpectrumEnds &)> &is_close) {
    constexpr int min_steps = 20;
    constexpr int max_steps = 60;
    return spectrum_ends(
        model.comm(), [&](const ConstMatrixRef &block) { return on_free(energy, block); },
        [&](const ConstMatrixRef &block) {
          Matrix image = matrix * block;
          solver.solve(image);
          return image;
        },
        model.free.cwiseProduct(model.layout->random_vectors(1).col(0)), max_steps,
        [&](int n_steps, const SpectrumEnds &ends) { return n_steps >= min_steps && is_close(ends); });
  }

  /// It is scaled so that its quotients lie between −1 and 1.
  void add_term(const FullTerm &term) {
    const SpectrumEnds ends = ends_of(term.matrix, [](const SpectrumEnds &found) {
      return found.above - found.below <= (1 + 2 * margin) * (found.greatest - found.least);
    });
    const double size = std::max(ends.above, -ends.below);
    if (!(size > 0))
      return;
    terms.emplace_back(&term.matrix, size);
    known.weights.push_back(size * term.weight);
    const double slack = margin * (ends.above - ends.below) + 1e-8 * size;
    for (const auto &[all, end] : {std::pair{&known.lower, ends.below - slack}, {&known.upper, ends.above + slack}}) {
      all->conservativeResize(count(terms));
      (*all)[count(terms) - 1] = end / size;
    }
  }

  /// A column for each, with the nominal point first.
  Matrix training_weights() const {
    const bool in_time = any_depends_on(known.weights, Variable::time);
    const std::vector<Vector> samples =
        model.parameters.training_samples(500 + 250 * std::min(model.parameters.size(), 6), 1);
    Evaluator evaluator(known.weights);
    Matrix result(count(terms), count(samples));
    for (int j = 0; j < count(samples); ++j)
      result.col(j) = evaluator.values(in_time ? model.time.end * std::fmod(0.618034 * j, 1) : 0, samples[j]);
    return result;
  }

  /// Returns false if the operator is not definite there.
  bool add_anchor(const Vector &weights) {
    const Vector unit = weights.normalized();
    SparseMatrix sum(model.layout);
    for (int q = 0; q < count(terms); ++q)
      sum.add(unit[q] / terms[q].second, *terms[q].first);
    solver.set_matrix(std::move(sum));
    const SpectrumEnds ends =
        ends_of(energy, [](const SpectrumEnds &found) { return found.above <= (1 + margin) * found.greatest; });
    if (!(ends.least > 0))
      return false;
    append_columns(known.anchors, unit);
    known.constants.conservativeResize(known.anchors.cols());
    known.constants[known.anchors.cols() - 1] = (1 - margin) / ends.above;
    Vector own(count(terms));
    for (int q = 0; q < count(terms); ++q)
      own[q] = model.comm().dot(ends.vector, Vector(*terms[q].first * ends.vector)) / terms[q].second;
    append_columns(quotients, own);
    return true;
  }

  /// The spectra of a moving shape are dense at their ends, where Ritz values settle slowly.
  static constexpr double margin = 0.005;

  const FullModel &model;
  const SparseMatrix &energy;
  LinearSolver solver;
  std::vector<std::pair<const SparseMatrix *, double>> terms; ///< Each with its size.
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
