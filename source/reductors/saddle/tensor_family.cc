#include "online/terms/tensor_term.h"
#include "reductors/saddle/model_family.h"

namespace dealrom {
namespace {

/// With u = Σ g_j L_j + Σ a_i z_i the convection is linear in the state but for its products a_i a_j. Of those, the
/// model keeps the ones that grow largest on the known flows. POD weights fall quickly, so these are far fewer than
/// all.
class TensorFamily final : public ModelFamily {
public:
  TensorFamily(const OrderedModes &modes, double floor, double accuracy) : modes(modes), accuracy(accuracy) {
    const Index m = modes.n_lifts();
    for (Index j = 0; j < m; ++j) {
      Matrix &term = lift_terms.emplace_back(tested(j, modes.velocity()));
      term.leftCols(m) /= 2;
    }
    choose_pairs(floor);
    tensor.resize(modes.tests().cols(), count(pairs));
    for (int i = 0; i < modes.n_velocity_modes(); ++i) {
      std::vector<int> numbers;
      std::vector<Index> partners;
      for (int k = 0; k < count(pairs); ++k)
        if (pairs[k].i == i) {
          numbers.push_back(k);
          partners.push_back(m + pairs[k].j);
        }
      if (!numbers.empty())
        tensor(Eigen::all, numbers) = tested(m + i, modes.all(Eigen::all, partners));
    }
    for (int k = 0; k < count(pairs); ++k)
      tensor.col(k) /= pairs[k].i == pairs[k].j ? 2 : 1;
  }

  Index max_terms() const override { return count(pairs); }

  ReducedModel model(const Sizes &sizes) override {
    const Index r = sizes.n_modes;
    const Index n_pressures = sizes.n_pressure_modes;
    const std::vector<Index> rows = modes.test_rows(r, n_pressures);
    // The supremizers' equations are solved for the pressure.
    const auto equations = [&](const ConstMatrixRef &matrix) {
      Matrix result = matrix(rows, Eigen::all);
      modes.coupling.topLeftCorner(n_pressures, n_pressures)
          .triangularView<Eigen::Upper>()
          .solveInPlace(result.bottomRows(n_pressures));
      return result;
    };
    ReducedModel reduced = modes.skeleton(r, 0, n_pressures, accuracy);
    reduced.saddle->eliminated = true;
    std::vector<AffineTerm> &terms = reduced.equations.stiffness;
    for (int q = 0; q < count(modes.viscous); ++q)
      terms.push_back({modes.model.stiffness[q].weight, equations(modes.viscous[q].leftCols(modes.n_lifts() + r))});
    for (int j = 0; j < modes.n_lifts(); ++j)
      terms.push_back({modes.lift_weights[j], equations(lift_terms[j].leftCols(modes.n_lifts() + r))});
    terms.push_back({1, Matrix::Zero(reduced.n_modes(), reduced.size())});
    terms.back().matrix.bottomRightCorner(n_pressures, n_pressures).setIdentity();
    reduced.equations.load = {modes.model.load.weights, equations(modes.loads)};

    std::vector<int> kept;
    for (int k = 0; k < count(pairs) && count(kept) < sizes.n_terms; ++k)
      if (pairs[k].j < r)
        kept.push_back(k);
    const auto result = std::make_shared<TensorTerm>();
    result->matrix = equations(tensor(Eigen::all, kept));
    result->pairs.resize(2, count(kept));
    for (int k = 0; k < count(kept); ++k)
      result->pairs.col(k) << pairs[kept[k]].i, pairs[kept[k]].j;
    result->pairs.array() += static_cast<int>(modes.n_lifts());
    reduced.equations.nonlinear = {result};
    return reduced;
  }

private:
  struct Pair {
    int i, j; ///< i ≤ j
    double size;
  };

  /// C(v, w) + C(w, v) for one column v of the velocity and each w.
  Matrix tested(Index column, const ConstMatrixRef &others) const {
    return inner_products(modes.model.comm(), modes.tests(),
                          convection_matrix(modes.model, modes.all.col(column)) * others);
  }

  void choose_pairs(double floor) {
    constexpr int max_pairs = 20'000;
    Matrix weights = modes.coordinates.bottomRows(modes.n_velocity_modes()).transpose();
    weights.array().colwise() /= modes.coordinates.colwise().norm().transpose().array() + 1e-300;
    for (int j = 0; j < weights.cols(); ++j)
      for (int i = 0; i <= j; ++i)
        if (const double size = weights.col(i).cwiseProduct(weights.col(j)).norm(); size > floor)
          pairs.push_back({i, j, size});
    std::stable_sort(pairs.begin(), pairs.end(), [](const Pair &a, const Pair &b) { return a.size > b.size; });
    pairs.resize(std::min(count(pairs), max_pairs));
  }

  const OrderedModes &modes;
  double accuracy;
  std::vector<Matrix> lift_terms;
  std::vector<Pair> pairs;
  Matrix tensor;
};

} // namespace

std::unique_ptr<ModelFamily> make_tensor_family(const OrderedModes &modes, double floor, double accuracy) {
  return std::make_unique<TensorFamily>(modes, floor, accuracy);
}

} // namespace dealrom
