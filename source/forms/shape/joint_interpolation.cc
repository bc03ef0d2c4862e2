#include "forms/shape/joint_interpolation.h"

#include "algebra/memory.h"
#include "core/text.h"

namespace dealrom {
namespace {

/// What is left of formulas of finite rank, relative to their size.
constexpr double rank_rounding = 1e-11;

/// The `n` places with the highest positive scores, on all ranks.
Places best_places(const Communicator &comm, const Places &places, const Vector &scores, Index n) {
  const auto best_rows = [n](const ConstVectorRef &values) {
    std::vector<Index> rows;
    for (Index i = 0; i < values.size(); ++i)
      if (values[i] > 0)
        rows.push_back(i);
    const auto end = rows.begin() + std::min<Index>(n, count(rows));
    std::partial_sort(rows.begin(), end, rows.end(), [&](Index a, Index b) { return values[a] > values[b]; });
    rows.erase(end, rows.end());
    return rows;
  };
  const std::vector<Index> own = best_rows(scores);
  return comm.gather(places(own, Eigen::all), true)(best_rows(comm.gather(scores(own), true)), Eigen::all);
}

class JointInterpolant {
public:
  JointInterpolant(const std::vector<Expression> &formulas, const Entry &entry, const Places &places,
                   const Setting &setting)
      : formulas(formulas), entry(entry), places(places), comm(setting.comm), width(count(formulas)),
        ranges(setting.parameters), evaluator(formulas), generator(setting.seed),
        accuracy(std::max(setting.shape_accuracy, rank_rounding)),
        lots((1e9 * tie_breakers(comm, places)).unaryExpr([](double a) { return 1 - (a - std::floor(a)); })) {
    int n_named = 0;
    for (int p = 0; p < ranges.size(); ++p) {
      const auto names = [p](const Expression &e) { return e.depends_on({Variable::parameter, p}); };
      n_named += std::any_of(formulas.begin(), formulas.end(), names) ? 1 : 0;
      // A parameter without a range still has a derivative.
      if (Parameter &one = ranges.parameters[p]; one.lower == one.upper)
        one.upper += one.upper != 0 ? 1e-2 * std::abs(one.upper) : 1e-2;
    }
    candidates = ranges.training_samples(32 + 32 * n_named, setting.seed);
    find_scales();
    chosen = best_places(comm, places, lots, std::clamp(3000 / width, 60, 400));
  }

  JointInterpolation run(bool expected) {
    constexpr int max_rounds = 16;
    constexpr int candidates_per_term = 6;
    JointInterpolation result;
    for (int round = 1; chosen.rows() > 0; ++round) {
      result.exactness = choose_pivots(expected);
      const bool exact = result.exactness != Exactness::nowhere;
      if (count(candidates) < candidates_per_term * count(pivots)) {
        while (count(candidates) < (candidates_per_term + 2) * count(pivots))
          candidates.push_back(fresh_sample(count(candidates)));
        continue;
      }
      result.terms.clear();
      result.terms = terms(exact);
      if (passes_on_all(result.terms, exact ? 1e3 * rank_rounding : 3 * accuracy))
        break;
      if (round >= max_rounds)
        give_up();
    }
    return result;
  }

private:
  struct Pivot {
    Index row, candidate;
  };

  [[noreturn]] void give_up() const {
    entry.fail(concat("with the moving shape, '", entry.text, "' needs too many terms to be split into functions of ",
                      "place and weights. If it has a jump that cells move through, tell the parts by their region. ",
                      "Otherwise narrow the parameters' ranges, move fewer parts, or raise the Tolerance."));
  }

  Vector fresh_sample(int k) { return ranges.random_sample(generator, k % 3 == 0 ? 0.8 : k % 3 == 1 ? 0.3 : 0); }

  Matrix everywhere(const Vector &sample) {
    evaluator.set(0, sample.data());
    return finite_values(comm, evaluator, places, entry, " of the unmoved mesh, " + ranges.describe(sample));
  }

  /// One formula after the other, with a column for each sample.
  Matrix at(const ConstMatrixRef &some, const std::vector<Vector> &samples) {
    Matrix result(some.rows() * width, count(samples));
    for (int j = 0; j < count(samples); ++j) {
      evaluator.set(0, samples[j].data());
      evaluator.evaluate(some, Matrix::Map(result.col(j).data(), some.rows(), width));
    }
    return result;
  }

  /// Errors count against a formula's size in the region, so that a weak material is as accurate as a strong one. A
  /// formula that is far smaller than the others may be all rounding errors.
  void find_scales() {
    constexpr int n_probes = 5;
    constexpr double least_share = 1e-2;
    const auto regions = places.rightCols(1);
    for (const double region : comm.distinct(regions.col(0)))
      scales[region].setZero(width);
    for (int k = 0; k < n_probes; ++k) {
      const Matrix values = everywhere(k == 0 ? candidates[0] : fresh_sample(0));
      for (Index i = 0; i < places.rows(); ++i) {
        Vector &largest = scales.at(regions(i));
        largest = largest.cwiseMax(values.row(i).cwiseAbs().transpose());
      }
    }
    double overall = std::numeric_limits<double>::min();
    for (auto &[region, largest] : scales)
      for (double &value : largest)
        overall = std::max(overall, value = comm.max(value));
    for (auto &[region, largest] : scales)
      largest = largest.cwiseMax(largest.maxCoeff() > 1e-14 * overall ? least_share * largest.maxCoeff() : overall);
  }

  Matrix scales_at(const ConstMatrixRef &some) const {
    Matrix result(some.rows(), width);
    for (Index i = 0; i < some.rows(); ++i)
      result.row(i) = scales.at(some(i, some.cols() - 1));
    return result;
  }

  /// Gaussian elimination with complete pivoting on the chosen places and the candidates.
  Exactness choose_pivots(bool expected) {
    constexpr int max_terms = 400;
    snapshots = at(chosen, candidates);
    if (!snapshots.allFinite())
      for (const Vector &sample : candidates)
        everywhere(sample);
    Matrix left = scales_at(chosen).reshaped().cwiseInverse().asDiagonal() * snapshots;
    const Index n = chosen.rows();
    twins.assign(width, 0);
    for (int d = 0; d < width; ++d)
      while ((left.middleRows(d * n, n) - left.middleRows(twins[d] * n, n)).lpNorm<Eigen::Infinity>() > 1e-12 ||
             (snapshots.middleRows(d * n, n) - snapshots.middleRows(twins[d] * n, n)).norm() > 1e-12 * snapshots.norm())
        ++twins[d];
    // Rounding must not decide between equal entries.
    const Vector row_preference = Vector::LinSpaced(left.rows(), 1 + 1e-4, 1);
    const Vector column_preference = Vector::LinSpaced(left.cols(), 1 + 1e-4, 1);

    pivots.clear();
    double last_size = 1;
    for (int n_enough = -1;;) {
      const Vector sizes = left.cwiseAbs().colwise().maxCoeff();
      // What is left falls off a cliff if the rank is finite, and otherwise step by step.
      if (sizes.maxCoeff() <= rank_rounding)
        return sizes.maxCoeff() < 1e-4 * last_size ? Exactness::everywhere : Exactness::in_ranges;
      last_size = sizes.maxCoeff();
      n_enough = n_enough < 0 && sizes.maxCoeff() <= accuracy ? count(pivots) : n_enough;
      if (n_enough >= 0 && count(pivots) >= (expected ? 2 * n_enough + 8 : n_enough + 1)) {
        pivots.resize(n_enough);
        return Exactness::nowhere;
      }
      if (count(pivots) == max_terms && n_enough < 0)
        give_up();
      Pivot pivot{0, 0};
      if (!pivots.empty() || sizes[0] < 1e-3 * sizes.maxCoeff())
        sizes.cwiseProduct(column_preference).maxCoeff(&pivot.candidate);
      left.col(pivot.candidate).cwiseAbs().cwiseProduct(row_preference).maxCoeff(&pivot.row);
      const Vector column = left.col(pivot.candidate) / left(pivot.row, pivot.candidate);
      const Eigen::RowVectorXd row = left.row(pivot.row);
      left.noalias() -= column * row;
      pivots.push_back(pivot);
    }
  }

  /// With the snapshots S at the pivots' samples, and their square part B = L U at the pivots, the terms are S U⁻¹ L⁻¹.
  Separated terms(bool exact) {
    constexpr Index chunk = 256;
    const Index n = count(pivots);
    require_memory(comm, 16 * comm.sum(static_cast<double>(places.rows() * width * n)), entry,
                   concat("the ", n, " terms of the moving shape"),
                   "Narrow the parameters' ranges, use a coarser mesh, or raise the Tolerance.");
    Separated result(n);
    std::vector<Vector> samples(n);
    Matrix factors(n, n);
    Vector sizes(n);
    for (Index q = 0; q < n; ++q) {
      samples[q] = candidates[pivots[q].candidate];
      const auto row = snapshots.row(pivots[q].row);
      for (Index j = 0; j < n; ++j)
        factors(q, j) = row[pivots[j].candidate];
      sizes[q] = row.maxCoeff() >= -row.minCoeff() ? row.maxCoeff() : row.minCoeff();
      const bool is_fixed = row.maxCoeff() - row.minCoeff() <= 1e-13 * std::abs(sizes[q]);
      const Index place = pivots[q].row % chosen.rows();
      result[q] = {is_fixed ? 1 : at_place(formulas[pivots[q].row / chosen.rows()], chosen.row(place)) / sizes[q],
                   Matrix(places.rows(), width)};
    }
    for (Index q = 0; q + 1 < n; ++q) {
      const Index rest = n - q - 1;
      factors.col(q).tail(rest) /= factors(q, q);
      factors.bottomRightCorner(rest, rest).noalias() -= factors.col(q).tail(rest) * factors.row(q).tail(rest);
    }
    for (Index first = 0; first < places.rows(); first += chunk) {
      const auto some = places.middleRows(first, std::min(chunk, places.rows() - first));
      Matrix block = at(some, samples);
      factors.triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(block);
      factors.triangularView<Eigen::UnitLower>().solveInPlace<Eigen::OnTheRight>(block);
      // A term that belongs to one part of the mesh is to be zero in the others, and so keeps its sign.
      const Matrix noise = (exact ? 10 * rank_rounding : 0) * scales_at(some);
      for (Index q = 0; q < n; ++q) {
        const Matrix values = sizes[q] * block.col(q).reshaped(some.rows(), width)(Eigen::all, twins);
        result[q].values.middleRows(first, some.rows()) =
            (values.array().abs() > noise(Eigen::all, twins).array()).select(values, 0);
      }
    }
    return result;
  }

  /// Tries fresh samples at all places. Those that fail, and some of their places, are learnt from in the next round.
  bool passes_on_all(const Separated &separated, double limit) {
    constexpr int n_trials = 9;
    constexpr Index n_added = 60;
    const Matrix inverse_scales = scales_at(places).cwiseInverse();
    Evaluator weights(weights_of(separated));
    Vector errors = Vector::Zero(places.rows());
    for (int k = 0; k < n_trials; ++k) {
      const Vector sample = fresh_sample(k);
      Matrix left = everywhere(sample);
      weights.set(0, sample.data());
      for (int q = 0; q < weights.size(); ++q)
        left -= weights[q] * separated[q].values;
      const Vector worst = left.cwiseProduct(inverse_scales).cwiseAbs().rowwise().maxCoeff();
      if (comm.largest(worst) > limit)
        candidates.push_back(sample);
      errors = errors.cwiseMax(worst);
    }
    const Places failing = best_places(
        comm, places, (errors.array() > limit / 2).select(errors.array().sqrt() * lots.array(), 0), n_added);
    if (comm.largest(errors) <= limit)
      return true;
    chosen.conservativeResize(chosen.rows() + failing.rows(), Eigen::NoChange);
    chosen.bottomRows(failing.rows()) = failing;
    return false;
  }

  const std::vector<Expression> &formulas;
  const Entry &entry;
  const Places &places;
  const Communicator &comm;
  const int width;
  ParameterSpace ranges;
  Evaluator evaluator;
  std::mt19937_64 generator;
  const double accuracy;
  const Vector lots; ///< For each place, a number up to one that looks random and is the same on any ranks.
  std::map<double, Vector> scales;

  // These are the same on all ranks.
  Places chosen;
  std::vector<Vector> candidates;
  Matrix snapshots;
  std::vector<Pivot> pivots;
  std::vector<int> twins; ///< The first formula that equals each. Sharing its values keeps a matrix symmetric.
};

} // namespace

JointInterpolation interpolate_jointly(const std::vector<Expression> &formulas, const Entry &entry,
                                       const Places &places, bool expected, const Setting &setting) {
  return JointInterpolant(formulas, entry, places, setting).run(expected);
}

} // namespace dealrom
