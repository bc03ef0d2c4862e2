#pragma once

#include "core/algebra.h"
#include "expression/expression.h"
#include "expression/generated_signal.h"
#include "expression/time_mean.h"

namespace dealrom {

/// Places in a mesh, one row each. The columns are the coordinates, and last the region. If there are attributes, they
/// follow three coordinates.
using Places = Matrix;
inline Index n_axes(const ConstMatrixRef &places) {
  return std::min<Index>(places.cols() - 1, 3);
}

/// Expressions compiled into straight-line code, with their common parts shared.
///
/// What depends only on time and parameters is computed once by `set`. The rest runs over many places at a time, one
/// operation after the other, so that the loops vectorise. Evaluation allocates nothing. Give each thread a copy.
class Evaluator {
public:
  Evaluator() = default;
  explicit Evaluator(const std::vector<Expression> &expressions);

  void set(double time, const double *parameters);

  /// After `set`, the value of an expression that depends on neither place nor field.
  double operator[](int expression) const { return scalars[outputs[expression].scalar]; }
  /// After `set`, copies all such values.
  void copy_values(double *target) const {
    for (const Location &output : outputs)
      *target++ = scalars[output.scalar];
  }
  /// The same, with `set`, as a new vector. And at several times, with a column for each.
  Vector values(double time, const Vector &parameters);
  Matrix values(const std::vector<double> &times, const Vector &parameters);
  int size() const { return count(outputs); }

  /// After `set`, fills one column of `results` for each expression, from one column of `fields` for each field.
  void evaluate(const ConstMatrixRef &places, const ConstMatrixRef &fields, MatrixRef results);
  void evaluate(const ConstMatrixRef &places, MatrixRef results);

private:
  struct Instruction {
    Operation operation;
    int result;
    std::array<int, 3> arguments;
    double (*function)(double);
    const Piecewise *pieces = nullptr;
  };
  /// Where a value lives: in `scalars`, in a row of `lanes`, or in both.
  struct Location {
    int scalar = -1;
    int lane = -1;
  };
  /// The first argument of a plugin's instruction is its number among these.
  struct Call {
    PluginCall function;
    std::vector<int> arguments;
    std::vector<std::pair<int, int>> results = {}; ///< Each output that is needed, and its slot.
    Matrix inputs = {}, outputs = {};              ///< A column for each place.
  };
  /// And that of a mean's instruction is its number among these. Without a grid, the others are its window's ends.
  struct Mean {
    TimeIntegrator integrator;
    std::optional<TimeGrid> grid;
  };
  struct Compiler;

  void run(int n_places);
  /// The values of slot s at `n` places begin at `slots + s * stride`.
  void call(const Instruction &instruction, double *slots, Index stride, int n);
  double *lane(int index) { return lanes.col(index).data(); }

  std::vector<Instruction> scalar_code, lane_code;
  std::vector<Call> calls;
  std::vector<Mean> means;
  std::vector<GeneratedSignal> signals; ///< The last argument of a signal's instruction is its number among these.
  std::vector<std::shared_ptr<const Piecewise>> tables;
  std::vector<std::pair<Variable, int>> scalar_inputs, lane_inputs;
  std::vector<Location> outputs, broadcasts;
  std::vector<double> scalars;
  Matrix lanes;
};

/// The values of expressions in time and parameters. These compile the expressions, so keep them out of inner loops.
Vector values_at(const std::vector<Expression> &expressions, double time, const Vector &parameters);
double value_at(const Expression &expression, double time, const Vector &parameters);
/// With these values in place of the parameters.
Expression at_sample(const Expression &expression, const Vector &parameters);

} // namespace dealrom
