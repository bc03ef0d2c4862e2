#pragma once

#include "core/algebra.h"

#include <array>
#include <complex>
#include <optional>
#include <vector>

namespace dealrom {

/// A difference formula for the rate of any function S of the state: Σ factors[j] · S(states[j]).
///
/// A storing term is a(u) · S(u)'. Taking the difference of S itself, and not S'(u) times that of u, keeps what is
/// stored: the heat of a body is conserved even if a step jumps over its melting range.
struct Rate {
  /// With which a storing term's Jacobian is `shift` times its mass matrix at a state.
  static Rate of_shift(double time, const double *state, double shift) { return {time, state, 0, 1, {state}, {shift}}; }
  void add(const double *other, double factor) {
    states[n] = other;
    factors[n++] = factor;
  }
  /// To the state itself, which is as long as `result`.
  void apply(Vector &result) const {
    result.setZero();
    for (int j = 0; j < n; ++j)
      result += factors[j] * Vector::Map(states[j], result.size());
  }

  double time = 0;
  const double *state = nullptr; ///< Where a is taken.
  double share = 1;              ///< The derivative of that in the last of the states, which Jacobians are taken in.
  int n = 0;
  std::array<const double *, 5> states = {};
  std::array<double, 5> factors = {};
};

/// The numbers s for which a time scheme solves with s² I + s M + J.
struct Shifts {
  std::optional<double> real;
  std::optional<std::complex<double>> complex;
  const Rate *rate = nullptr; ///< If set, it gives the storing terms' exact part of the real matrix.

  Rate real_rate(double time, const double *state) const {
    return rate != nullptr ? *rate : Rate::of_shift(time, state, *real);
  }

  bool operator==(const Shifts &other) const { return real == other.real && complex == other.complex; }
};

/// How a nonlinear term N becomes a matrix: as its derivative or, if it is quadratic, as a K(u) with K(u) u = N(u),
/// which makes Newton's iteration Picard's.
enum class Linearisation { newton, picard };

/// The equations with their nonlinear terms multiplied by `strength`.
struct Homotopy {
  double strength = 1;
  Linearisation linearisation = Linearisation::newton;
};

/// The equations I u'' + M u' + storing terms + G(u, t) = 0 at one parameter sample: all that Newton's method and the
/// time schemes know of a full or a reduced model. Where there is an inertia I, the mass matrix M is the damping.
///
/// Some entries of u are prescribed (Dirichlet values, or the weights of their extensions), and their rows are no
/// equations. M may be singular, as it is in the rows of a multiplier. A distributed system passes each rank's own
/// entries, and all its functions are collective.
class System {
public:
  struct Traits {
    bool linear = true;            ///< G is affine in u.
    bool constant_jacobian = true; ///< G is affine in u, and its matrix does not depend on t.
    bool stores = false;           ///< It has storing terms, and is then not linear.
    bool second_order = false;     ///< It has an inertia.
    bool refines_steps = false;    ///< A linear step is solved twice, so that rounding does not add up to a drift.
    bool settles_at_start = false; ///< Some rows have no rate, and the initial state must be made to satisfy them.
    bool moving_boundary = false;  ///< The prescribed values depend on t.
    bool takes_steps = false;      ///< It solves the steps of a scheme with one stage by itself.
    bool has_two_parts = false;    ///< Its rows fall into two parts, and the second does not act on the first.
    bool ends_linear = false;      ///< The second part has a constant Jacobian in its own entries.
    double accuracy = 1e-10;       ///< The relative error at which Newton's method stops.
    double reuse_limit = 0.1;      ///< An old Jacobian serves while each iteration shrinks the error by this factor.
  };

  enum class Part { first, second, both };

  virtual ~System() = default;

  virtual Index size() const = 0;
  virtual Traits traits() const = 0;

  /// One for each entry of a multiplier, and zero for the others. Empty if it has none.
  virtual Vector multiplier_entries() const { return {}; }
  /// If it `has_two_parts`: in all later calls only this part's rows are equations, and its entries unknowns.
  virtual void choose_part(Part /*part*/) {}

  /// The state at t = 0, which is also the first guess of a steady solve.
  virtual void initial_state(VectorRef state) = 0;
  /// Of second order: u' at t = 0, in the prescribed entries too.
  virtual void initial_rate(VectorRef rate) { rate.setZero(); }
  /// Sets the prescribed entries, leaving the others.
  virtual void prescribe(double time, VectorRef state) = 0;

  /// Changes G and its Jacobian for all later calls.
  virtual void set_homotopy(const Homotopy &homotopy) = 0;
  /// result = G(state, time)
  virtual void evaluate(double time, const ConstVectorRef &state, VectorRef result) = 0;
  /// result += M vector
  virtual void add_mass(const ConstVectorRef &vector, VectorRef result) = 0;
  /// result += I vector
  virtual void add_inertia(const ConstVectorRef & /*vector*/, VectorRef /*result*/) {}
  /// result += the storing terms
  virtual void add_storage(const Rate & /*rate*/, VectorRef /*result*/) {}
  /// Prepares `solve` with the Jacobian J of G. Throws a ComputationError if a matrix is singular.
  virtual void linearise(double time, const ConstVectorRef &state, const Shifts &shifts) = 0;
  /// Replaces r by the x with (s² I + s M + J) x = r in the equations' rows and zero in the prescribed entries.
  virtual void solve(VectorRef vector) = 0;
  /// The same for the complex shift.
  virtual void solve(VectorRef real, VectorRef imaginary) = 0;

  /// If it `takes_steps`: replaces the state one step before `time` by that at `time`.
  virtual void take_step(double /*time*/, double /*length*/, VectorRef /*state*/) {}

  /// The size of `change` relative to `state`. It is not finite if either of them is not.
  virtual double relative_size(const ConstVectorRef &change, const ConstVectorRef &state) = 0;
  virtual double dot(const ConstVectorRef &a, const ConstVectorRef &b) const { return a.dot(b); }
};

/// A field whose squared norm is below this share of the whole state's may be mere rounding noise, so it is not held to
/// its own size.
constexpr double least_field_share = 1e-10;

/// `System::relative_size` from the squared norms of each field: the worst field's ratio, so that units don't matter.
inline double worst_ratio(const ConstVectorRef &squared_changes, const ConstVectorRef &squared_states) {
  const double floor = least_field_share * squared_states.sum() + 1e-300;
  if (const double total = floor + squared_changes.sum(); !std::isfinite(total))
    return total;
  return std::sqrt((squared_changes.array() / (squared_states.array() + floor)).maxCoeff());
}

} // namespace dealrom
