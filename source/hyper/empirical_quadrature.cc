#include "algebra/dense.h"
#include "hyper/state_history.h"
#include "hyper/tensor.h"

#include <map>
#include <random>

namespace dealrom {

namespace {

/// A matrix between the modes, as a map from changes that are relative to their fields' scales, and with rows that are
/// alike in all fields.
struct ScaledMatrix {
  ScaledMatrix(const Matrix &matrix, const Matrix &from_relative, const std::vector<int> &fields) {
    const Matrix scaled = product(matrix, from_relative);
    std::map<int, double> longest;
    for (Index i = 0; i < scaled.rows(); ++i)
      longest[fields[i]] = std::max({longest[fields[i]], scaled.row(i).norm(), 1e-200});
    const Vector factors = Vector::NullaryExpr(scaled.rows(), [&](Index i) { return 1 / longest[fields[i]]; });
    const Svd svd(factors.asDiagonal() * scaled, true);
    rows = factors.asDiagonal() * svd.left;
    directions = product(from_relative, svd.right);
    values = svd.values.cwiseMax(1e-12 * svd.largest() + 1e-200);
  }

  /// rowsᵀ · matrix · directions is the diagonal matrix of `values`.
  Matrix rows, directions;
  Vector values;
};

/// Fits a quadrature rule to each term, on the snapshots as the basis represents them.
///
/// A term's error counts by how far it moves the solution, in the measure of `Tolerance`, so a weak term gets few
/// points. The rule must roughly give the term's Jacobian too: at a steady solution the term may well vanish, which any
/// rule of zero weights would reproduce.
///
/// A flow on a fixed mesh keeps its quadratic terms as tensors.
///
/// Its one size is the number of binary digits that are asked for.
class QuadratureTraining final : public HyperReduction {
public:
  QuadratureTraining(const FullModel &model, const std::string &method, double floor)
      : HyperReduction(model, method, false, floor), history(model, std::max(floor / 100, 1e-12)) {}

  void add_snapshots(const Vector &sample, const std::vector<double> &times, const ConstMatrixRef &states) override {
    for (int j = 0; j < count(times); ++j)
      history.add(times[j], sample, states.col(j));
    if (in_first_trajectory)
      nominal = {times.back(), sample, states.rightCols(1), {}};
  }
  void end_trajectory() override {
    history.end_trajectory();
    in_first_trajectory = nominal.states.size() == 0;
  }

  std::string name() const override { return method; }
  std::vector<Index> sizes_for_error(double error) override {
    return {std::lround(std::clamp(-std::log2(error), 6.0, max_digits))};
  }
  std::vector<Index> sizes_for_points(int /*n_points*/, Log & /*log*/) override { return {std::lround(max_digits)}; }

  void project(const std::vector<Index> &sizes, int n_points, const ConstMatrixRef &basis, const ConstMatrixRef &tests,
               ProjectedEquations &equations) override {
    constexpr Index most_points = 3000;
    constexpr double jacobian_error = 0.1; // In each direction, on average.
    const Index r = tests.cols();
    if (r == 0)
      return;
    std::vector<ProbeFamily> families{
        {history.probes(basis, std::max(100, 12 * static_cast<int>(r)), StateHistory::Change::whole), {}}, {}};
    const auto [lasting, sudden] = jacobians(tests, basis.rightCols(r));
    // Interpolation needs a margin on the error of its functions, which an error of the solution does not.
    constexpr int spare_digits = 3;
    const double allowed = std::ldexp(std::sqrt(static_cast<double>(families[0].probes.size()) / count(terms)),
                                      spare_digits - static_cast<int>(sizes[0]));

    const Vector roots = sudden.values.cwiseSqrt().cwiseInverse();
    families[1].mix = sudden.rows * roots.asDiagonal() / (jacobian_error * std::sqrt(static_cast<double>(r)));
    for (Index j = 0; j < r; ++j)
      families[1].probes.push_back(slope_probe(families[0].probes[0], sudden.directions.col(j), roots[j]));
    const Tester test = [&](const ConstMatrixRef &duals) { return inner_products(model.comm(), tests, duals); };
    for (int k = 0; k < count(terms); ++k) {
      if (is_tensor(k)) {
        add_quadratic_term(model, *model.nonlinear[k], basis, test, equations);
        continue;
      }
      // The errors of a storing term's rates add up to that of what it has stored, and so do not last.
      const ScaledMatrix &answer = model.nonlinear[k]->traits().stores ? sudden : lasting;
      // A solid's soft directions turn with it, so what is stiff at the nominal state may be soft at another.
      const Vector stiffnesses = model.solid ? Vector::Constant(r, answer.values.minCoeff()) : answer.values;
      families[0].mix = answer.rows * stiffnesses.cwiseInverse().asDiagonal() / allowed;
      for (auto &part :
           PooledFunctions(*terms[k], model.comm(), basis).fit(tests, families, n_points > 0 ? n_points : most_points))
        equations.nonlinear.push_back(std::move(part));
    }
  }

  /// Beside the snapshots it learns from changes along each entry of the state, and from blends of two snapshots at new
  /// samples, which show what the snapshots' own residuals hide.
  void add_to_estimate(const std::vector<Index> &sizes, const ConstMatrixRef &basis, const Tester &test,
                       ProjectedEquations &equations) override {
    constexpr int n_blends = 16;
    if (basis.cols() == 0)
      return;
    const double error = std::ldexp(1.0, -static_cast<int>(sizes[0]));
    std::vector<Probe> probes =
        history.probes(basis, std::max(100, 4 * static_cast<int>(basis.cols())), StateHistory::Change::recent);
    const int n = count(probes);
    const Probe first = probes[0];
    Vector widths = Vector::Zero(basis.cols());
    for (const Probe &probe : probes)
      widths = widths.cwiseMax((probe.states.rightCols(1) - first.states.rightCols(1)).cwiseAbs());
    const Vector scales = history.scales()(fields_of(basis));
    for (Index j = 0; j < basis.cols(); ++j)
      probes.push_back(
          slope_probe(first, scales[j] * Vector::Unit(basis.cols(), j), std::max(widths[j] / scales[j], 100 * error)));
    std::mt19937_64 generator(1);
    for (int k = 0; k < n_blends && !model.parameters.empty(); ++k) {
      Probe blend = probes[k % n];
      blend.states.colwise() += (probes[(3 * k + 1) % n].states.rightCols(1) - blend.states.rightCols(1)).col(0) / 2;
      blend.sample = model.parameters.random_sample(generator);
      blend.weight = 1;
      probes.push_back(std::move(blend));
    }
    for (int k = 0; k < count(terms); ++k)
      if (is_tensor(k))
        add_quadratic_term(model, *model.nonlinear[k], basis, test, equations);
      else
        for (auto &part : PooledFunctions(*terms[k], model.comm(), basis)
                              .interpolate(probes, error / 4, 5 * basis.cols() + 20, test))
          equations.nonlinear.push_back(std::move(part));
  }

private:
  static constexpr double max_digits = 36;

  bool is_tensor(int k) const { return model.has_fixed_constraint() && !model.nonlinear[k]->quadratic_parts().empty(); }

  /// The first in which each column has entries.
  std::vector<int> fields_of(const ConstMatrixRef &columns) const {
    std::vector<int> fields(columns.cols());
    for (Index j = 0; j < columns.cols(); ++j)
      while (fields[j] + 1 < model.n_fields() &&
             model.comm().largest_magnitude(model.field(columns, fields[j]).col(j)) == 0)
        ++fields[j];
    return fields;
  }

  /// The Jacobian times a change of the last entries, which is about as large as the fields' scales, times `weight`.
  Probe slope_probe(const Probe &at, const ConstVectorRef &change, double weight) const {
    constexpr double step = 1e-6;
    Probe probe{at.time, at.sample, at.states.rightCols(1).replicate(1, 2), {}, weight / step, at.states.rightCols(1)};
    probe.states.col(1).tail(change.size()) += step * change;
    if (!model.time.steady())
      probe.factors = Vector{{-1, 1}} / model.time.step();
    return probe;
  }

  /// The matrices with which the reduced solution answers to an error that lasts, and to one within a step.
  std::pair<ScaledMatrix, ScaledMatrix> jacobians(const ConstMatrixRef &tests, const ConstMatrixRef &modes) {
    const Vector state = nominal.states;
    if (!stiffness.layout) {
      stiffness = model.sum_at(model.stiffness, nominal.sample, nominal.time);
      mass = model.sum_at(model.mass, nominal.sample);
      inertia = model.sum_at(model.inertia, nominal.sample);
      for (const auto &term : model.nonlinear) {
        term->add_jacobian(nominal.time, nominal.sample, state, Linearisation::newton, stiffness);
        term->add_storage_jacobian(Rate::of_shift(nominal.time, state.data(), 1), nominal.sample, mass);
      }
    }
    const Communicator &comm = model.comm();
    const std::vector<int> fields = fields_of(modes);
    const Svd gram(inner_products(comm, modes, model.weigh(InnerProduct::l2, modes)));
    const Matrix from_relative =
        product(gram.left * gram.values.cwiseSqrt().cwiseInverse().asDiagonal(), gram.left.transpose()) *
        Vector(history.scales()(fields)).asDiagonal();
    const Matrix a = inner_products(comm, tests, stiffness * modes);
    const Matrix m = inner_products(comm, tests, mass * modes);
    const TimeGrid &time = model.time;
    const Matrix i = inner_products(comm, tests, inertia * modes);
    const auto over = [&](double length) { return time.steady() ? a : Matrix(a + (m + i / length) / length); };
    return {{over(time.end), from_relative, fields}, {over(time.step()), from_relative, fields}};
  }

  StateHistory history;
  bool in_first_trajectory = true;
  Probe nominal; ///< The last full state of the first trajectory.
  SparseMatrix stiffness, mass, inertia;
};

class EmpiricalQuadrature final : public HyperReducer {
  bool prefers_nodes() const override { return false; }
  std::string objection(const FullModel &model) const override {
    if (model.is_plain_saddle_point())
      return "empirical quadrature is not for flows that are steady and alone. Use tensor or gappy.";
    if (model.has_fixed_constraint())
      return "";
    return model.any_term(&Term::Traits::assembled)
               ? "empirical quadrature weights points, and the plugin's residual is no sum over its points. Use gappy."
               : "";
  }
  std::unique_ptr<HyperReduction> start(const FullModel &model, const std::string &name, bool /*may_use_nodes*/,
                                        double floor) const override {
    return std::make_unique<QuadratureTraining>(model, name, floor);
  }
};

const bool empirical_quadrature_is_registered = HyperReducers::add<EmpiricalQuadrature>("empirical quadrature");

} // namespace

} // namespace dealrom
