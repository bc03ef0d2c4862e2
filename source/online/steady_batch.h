#pragma once

#include "online/error_estimate.h"

namespace dealrom {

/// Solves a steady, linear, symmetric model at several samples at once, one in each lane of the processor's vectors.
/// A sample's answer does not depend on the others. The model must outlive it.
class SteadyBatch {
public:
  static constexpr int n_lanes = 4;

  static bool suits(const ReducedModel &model);
  explicit SteadyBatch(const ReducedModel &model);

  /// Takes up to `n_lanes` samples, end to end, and writes their quantities and, unless that is null, their `errors`.
  /// Returns a bit for each sample that needs the general solver, as its matrix is not positive definite.
  unsigned solve(const double *samples, int n_samples, double *quantities, double *errors);

  unsigned doubtful = 0; ///< After that, a bit for each sample whose estimate is `ErrorEstimate::doubtful`.

private:
  using Lanes [[gnu::vector_size(n_lanes * sizeof(double))]] = double;
  struct Values {
    explicit Values(Index n) : storage(n + strip) {}
    Lanes *data() { return &storage[0].lanes; }
    Lanes &operator[](Index i) { return storage[i].lanes; }

    struct Entry {
      Lanes lanes{};
    };
    std::vector<Entry> storage;
  };

  static constexpr Index strip = 8;
  /// A matrix in strips of rows, each without its leading columns of zeros.
  struct Strips {
    Strips() = default;
    explicit Strips(const Matrix &matrix);
    /// It writes whole strips.
    void multiply(const Lanes *x, Lanes *y) const;

    Index n_columns = 0;
    std::vector<Index> firsts;
    std::vector<double> entries;
  };

  /// The load's weights from `first` on, and then for each of the state's first entries its products with the terms'.
  void fill_factors(Index first, const ProjectedEquations &equations, Index n_entries);
  void eliminate();
  void estimate_errors(const double *samples, int n_samples, double *errors);

  const ReducedModel &model;
  const Index m, r, n_weights;
  Evaluator evaluator;
  std::optional<ErrorEstimate> estimate;
  Strips terms, known, residual, means, outputs;
  std::vector<Strips> grams;
  Values weights, factors, triangle, pivots, scaled, state, results;
  Index n_sums = 0;
  Values sums; ///< Each field's squared residual, and then the moments.
  Vector lane_sums;
};

} // namespace dealrom
