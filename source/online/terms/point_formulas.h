#pragma once

#include "core/system.h"
#include "expression/evaluator.h"

namespace dealrom {

/// Formulas g_k in the unknowns at many places, with their exact derivatives: the part that the full and the reduced
/// form of an integrand share. With `stored`, the functions are g_k · S_k', and need a Rate.
class PointFormulas {
public:
  /// Fills a column for each of `variables`, with its values at the places.
  using Interpolate = std::function<void(const double *state, Matrix &columns)>;
  /// A function's derivative in one of `variables`.
  struct Slope {
    int function, variable;
  };
  /// Evaluation allocates only while this grows.
  struct Workspace {
    Matrix variables, values, slopes, factors, part, slopes_of_part;
  };

  /// Slopes come in groups, so that not all need be held at once. `group_of` is given a variable's own index.
  PointFormulas(const std::vector<Expression> &functions, const std::vector<Expression> &stored,
                const std::function<int(int function, int index)> &group_of = {});

  /// The parameters must outlive their use.
  void set(double time, const double *parameters);
  bool stores() const { return stored.size() > 0; }

  /// A column for each function. Those that store nothing are taken at the rate's `state`, and at the time that is set.
  const Matrix &values(const Places &places, const Interpolate &interpolate, const Rate &rate, Workspace &work);
  /// Shows `visit(slopes, values)` each group, with a column for each slope.
  template <typename Visit>
  void for_slopes(const Places &places, const Interpolate &interpolate, const Rate &rate, Workspace &work,
                  const Visit &visit) {
    prepare_slopes(places, interpolate, rate, work);
    for (Group &group : groups)
      visit(group.slopes, slopes_of(group, places, interpolate, rate, work));
  }

  std::vector<int> variables; ///< The indices of those that the formulas name.

private:
  struct Group {
    std::vector<Slope> slopes;
    Evaluator of_functions, of_stored;
  };

  /// Leaves the factors g_k in `work.factors`, and the rates S_k' in `work.values`.
  void find_rates(const Places &places, const Interpolate &interpolate, const Rate &rate, Workspace &work);
  void prepare_slopes(const Places &places, const Interpolate &interpolate, const Rate &rate, Workspace &work);
  const Matrix &slopes_of(Group &group, const Places &places, const Interpolate &interpolate, const Rate &rate,
                          Workspace &work);

  Evaluator functions, stored;
  std::vector<Group> groups;
  bool factors_vary = false; ///< With the state.
  const double *parameters = nullptr;
  double time = 0;
};

} // namespace dealrom
