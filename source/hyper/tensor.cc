#include "hyper/tensor.h"

#include "algebra/dense.h"
#include "online/terms/tensor_term.h"

namespace dealrom {
namespace {

/// Finds c, L and B in N(u) = c + L u + B(u, u) from values of N, which cost far less than its Jacobians.
class Polarisation {
public:
  Polarisation(const FullModel &model, Term &term, const ConstMatrixRef &basis, const Tester &test)
      : model(model), term(term), basis(basis), test(test), sample(model.parameters.nominal()) {}

  void add_to(const Expression &weight, ProjectedEquations &equations) const {
    const Index n = basis.cols();
    const Vector constant = tested(1, [&](Index) { return Vector::Zero(model.size()); });
    const Matrix at_columns = tested(n, [&](Index j) { return basis.col(j); }).colwise() - constant;
    Matrix linear = Matrix::Zero(at_columns.rows(), n);
    if (!term.traits().bilinear) {
      linear = (at_columns - (tested(n, [&](Index j) { return -basis.col(j); }).colwise() - constant)) / 2;
      equations.load.add(weight, -constant);
      equations.stiffness.push_back({weight, linear});
    }
    const auto tensor = std::make_shared<TensorTerm>();
    const IndexMatrix &pairs = tensor->pairs = find_pairs();
    tensor->weight = weight;
    tensor->matrix = tested(pairs.cols(), [&](Index k) { return basis.col(pairs(0, k)) + basis.col(pairs(1, k)); });
    for (Index k = 0; k < pairs.cols(); ++k) {
      tensor->matrix.col(k) -= constant + at_columns.col(pairs(0, k)) + at_columns.col(pairs(1, k));
      tensor->matrix.col(k) /= pairs(0, k) == pairs(1, k) ? 2 : 1;
    }
    if (!tensor->matrix.isZero(0))
      equations.nonlinear.push_back(tensor);
  }

private:
  Vector at(const ConstVectorRef &state) const {
    Vector result = Vector::Zero(model.size());
    term.add_residual(0, sample, state, result);
    return result;
  }

  template <typename State>
  Matrix tested(Index n, const State &state) const {
    const Index width = std::clamp<Index>(8'000'000 / (model.layout->n_global() / model.comm().size()), 1, 256);
    Matrix result;
    Matrix block(model.size(), std::min(width, n));
    for (Index first = 0; first < n; first += width) {
      const Index size = std::min(width, n - first);
      for (Index j = 0; j < size; ++j)
        block.col(j) = at(state(first + j));
      const Matrix part = test(block.leftCols(size));
      result.conservativeResize(part.rows(), n);
      result.middleCols(first, size) = part;
    }
    return result;
  }

  IndexMatrix find_pairs() const {
    const int n_fields = model.n_fields();
    const Matrix random = model.layout->random_vectors(2);
    const auto in_field = [&](int f, int column) {
      Vector result = Vector::Zero(model.size());
      model.field(result, f) = model.field(random, f).col(column);
      return result;
    };
    const Vector constant = at(Vector::Zero(model.size()));
    Matrix multiplied(n_fields, n_fields);
    Matrix occupied(n_fields, basis.cols());
    for (int f = 0; f < n_fields; ++f) {
      for (int g = 0; g <= f; ++g) {
        const Vector cross =
            (at(in_field(f, 0) + in_field(g, 1)) - at(in_field(g, 1))) - (at(in_field(f, 0)) - constant);
        multiplied(f, g) = multiplied(g, f) = model.comm().any(!cross.isZero(0)) ? 1 : 0;
      }
      for (Index j = 0; j < basis.cols(); ++j)
        occupied(f, j) = model.comm().any(!model.field(basis, f).col(j).isZero(0)) ? 1 : 0;
    }
    const Matrix counts = transposed_product(occupied, product(multiplied, occupied));
    IndexMatrix pairs(2, (Matrix(counts.triangularView<Eigen::Upper>()).array() > 0).count());
    for (int j = 0, k = 0; j < counts.cols(); ++j)
      for (int i = 0; i <= j; ++i)
        if (counts(i, j) > 0)
          pairs.col(k++) << i, j;
    return pairs;
  }

  const FullModel &model;
  Term &term;
  const ConstMatrixRef &basis;
  const Tester &test;
  const Vector sample;
};

/// A flow's estimate has few rows, so that it takes the tensors too, and nothing is learnt from snapshots.
class ProductsAlone final : public HyperReduction {
public:
  using HyperReduction::HyperReduction;

  void add_snapshots(const Vector & /*sample*/, const std::vector<double> & /*times*/,
                     const ConstMatrixRef & /*states*/) override {}
  bool needs_snapshots() const override { return false; }
  std::vector<Index> sizes_for_error(double /*error*/) override { return {}; }
  void add_to_estimate(const std::vector<Index> & /*sizes*/, const ConstMatrixRef &basis, const Tester &test,
                       ProjectedEquations &equations) override {
    for (const auto &term : model.nonlinear)
      add_quadratic_term(model, *term, basis, test, equations);
  }
};

class Tensor final : public HyperReducer {
  Cost cost() const override { return Cost::products; }
  bool prefers_nodes() const override { return false; }

  std::string objection(const FullModel &model) const override {
    if (model.discretisation->shape && !model.linear())
      return "'tensor' needs a fixed mesh, and parameters move this one. Use automatic.";
    const bool quadratic = std::none_of(model.nonlinear.begin(), model.nonlinear.end(),
                                        [](const auto &term) { return term->quadratic_parts().empty(); });
    return quadratic ? ""
                     : "'tensor' needs a quadratic term, with time and parameters only in its factors, and this "
                       "problem has another. Use deim.";
  }

  void project(HyperReduction &learnt, const std::vector<Index> & /*sizes*/, int /*n_points*/,
               const ConstMatrixRef &basis, const ConstMatrixRef &tests, ProjectedEquations &equations) const override {
    const Tester test = [&](const ConstMatrixRef &duals) { return inner_products(learnt.model.comm(), tests, duals); };
    for (const auto &term : learnt.model.nonlinear)
      add_quadratic_term(learnt.model, *term, basis, test, equations);
  }

  std::unique_ptr<HyperReduction> start(const FullModel &model, const std::string &name, bool may_use_nodes,
                                        double floor) const override {
    if (model.constraint)
      return std::make_unique<ProductsAlone>(model, name, false, floor);
    return HyperReducer::start(model, name, may_use_nodes, floor);
  }
};

const bool tensor_is_registered = HyperReducers::add<Tensor>("tensor");

} // namespace

void add_quadratic_term(const FullModel &model, const Term &term, const ConstMatrixRef &basis, const Tester &test,
                        ProjectedEquations &equations) {
  for (const Term::QuadraticPart &part : term.quadratic_parts())
    if (basis.cols() > 0)
      Polarisation(model, *part.term, basis, test).add_to(part.weight, equations);
}

} // namespace dealrom
