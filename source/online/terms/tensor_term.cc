#include "online/terms/tensor_term.h"

#include "input/parameter_space.h"
#include "online/file/archive.h"
#include "online/lanes.h"

#include <utility>

namespace dealrom {
namespace {

/// For one sample, or for `n_lanes`.
template <int width>
class TensorKernel final : public ReducedTerm::Kernel {
public:
  TensorKernel(const TensorTerm &term, int n_parameters)
      : pairs(term.pairs), n_parameters(n_parameters), weight({term.weight}) {
    // A term in the equations of one field has zeros in those of the others.
    Index end = term.matrix.cols() > 0 ? term.matrix.rows() : 0;
    while (end > 0 && term.matrix.row(end - 1).isZero(0))
      --end;
    while (first_row < end && term.matrix.row(first_row).isZero(0))
      ++first_row;
    matrix = term.matrix.block(first_row, 0, end - first_row, end > 0 ? pairs.cols() : 0);
    tensor = Factor(matrix);
    products.resize(width, matrix.cols());
    last_products = products;
    last_state.setZero(width, matrix.cols() > 0 ? pairs.maxCoeff() + 1 : 0);
    values.setZero(width, matrix.rows());
    for (int k = 0; k < matrix.cols(); ++k)
      if (k > 0 && pairs(0, k) == pairs(0, k - 1) + 1 && pairs(1, k) == pairs(1, k - 1))
        ++runs.back().length;
      else
        runs.push_back({k, 1});
    if (!term.single_precision)
      return;
    if constexpr (width == 1)
      rough = matrix.transpose().cast<float>();
    else
      rough.emplace(matrix);
    changes.resize(width, matrix.cols());
  }

  void set(double time, const double *parameters) override {
    for (int lane = 0; lane < width; ++lane) {
      weight.set(time, parameters + Index{lane} * n_parameters);
      weights[lane] = weight[0];
    }
    // A new run owes nothing to the last.
    if (std::exchange(last_time, time) >= time) {
      last_state.setZero();
      values.setZero();
    }
  }

  void add_residual(const double *state, double *result) override {
    // A step starts where the last has ended, and a pressure's step does not move the velocity.
    if (const auto entries = Columns::Map(state, width, last_state.cols()); (entries != last_state).any()) {
      const Column scales = last_state.square().rowwise().sum();
      const bool is_near = ((entries - last_state).square().rowwise().sum() < 0.1 * scales).all();
      last_state = entries;
      for (const auto &[k, length] : runs)
        products.middleCols(k, length) =
            entries.middleCols(pairs(0, k), length).colwise() * Column(entries.col(pairs(1, k)));
      if (is_near && n_updates_left-- > 0)
        update_values(scales);
      else {
        tensor.multiply(products.data(), values.data());
        n_updates_left = rough ? most_updates : 0;
      }
      products.swap(last_products);
    }
    Columns::Map(result + first_row * width, width, values.cols()) += values.colwise() * weights;
  }

  void add_jacobian(const double *state, Linearisation /*linearisation*/, Index first_column,
                    SmallMatrix &jacobian) override {
    for (Index k = 0; k < matrix.cols(); ++k)
      for (const int side : {0, 1})
        if (const Index column = pairs(side, k) - first_column; column >= 0) {
          const Column factors = weights * Column::Map(state + Index{pairs(1 - side, k)} * width);
          Columns::Map(jacobian.column(column) + first_row * width, width, matrix.rows()).matrix() +=
              factors.matrix().lazyProduct(matrix.col(k).transpose());
        }
  }

private:
  using Column = Eigen::Array<double, width, 1>;
  using Columns = Eigen::Array<double, width, Eigen::Dynamic>;
  using Factor = std::conditional_t<width == 1, SmallMatrix, SharedMatrix>;

  /// Pairs that share their second entry, and whose first ones follow each other.
  struct Run {
    int first, length;
  };

  /// Only the change is found in single precision, so its rounding errors shrink as Newton's method converges.
  void update_values(const Column &scales) {
    changes = ((products - last_products).colwise() * Column(scales.inverse())).template cast<float>();
    if constexpr (width == 1)
      for (Index row = 0; row < values.size(); ++row)
        values[row] += scales[0] * rough->col(row).dot(changes);
    else
      rough->add_product(changes, scales, values.data());
  }

  static constexpr int most_updates = 200;

  const IndexMatrix pairs;
  const int n_parameters;
  std::vector<Run> runs;
  Index first_row = 0;
  Matrix matrix;
  Factor tensor;
  std::optional<std::conditional_t<width == 1, Eigen::MatrixXf, RoughSharedMatrix>> rough;
  Eigen::Matrix<float, width, Eigen::Dynamic> changes;
  int n_updates_left = 0;
  double last_time = infinity;
  Evaluator weight;
  Column weights = Column::Ones();
  Columns products, last_products, last_state, values;
};

class TensorSlopes final : public ReducedTerm::Slopes {
public:
  TensorSlopes(const TensorTerm &term, const ParameterSpace &space)
      : kernel(unweighted(term), 0), values(term.matrix.rows()) {
    std::vector<Expression> all(space.size());
    for (int p = 0; p < space.size(); ++p)
      all[p] = parameter_slope(term.weight, space, p);
    slopes = Evaluator(all);
  }

  void add(const Rate &rate, const double *parameters, const double *dual, double *gradient) override {
    kernel.add_residual(rate.state, values.setZero().data());
    const double factor = values.dot(Vector::Map(dual, values.size()));
    slopes.set(rate.time, parameters);
    for (int p = 0; p < slopes.size(); ++p)
      gradient[p] += factor * slopes[p];
  }

private:
  static TensorTerm unweighted(TensorTerm term) {
    term.weight = 1;
    return term;
  }

  TensorKernel<1> kernel;
  Evaluator slopes;
  Vector values;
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
  return std::make_unique<TensorKernel<1>>(*this, 0);
}

std::unique_ptr<ReducedTerm::Kernel> TensorTerm::lane_kernel(int n_parameters) const {
  return std::make_unique<TensorKernel<n_lanes>>(*this, n_parameters);
}

std::unique_ptr<ReducedTerm::Slopes> TensorTerm::slopes(const ParameterSpace &space) const {
  return std::make_unique<TensorSlopes>(*this, space);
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
