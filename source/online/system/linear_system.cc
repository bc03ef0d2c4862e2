#include "online/system/linear_system.h"

#include "online/system/signals.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace dealrom {
namespace {

using Indices = std::vector<Index>;
/// The factors of 1, s and s², where s is the derivative in time.
using Polynomial = std::array<Matrix, 3>;

/// A model's formulas, with each input as the field of its number.
class InInputs {
public:
  explicit InInputs(const ParameterSpace &trained)
      : n(count(trained.inputs)),
        bound(bind_signals(trained, variables(n), [](const Expression &weight, bool) { return weight; })) {}

  bool any(const std::vector<Expression> &weights, bool (*has_fault)(const Expression &)) const {
    return std::any_of(weights.begin(), weights.end(), [&](const Expression &e) { return has_fault(bound(e)); });
  }
  bool operators_vary(const ProjectedEquations &equations) const {
    const auto varies = [](const Expression &e) { return e.depends_on(Variable::time | Variable::field); };
    const auto all = equations.operators();
    return std::any_of(all.begin(), all.end(), [&](const auto *terms) { return any(weights_of(*terms), varies); });
  }
  static bool names_time(const Expression &e) { return e.depends_on(Variable::time); }
  static bool is_curved(const Expression &e) { return !is_affine_in_fields(e); }

  /// Takes the inputs and a one to some weights.
  Matrix coefficients(const std::vector<Expression> &weights, const Vector &sample) const {
    std::vector<Expression> all;
    all.reserve(weights.size() * (n + 1));
    for (int k = 0; k <= n; ++k)
      for (const Expression &weight : weights)
        all.push_back(without_fields(k < n ? bound(weight).derivative({Variable::field, k}) : bound(weight)));
    return values_at(all, 0, sample).reshaped(count(weights), n + 1);
  }
  Matrix coefficients(const Combination &combination, Index n_rows, const Vector &sample) const {
    return combination.size() == 0 ? Matrix(Matrix::Zero(n_rows, n + 1))
                                   : Matrix(combination.vectors * coefficients(combination.weights, sample));
  }

  const int n;

private:
  static std::vector<Expression> variables(int n) {
    std::vector<Expression> all(n);
    for (int k = 0; k < n; ++k)
      all[k] = Expression(Variable{Variable::field, k});
    return all;
  }

  Rewrite bound;
};

/// Rows that are Σ s^p (on_modes[p] a + on_inputs[p] u), for the modes' weights a.
struct LinearRows {
  LinearRows(const ProjectedEquations &equations, const InInputs &formulas, const Vector &sample, const Matrix &lifts,
             Index n_modes) {
    for (int p = 0; p < 3; ++p) {
      Matrix sum = Matrix::Zero(equations.n_rows(), lifts.rows() + n_modes);
      const std::vector<AffineTerm> &terms = *equations.operators()[2 - p];
      const Matrix weights = formulas.coefficients(weights_of(terms), sample);
      for (int q = 0; q < count(terms); ++q)
        sum += weights(q, formulas.n) * terms[q].matrix;
      on_modes[p] = sum.rightCols(n_modes);
      on_inputs[p] = sum.leftCols(lifts.rows()) * lifts;
    }
    on_inputs[0] -= formulas.coefficients(equations.load, equations.n_rows(), sample);
  }

  /// Writes them for a = `from_modes` · (fewer modes) + `from_inputs` · u.
  void substitute(const Matrix &from_modes, const Matrix &from_inputs) {
    for (int p = 0; p < 3; ++p) {
      on_inputs[p] += on_modes[p] * from_inputs;
      on_modes[p] = on_modes[p] * from_modes;
      if (p > 0)
        on_inputs[p].rightCols(1).setZero();
    }
  }

  Polynomial on_modes, on_inputs;
};

Matrix solved(const Matrix &matrix, const Matrix &right_sides) {
  if (matrix.rows() == 0)
    return right_sides;
  const Vector scales = matrix.cwiseAbs().rowwise().maxCoeff().cwiseInverse();
  const Matrix scaled = scales.asDiagonal() * matrix;
  Matrix result = scaled.partialPivLu().solve(Matrix(scales.asDiagonal() * right_sides));
  if (!result.allFinite())
    throw ComputationError("the reduced matrices are singular or not finite at this sample. Keep the parameters within "
                           "their ranges.");
  return result;
}

Indices rows_with(const Matrix &matrix, bool entries) {
  Indices rows;
  for (Index i = 0; i < matrix.rows(); ++i)
    if (matrix.row(i).isZero(0) != entries)
      rows.push_back(i);
  return rows;
}

/// Modes without a rate follow the others at once. Returns the others.
Indices condense(LinearRows &equations, LinearRows &outputs) {
  const Matrix rates = equations.on_modes[1].cwiseAbs() + equations.on_modes[2].cwiseAbs();
  Indices kept = rows_with(rates, true);
  const Indices massless = rows_with(rates, false);
  Matrix from_modes = Matrix::Identity(rates.rows(), rates.rows())(Eigen::all, kept);
  Matrix from_inputs = Matrix::Zero(rates.rows(), equations.on_inputs[0].cols());
  const Matrix own = equations.on_modes[0](massless, massless);
  from_modes(massless, Eigen::all) = -solved(own, equations.on_modes[0](massless, kept));
  from_inputs(massless, Eigen::all) = -solved(own, equations.on_inputs[0](massless, Eigen::all));
  equations.substitute(from_modes, from_inputs);
  outputs.substitute(from_modes, from_inputs);
  for (Polynomial *factors : {&equations.on_modes, &equations.on_inputs})
    for (Matrix &factor : *factors)
      factor = factor(kept, Eigen::all).eval();
  return kept;
}

/// The rows of all quantities that have some, as one set of equations.
ProjectedEquations output_rows(const ReducedModel &model, const InInputs &formulas, bool moves,
                               std::vector<int> &numbers) {
  const Index n = model.quantities.rows();
  ProjectedEquations all;
  all.stiffness.push_back({1, model.quantities});
  all.load.vectors.resize(n, 0);
  std::vector<bool> has_row(n, true);
  for (const Output &output : model.outputs) {
    const ProjectedEquations &sum = output.sum;
    has_row[output.quantity] = is_linear(output) && !formulas.operators_vary(sum) && !(moves && !sum.inertia.empty()) &&
                               !formulas.any(sum.load.weights, &InInputs::names_time) &&
                               !formulas.any(sum.load.weights, &InInputs::is_curved);
    if (!has_row[output.quantity])
      continue;
    const Vector row = Vector::Unit(n, output.quantity);
    for (int p = 0; p < 3; ++p)
      for (const AffineTerm &term : *sum.operators()[p])
        all.operators()[p]->push_back({term.weight, row * term.matrix});
    for (int q = 0; q < sum.load.size(); ++q)
      all.load.add(sum.load.weights[q], sum.load.vectors(0, q) * row);
  }
  for (int q = 0; q < n; ++q)
    if (has_row[q])
      numbers.push_back(q);
  return all;
}

bool is_symmetric(const Matrix &matrix) {
  const Vector scales = matrix.diagonal().cwiseAbs().cwiseSqrt();
  return ((matrix - matrix.transpose()).cwiseAbs().array() <= 1e-11 * (scales * scales.transpose()).array()).all();
}

/// In the eigenvectors of a symmetric pencil, if it is one.
void diagonalise(LinearSystem &system, const Matrix &mass, const Matrix &stiffness) {
  system.is_diagonal = mass.rows() == 0;
  if (system.is_diagonal || !is_symmetric(mass) || !is_symmetric(stiffness) || mass.llt().info() != Eigen::Success)
    return;
  const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> pencil(stiffness, mass);
  const double rounding = 1e-14 * pencil.eigenvalues().cwiseAbs().maxCoeff();
  const Vector rates = pencil.eigenvalues().unaryExpr([&](double x) { return x < 0 && x > -rounding ? 0 : x; });
  const Matrix to_modal = pencil.eigenvectors().transpose() * mass;
  system.a = (-rates).asDiagonal();
  system.b = to_modal * system.b;
  system.start = to_modal * system.start;
  system.c = system.c * pencil.eigenvectors();
  system.is_diagonal = true;
}

/// A flux through a boundary whose value is an input holds that input's rate. A state that follows the input after a
/// very short `lag` gives it.
void add_rates(LinearSystem &system, const Matrix &on_rates, double lag) {
  for (const Index k : rows_with(on_rates.transpose(), true)) {
    const Index n = system.a.rows();
    grow(system.a, n + 1, n + 1);
    grow(system.b, n + 1, system.b.cols());
    grow(system.start, n + 1, system.b.cols());
    append_columns(system.c, -on_rates.col(k) / lag);
    system.a(n, n) = -1 / lag;
    system.b(n, k) = 1 / lag;
    system.start(n, k) = 1;
    system.d.col(k) += on_rates.col(k) / lag;
  }
}

} // namespace

std::string LinearSystem::objection(const ReducedModel &model) {
  const std::string cure = " A Stepper or an FMU takes any model in time.";
  if (model.time.steady())
    return "the model is steady or harmonic, and has no state. Train it with End in subsection Time.";
  if (!model.equations.linear())
    return "the model is not linear, and has no state space." + cure;
  if (!model.multipliers.empty())
    return "the model is a flow, whose pressure follows the rates of its inputs, so it has no state space." + cure;
  const InInputs formulas(model.parameters);
  if (formulas.operators_vary(model.equations))
    return "t or an input changes the model's operators, so it has no state space. Make that a Parameter." + cure;
  for (const auto *data :
       {&model.equations.load.weights, &model.prescribed, &model.initial.weights, &model.initial_rate.weights}) {
    if (formulas.any(*data, &InInputs::names_time))
      return "some of the model's data name t, and a state space has no clock. Make them an Input." + cure;
    if (formulas.any(*data, &InInputs::is_curved))
      return "some of the model's data are not linear in its inputs. Make what they compute an Input of its own." +
             cure;
  }
  return "";
}

LinearSystem::LinearSystem(const ReducedModel &model, const double *values) {
  constexpr double lag_in_steps = 1e-3;
  if (const std::string cause = objection(model); !cause.empty())
    throw InputError(cause);
  const Vector sample = Vector::Map(values, model.parameters.n_own());
  const InInputs formulas(model.parameters);
  const Matrix lifts = formulas.coefficients(model.prescribed, sample);
  LinearRows rows(model.equations, formulas, sample, lifts, model.n_modes());
  LinearRows read(output_rows(model, formulas, !lifts.leftCols(formulas.n).isZero(0), outputs), formulas, sample, lifts,
                  model.n_modes());
  const Indices kept = condense(rows, read);

  // The state z holds the modes, and then the rates over `pace` of those with an inertia: E z' + K z + Σ s^p R_p u = 0.
  const Indices inertial = rows_with(rows.on_modes[2], true);
  const Index r = count(kept);
  const Index n = r + count(inertial);
  const Matrix pick = Matrix::Identity(r, r)(inertial, Eigen::all);
  const double pace = 1 / std::sqrt(model.time.end * model.time.step());
  const auto on_rates = [&](const LinearRows &some) {
    Matrix result = some.on_modes[1];
    append_columns(result, pace * some.on_modes[2] * pick.transpose());
    return result;
  };
  const auto padded = [](Matrix matrix, Index n_rows, Index n_columns) {
    grow(matrix, n_rows, n_columns);
    return matrix;
  };
  Matrix e = padded(on_rates(rows), n, n);
  Matrix k = padded(rows.on_modes[0], n, n);
  e.bottomLeftCorner(n - r, r) = pick;
  k.bottomRightCorner(n - r, n - r).diagonal().setConstant(-pace);
  a = -solved(e, k);
  Polynomial drives;
  for (int p = 0; p < 3; ++p)
    drives[p] = -solved(e, padded(rows.on_inputs[p], n, formulas.n + 1));

  // With z = x + shift u + drives[2] u', no rate of u drives x.
  const Matrix shift = drives[1] + a * drives[2];
  b = drives[0] + a * shift;
  const Matrix of_state = padded(read.on_modes[0], model.quantities.rows(), n);
  const Matrix of_rate = on_rates(read);
  c = (of_state + of_rate * a)(outputs, Eigen::all);
  d = (read.on_inputs[0] + of_state * shift + of_rate * b)(outputs, Eigen::all);
  start.resize(n, formulas.n + 1);
  start.topRows(r) = formulas.coefficients(model.initial, model.n_modes(), sample)(kept, Eigen::all);
  start.bottomRows(n - r) =
      pick * formulas.coefficients(model.initial_rate, model.n_modes(), sample)(kept, Eigen::all) / pace;
  start -= shift;
  if (inertial.empty())
    diagonalise(*this, e, k);
  add_rates(*this, (read.on_inputs[1] + of_rate * shift)(outputs, Eigen::all), lag_in_steps * model.time.step());
}

} // namespace dealrom
