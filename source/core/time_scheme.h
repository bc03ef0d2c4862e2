#pragma once

#include "core/system.h"

#include <string>

namespace dealrom {

enum class Scheme { backward_euler, crank_nicolson, bdf2, cg1, cg2, cg3 };

/// The names of the schemes, in the order of the enumeration.
const std::vector<std::string> &scheme_names();

/// One step from u_0 at t_0 to the stage values u_1 … u_k at t_0 + nodes[i] Δt, of which u_k ends the step:
///
///     M (Σ_j slopes(i, j) (u_j − u_0) − memory (u_0 − u_−1)) / Δt + G(u_i) + carry[i] G(u_0) = 0.
///
/// Continuous Galerkin of degree k, integrated with the Lobatto rule, takes this form with k stages. Its first member
/// is Crank–Nicolson.
struct Tableau {
  Vector nodes;
  Matrix slopes;
  Vector carry;
  double memory = 0;

  /// slopes = from_modes Λ to_modes, where Λ holds the real shift first and then the complex one as a 2 × 2 block.
  Shifts shifts;
  Matrix to_modes, from_modes;

  /// The residuals that the scheme's energy estimate weighs, one row each, over the columns u_0 … u_k:
  /// r_g = Σ_j test_values(g, j) G(u_j) + M (Σ_j test_slopes(g, j) u_j − memory (u_0 − u_−1)) / Δt.
  Vector test_weights;
  Matrix test_values, test_slopes;
  Matrix from_tests; ///< Takes those residuals to the stages' equations.

  int n_stages() const { return static_cast<int>(nodes.size()); }
};

const Tableau &tableau(Scheme scheme);

/// Alexander's diagonally implicit scheme is of second order, L-stable, and needs no earlier level, so its steps may
/// have any lengths. Its first stage is backward Euler over a `share` of the step. Its second has the same length and
/// matrix, and ends the step.
struct TwoStageScheme {
  static constexpr double share = 1 - M_SQRT1_2;
  static const Tableau &second_stage();
};

/// Equal steps from 0 to `end`. No steps means a steady problem.
struct TimeGrid {
  static constexpr int max_steps = 10'000'000;
  /// The damped steps that the program chooses where it needs any.
  static constexpr int usual_damping = 2;

  double end = 0;
  int n_steps = 0;
  Scheme scheme = Scheme::crank_nicolson;
  /// So many steps at the start are each replaced by four backward Euler steps.
  int n_damped_steps = 0;

  /// Whether the file leaves the step, or the scheme and its damping, to the program.
  bool open_step = false, open_scheme = false, open_damping = false;

  bool steady() const { return n_steps == 0; }
  int n_levels() const { return n_steps + 1; }
  double step() const { return steady() ? 0 : end / n_steps; }
  /// The time after a number of steps, whole or not.
  double time(double steps) const { return steps == n_steps ? end : steps * step(); }
  /// Every time at which the scheme evaluates the equations, in order.
  std::vector<double> evaluation_times() const;
  /// The stretch of time that one of those stands for. The windows tile the run, and each is as long as the weight
  /// that the scheme gives to data at its time. So data that are replaced by their means there keep their integral.
  std::pair<double, double> window(double at) const;
  /// The position of a level among those.
  long evaluation_index(int level) const {
    const long n_damped = std::min(level, n_damped_steps);
    return 4 * n_damped + tableau(scheme).n_stages() * (level - n_damped);
  }
  /// The states of a run: at its levels, or with `every_stage` at all of its `evaluation_times`.
  int n_states(bool every_stage) const {
    return 1 + static_cast<int>(every_stage ? evaluation_index(n_steps) : n_steps);
  }
};

} // namespace dealrom
