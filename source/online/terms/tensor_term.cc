#include "online/terms/tensor_term.h"

#include "online/file/archive.h"

#include <utility>

namespace dealrom {
namespace {

class TensorKernel final : public ReducedTerm::Kernel {
public:
  explicit TensorKernel(const TensorTerm &term) : pairs(term.pairs), weight({term.weight}) {
    // A term in the equations of one field has zeros in those of the others.
    Index end = term.matrix.cols() > 0 ? term.matrix.rows() : 0;
    while (end > 0 && term.matrix.row(end - 1).isZero(0))
      --end;
    while (first_row < end && term.matrix.row(first_row).isZero(0))
      ++first_row;
    products.resize(end > 0 ? pairs.cols() : 0);
    tensor = SmallMatrix(term.matrix.block(first_row, 0, end - first_row, products.size()));
    last_state.setZero(products.size() > 0 ? pairs.maxCoeff() + 1 : 0);
    last_products.resize(products.size());
    values.setZero(tensor.rows());
    for (int k = 0; k < products.size(); ++k)
      if (k > 0 && pairs(0, k) == pairs(0, k - 1) + 1 && pairs(1, k) == pairs(1, k - 1))
        ++runs.back().length;
      else
        runs.push_back({k, 1});
    if (term.single_precision) {
      single_tensor = tensor.view().transpose().cast<float>();
      changes.resize(products.size());
    }
  }

  void set(double time, const double *parameters) override {
    weight.set(time, parameters);
    // A new run owes nothing to the last.
    if (std::exchange(last_time, time) >= time) {
      last_state.setZero();
      values.setZero();
    }
  }

  void add_residual(const double *state, double *result) override {
    // A step starts where the last has ended, and a pressure's step does not move the velocity.
    if (const auto entries = Vector::Map(state, last_state.size()); entries != last_state) {
      const bool is_near = (entries - last_state).squaredNorm() < 0.1 * last_state.squaredNorm();
      last_state = entries;
      for (const auto &[k, length] : runs)
        products.segment(k, length) = state[pairs(1, k)] * entries.segment(pairs(0, k), length);
      if (is_near && n_updates_left-- > 0)
        update_values();
      else {
        tensor.multiply(products.data(), values.data());
        n_updates_left = single_tensor.size() > 0 ? most_updates : 0;
      }
      products.swap(last_products);
    }
    Vector::Map(result + first_row, values.size()) += weight[0] * values;
  }

  void add_jacobian(const double *state, Linearisation /*linearisation*/, Index first_column,
                    SmallMatrix &matrix) override {
    for (Index k = 0; k < products.size(); ++k)
      for (const int side : {0, 1})
        if (const Index column = pairs(side, k) - first_column; column >= 0)
          Vector::Map(matrix.column(column) + first_row, tensor.rows()) +=
              weight[0] * state[pairs(1 - side, k)] * Vector::Map(tensor.column(k), tensor.rows());
  }

private:
  /// Pairs that share their second entry, and whose first ones follow each other.
  struct Run {
    int first, length;
  };

  /// Only the change is found in single precision, so its rounding errors shrink as Newton's method converges.
  void update_values() {
    const double scale = last_state.squaredNorm() + 1e-300;
    changes = ((products - last_products) * (1 / scale)).cast<float>();
    for (Index row = 0; row < values.size(); ++row)
      values[row] += scale * single_tensor.col(row).dot(changes);
  }

  static constexpr int most_updates = 200;
  const IndexMatrix pairs;
  std::vector<Run> runs;
  Eigen::MatrixXf single_tensor;
  Eigen::VectorXf changes;
  int n_updates_left = 0;
  double last_time = infinity;
  Index first_row = 0;
  SmallMatrix tensor;
  Evaluator weight;
  Vector products, last_products, last_state, values;
};

const bool tensor_term_is_registered = ReducedTermKinds::add<TensorTerm>(TensorTerm().tag());

} // namespace

std::shared_ptr<TensorTerm> TensorTerm::with_all_pairs(const Matrix &bilinear) {
  const Index n = bilinear.cols();
  const Index n_rows = n > 0 ? bilinear.rows() / n : 0;
  auto term = std::make_shared<TensorTerm>();
  term->pairs.resize(2, n * (n + 1) / 2);
  term->matrix.resize(n_rows, term->pairs.cols());
  for (int j = 0, k = 0; j < n; ++j)
    for (int i = 0; i <= j; ++i, ++k) {
      term->pairs.col(k) << i, j;
      term->matrix.col(k) = bilinear.col(j).segment(i * n_rows, n_rows);
      if (i != j)
        term->matrix.col(k) += bilinear.col(i).segment(j * n_rows, n_rows);
    }
  return term;
}

std::unique_ptr<ReducedTerm::Kernel> TensorTerm::kernel() const {
  return std::make_unique<TensorKernel>(*this);
}

ReducedTerms TensorTerm::tangent(const Halves &halves) const {
  ReducedTerms result;
  // The product rule, for the pair's two entries and the weight.
  for (const auto &factors : {std::array{0, 0, 0}, {0, 1, 0}, {1, 0, 0}, {0, 0, 1}}) {
    auto part = std::make_shared<TensorTerm>(*this);
    for (Index k = 0; k < pairs.size(); ++k)
      part->pairs(k) = static_cast<int>(halves.entry(pairs(k), factors[k % 2]));
    part->matrix = halves.rows(matrix, factors[0] + factors[1] + factors[2]);
    part->weight = factors[2] == 1 ? weight.derivative(halves.parameter, halves.step) : weight;
    if (!part->weight.is(0))
      result.push_back(std::move(part));
  }
  return result;
}

std::shared_ptr<const ReducedTerm> TensorTerm::restricted(const Selection &selection) const {
  IndexMatrix renumbered = pairs;
  if (const auto &entries = selection.entries)
    for (int &entry : renumbered.reshaped()) {
      const auto found = std::lower_bound(entries->begin(), entries->end(), entry);
      entry = found != entries->end() && *found == entry ? static_cast<int>(found - entries->begin()) : -1;
    }
  std::vector<Index> kept;
  for (Index k = 0; k < pairs.cols(); ++k)
    if (renumbered.col(k).minCoeff() >= 0)
      kept.push_back(k);
  auto result = std::make_shared<TensorTerm>();
  result->weight = weight;
  result->pairs = renumbered(Eigen::all, kept);
  result->matrix = selection.of_rows(matrix(Eigen::all, kept));
  return result;
}

void TensorTerm::transfer(Archive archive) {
  archive("pairs", pairs)("matrix", matrix);
  if (!archive.reading() || archive.has("weight"))
    archive("weight", weight);
}

void TensorTerm::check(const Shape &shape) const {
  require_fit(pairs.rows() == 2 && matrix.rows() <= shape.n_rows && matrix.cols() == pairs.cols());
  require_indices(pairs, 0, shape.n_entries);
  require_fit(!weight.depends_on(Variable::place | Variable::field));
}

} // namespace dealrom
