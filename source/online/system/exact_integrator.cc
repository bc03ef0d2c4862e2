#include "online/system/linear_system.h"
#include "online/system/stepping.h"

namespace dealrom {
namespace {

/// exp(X) − I for matrices of one size, by a short series and repeated squaring. Leaving I out keeps the digits of the
/// slow modes.
class Exponential {
public:
  explicit Exponential(Index n) : argument(n, n), result(n, n), next(n, n) {}

  /// It spoils the argument. Only the first `n_stiff` rows and columns count for its size.
  SmallMatrix::View less_identity(Index n_stiff) {
    constexpr int n_terms = 10;
    constexpr int n_spare_halvings = 3;
    int n_halvings = 0;
    std::frexp(argument.view().topLeftCorner(n_stiff, n_stiff).cwiseAbs().colwise().sum().maxCoeff(), &n_halvings);
    n_halvings = std::clamp(n_halvings + n_spare_halvings, 0, 1100);
    argument.view() *= std::ldexp(1, -n_halvings);
    result.view().setZero();
    for (int k = n_terms; k > 0; --k) {
      multiply(argument);
      result.view() = (argument.view() + next.view()) / k;
    }
    for (int k = 0; k < n_halvings; ++k) {
      multiply(result);
      result.view() = 2 * result.view() + next.view();
    }
    return result.view();
  }

  SmallMatrix argument;

private:
  void multiply(const SmallMatrix &left) {
    for (Index j = 0; j < result.rows(); ++j)
      left.multiply(result.column(j), next.column(j));
  }

  SmallMatrix result, next;
};

class ExactIntegrator final : public Integrator {
public:
  explicit ExactIntegrator(LinearSystem given)
      : system(std::move(given)), n(system.a.rows()), m(system.b.cols() - 1), joined(n + m + 1), next(n), rise(m),
        decay(n), held(n, system.is_diagonal ? m + 1 : n + m + 1), ramp(n, m), readings(n + m + 1, system.c.rows()),
        exponential(system.is_diagonal ? 0 : n + 2 * m + 1) {
    readings << system.c.transpose(), system.d.transpose();
    joined[n + m] = 1;
  }

  void start(const double *inputs, double *quantities) override {
    std::copy_n(inputs, m, joined.data() + n);
    joined.head(n) = system.start.lazyProduct(joined.tail(m + 1));
    read(quantities);
  }

  void step(double /*time*/, double step_length, const double *from, const double *to, double *quantities) override {
    if (!is_same_length(step_length, length))
      prepare(step_length);
    double *inputs = joined.data() + n;
    for (Index k = 0; k < m; ++k)
      inputs[k] = from[k];
    if (system.is_diagonal)
      next = decay.cwiseProduct(joined.head(n));
    held.multiply_add(system.is_diagonal ? inputs : joined.data(), system.is_diagonal ? next.data() : nullptr,
                      next.data());
    if (to != nullptr) {
      for (Index k = 0; k < m; ++k)
        rise[k] = (inputs[k] = to[k]) - from[k];
      ramp.multiply_add(rise.data(), next.data(), next.data());
    }
    if (n > 0 && !std::isfinite(next[n - 1] + next[0]))
      throw ComputationError("the solution is not finite (NaN or infinity). Check that it does not blow up.");
    joined.head(n) = next;
    read(quantities);
  }

  Index state_size() const override { return n; }
  void save(double *state) const override { std::copy_n(joined.data(), n, state); }
  void restore(const double *state) override { std::copy_n(state, n, joined.data()); }

private:
  void read(double *quantities) const {
    for (Index q = 0; q < readings.cols(); ++q)
      quantities[q] = readings.col(q).dot(joined);
  }

  void prepare(double step_length) {
    length = step_length;
    system.is_diagonal ? prepare_modes() : prepare_dense();
    // A state that decays for ever would end among the denormal numbers, which are a hundred times slower.
    held.view().rightCols(1).array() += 1e-200;
  }

  void prepare_modes() {
    for (Index i = 0; i < n; ++i) {
      const double z = length * system.a(i, i);
      const double change = std::expm1(z);
      const double second = std::abs(z) < 1e-3 ? 0.5 + z * (1 + z / 4 * (1 + z / 5)) / 6 : (change - z) / (z * z);
      decay[i] = 1 + change;
      held.view().row(i) = length * (z == 0 ? 1 : change / z) * system.b.row(i);
      ramp.view().row(i) = length * second * system.b.row(i).head(m);
    }
  }

  /// Van Loan's block matrix, for the state, the inputs with the one, and their rise over the step.
  void prepare_dense() {
    SmallMatrix::View whole = exponential.argument.view();
    whole.setZero();
    whole.topLeftCorner(n, n) = length * system.a;
    whole.block(0, n, n, m + 1) = length * system.b;
    whole.block(n, n + m + 1, m, m).setIdentity();
    const SmallMatrix::View change = exponential.less_identity(n);
    held.view() = change.topLeftCorner(n, n + m + 1);
    held.view().diagonal().array() += 1;
    ramp.view() = change.topRightCorner(n, m);
  }

  const LinearSystem system;
  const Index n, m;
  double length = 0;
  Vector joined; ///< The state, the inputs and a one.
  Vector next, rise, decay;
  SmallMatrix held, ramp;
  Matrix readings; ///< A column for each quantity.
  Exponential exponential;
};

} // namespace

std::unique_ptr<Integrator> make_exact_integrator(const ReducedModel &trained, const Vector &sample) {
  if (!LinearSystem::objection(trained).empty())
    return nullptr;
  LinearSystem system(trained, sample.data());
  return system.outputs.size() == trained.quantity_names.size() ? std::make_unique<ExactIntegrator>(std::move(system))
                                                                : nullptr;
}

} // namespace dealrom
