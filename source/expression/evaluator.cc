#include "expression/evaluator.h"

#include "expression/piecewise.h"

#include <cmath>
#include <cstring>
#include <map>
#include <tuple>

namespace dealrom {
namespace {

constexpr int lane_width = 64;
constexpr int pack = 8;
using Pack = Eigen::Map<Eigen::Array<double, pack, 1>>;

/// Calls `kernel` on whole packs, so it may run past `n` to the end of the last one.
template <typename Kernel>
void for_packs(int n, double *result, double *a, double *b, const Kernel &kernel) {
  for (int i = 0; i < n; i += pack)
    Pack(result + i) = kernel(Pack(a + i), Pack(b + i));
}

/// 2^k · exp(r) with |r| ≤ ln 2 / 2, to within a unit in the last place. Eigen's is slower, as it divides.
/// Exponents that are far from zero, or no numbers, are left to the C library.
void exponentials(int n, double *result, const double *exponents) {
  constexpr int width = 4;
  using Reals [[gnu::vector_size(width * sizeof(double))]] = double;
  using Bits [[gnu::vector_size(sizeof(Reals))]] = std::uint64_t;
  constexpr double largest = 700;
  constexpr double rounder = 0x1.8p52; // Adding it leaves a whole number in the last bits.
  constexpr double ln2_high = 0x1.62e42feep-1;
  constexpr double ln2_low = 0x1.a39ef35793c76p-33;
  Reals excess{};
  for (int i = 0; i < n; i += width) {
    Reals x;
    std::memcpy(&x, exponents + i, sizeof x);
    excess = x * x < largest * largest ? excess : x;
    const Reals shifted = x * M_LOG2E + rounder;
    const Reals k = shifted - rounder;
    const Reals r = x - k * ln2_high - k * ln2_low;
    const Reals r2 = r * r;
    const Reals r4 = r2 * r2;
    // Taylor's terms of the degrees 2 to 13, in pairs.
    const auto pair = [&](double factorial, double next) { return 1 / factorial + r * (1 / (factorial * next)); };
    const Reals tail = pair(2, 3) + r2 * pair(24, 5) +
                       r4 * (pair(720, 7) + r2 * pair(40320, 9) + r4 * (pair(3628800, 11) + r2 * pair(479001600, 13)));
    const Bits value = Bits(1 + (r + r2 * tail)) + (Bits(shifted) << 52);
    std::memcpy(result + i, &value, sizeof value);
  }
  if (excess[0] != 0 || excess[1] != 0 || excess[2] != 0 || excess[3] != 0)
    for (int i = 0; i < n; ++i)
      if (!(std::abs(exponents[i]) < largest))
        result[i] = exponents[i] < -2 * largest ? 0 : std::exp(exponents[i]);
}

void call_function(double (*function)(double), int n, double *result, double *a) {
  using Function = double (*)(double);
  if (function == static_cast<Function>(std::exp))
    exponentials(n, result, a);
  else if (function == static_cast<Function>(std::fabs))
    for_packs(n, result, a, a, [](const Pack &x, const Pack &) { return x.abs(); });
  else if (function == static_cast<Function>(std::sqrt))
    for_packs(n, result, a, a, [](const Pack &x, const Pack &) { return x.sqrt(); });
  else
    std::transform(a, a + n, result, function);
}

} // namespace

struct Evaluator::Compiler {
  Evaluator &target;
  std::vector<Location> values = {};
  std::map<const void *, int> by_identity = {};
  std::map<std::tuple<Operation, std::array<int, 3>, std::uint64_t>, int> by_content = {};
  int n_lanes = 0;
  std::vector<std::pair<Expression, int>> by_formula = {};
  std::vector<bool> call_varies = {};

  int compile(const Expression &e) {
    if (const auto found = by_identity.find(e.identity()); found != by_identity.end())
      return found->second;
    return by_identity[e.identity()] = translate(e);
  }

  int translate(const Expression &e) {
    if (e.is_constant())
      return constant(e.value());
    if (e.operation() == Operation::variable)
      return input(e.variable());
    if (e.operation() == Operation::plugin)
      return plugin_call(e);
    if (e.operation() == Operation::mean)
      return e.n_arguments() == 1 ? compile(e.argument(0)) : mean(e);
    if (e.operation() == Operation::signal)
      return signal(e);
    if (e.operation() == Operation::piecewise)
      return piecewise(e);
    std::array<int, 3> arguments{};
    for (int i = 0; i < 3; ++i)
      arguments[i] = compile(e.argument(std::min(i, e.n_arguments() - 1)));
    if (e.operation() == Operation::power && e.argument(1).is_constant()) {
      // Halves and quarters, as in laws of heat transfer, are whole powers of roots.
      double n = e.argument(1).value();
      int base = arguments[0];
      const bool by_roots = 4 * n == std::round(4 * n) && std::abs(n) < 2;
      while (by_roots && n != std::round(n)) {
        base = emit(Operation::function, {base, base, base}, &Expression::call("sqrt", e.argument(0)).function());
        n *= 2;
      }
      if (n == std::round(n) && std::abs(n) <= 32) {
        const int product = whole_power(base, static_cast<int>(std::abs(n)));
        return n > 0 ? product : emit(Operation::divide, {constant(1), product, product});
      }
    }
    return emit(e.operation(), arguments, e.operation() == Operation::function ? &e.function() : nullptr);
  }

  int plugin_call(const Expression &e) {
    Call call{e.plugin_call(), std::vector<int>(e.n_arguments())};
    const bool varies = e.depends_on(Variable::place | Variable::field);
    for (int i = 0; i < e.n_arguments(); ++i) {
      const int argument = compile(e.argument(i));
      call.arguments[i] = varies ? lane_of(argument) : values[argument].scalar;
    }
    // The outputs of one call share its instruction.
    int number = 0;
    while (number < count(target.calls) &&
           !(call_varies[number] == varies && target.calls[number].arguments == call.arguments &&
             target.calls[number].function.shares_call_with(call.function)))
      ++number;
    if (number == count(target.calls)) {
      // The columns to spare are for a residual that counts on a cell of the usual size.
      call.inputs.setZero(e.n_arguments(), 2 * Index{lane_width});
      call.outputs.setZero(call.function.n_outputs(), 2 * Index{lane_width});
      target.calls.push_back(std::move(call));
      call_varies.push_back(varies);
      (varies ? target.lane_code : target.scalar_code).push_back({Operation::plugin, 0, {number}, nullptr});
    }
    const int output = e.plugin_call().output;
    const auto [value, is_new] = find(Operation::plugin, {number, output}, 0, varies);
    if (is_new)
      target.calls[number].results.emplace_back(output, varies ? values[value].lane : values[value].scalar);
    return value;
  }

  int piecewise(const Expression &e) {
    const int argument = compile(e.argument(0));
    const bool varies = values[argument].scalar < 0;
    int number = 0;
    while (number < count(target.tables) && !(*target.tables[number] == *e.piecewise()))
      ++number;
    if (number == count(target.tables))
      target.tables.push_back(e.piecewise());
    const auto [value, is_new] = find(Operation::piecewise, {argument, number}, 0, varies);
    const auto slot = [&](int of) { return varies ? values[of].lane : values[of].scalar; };
    if (is_new)
      (varies ? target.lane_code : target.scalar_code)
          .push_back({Operation::piecewise, slot(value), {slot(argument)}, nullptr, target.tables[number].get()});
    return value;
  }

  int mean(const Expression &e) {
    if (const int known = find_known(e); known >= 0)
      return known;
    const std::array<int, 3> arguments{count(target.means), scalar_of(e.argument(1)), scalar_of(e.argument(2))};
    TimeIntegrator integrator(e.argument(0));
    target.means.push_back({std::move(integrator), grid_of_mean(e)});
    return emit_known(e, arguments);
  }

  int signal(const Expression &e) {
    if (const int known = find_known(e); known >= 0)
      return known;
    target.signals.push_back(GeneratedSignal::of(e));
    return emit_known(e, {scalar_of(e.argument(0)), scalar_of(e.argument(1)), count(target.signals) - 1});
  }

  int scalar_of(const Expression &e) {
    const int value = compile(e);
    return values[value].scalar;
  }

  int find_known(const Expression &e) const {
    for (const auto &[known, value] : by_formula)
      if (known.same_as(e))
        return value;
    return -1;
  }

  int emit_known(const Expression &e, std::array<int, 3> arguments) {
    const int value = find(e.operation(), arguments, 0, false).first;
    target.scalar_code.push_back({e.operation(), values[value].scalar, arguments, nullptr});
    return by_formula.emplace_back(e, value).second;
  }

  int whole_power(int base, int n) {
    if (n == 1)
      return base;
    const int a = whole_power(base, n % 2 == 0 ? n / 2 : n - 1);
    const int b = n % 2 == 0 ? a : base;
    return emit(Operation::multiply, {a, b, b});
  }

  /// The value with this content, and whether it is new.
  std::pair<int, bool> find(Operation operation, std::array<int, 3> arguments, std::uint64_t detail, bool varies) {
    const auto [entry, is_new] = by_content.try_emplace({operation, arguments, detail}, count(values));
    if (is_new && varies)
      values.push_back({-1, n_lanes++});
    else if (is_new) {
      values.push_back({count(target.scalars), -1});
      target.scalars.push_back(0);
    }
    return {entry->second, is_new};
  }

  int constant(double number) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &number, sizeof bits);
    const int value = find(Operation::constant, {}, bits, false).first;
    target.scalars[values[value].scalar] = number;
    return value;
  }

  int input(Variable variable) {
    const bool varies = (variable.kind & Variable::instant) == 0;
    const auto [value, is_new] = find(Operation::variable, {variable.index}, variable.kind, varies);
    if (is_new && varies)
      target.lane_inputs.emplace_back(variable, values[value].lane);
    else if (is_new)
      target.scalar_inputs.emplace_back(variable, values[value].scalar);
    return value;
  }

  int emit(Operation operation, std::array<int, 3> arguments, const MathFunction *function = nullptr) {
    const bool varies = std::any_of(arguments.begin(), arguments.end(), [&](int a) { return values[a].scalar < 0; });
    const auto [value, is_new] =
        find(operation, arguments, function != nullptr ? function - math_functions().data() : 0, varies);
    if (is_new) {
      for (int &a : arguments)
        a = varies ? lane_of(a) : values[a].scalar;
      (varies ? target.lane_code : target.scalar_code)
          .push_back({operation, varies ? values[value].lane : values[value].scalar, arguments,
                      function != nullptr ? function->value : nullptr});
    }
    return value;
  }

  int lane_of(int value) {
    if (values[value].lane < 0) {
      values[value].lane = n_lanes++;
      target.broadcasts.push_back(values[value]);
    }
    return values[value].lane;
  }
};

Evaluator::Evaluator(const std::vector<Expression> &expressions) {
  Compiler compiler{*this};
  for (const Expression &expression : expressions) {
    const int value = compiler.compile(expression);
    outputs.push_back(compiler.values[value]);
  }
  lanes = Matrix::Ones(lane_width, compiler.n_lanes);
}

void Evaluator::call(const Instruction &instruction, double *slots, Index stride, int n) {
  Call &called = calls[instruction.arguments[0]];
  for (int a = 0; a < count(called.arguments); ++a)
    called.inputs.row(a).head(n) = Eigen::RowVectorXd::Map(slots + called.arguments[a] * stride, n);
  called.function.evaluate(called.inputs.data(), called.outputs.data(), n);
  for (const auto &[output, slot] : called.results)
    Eigen::RowVectorXd::Map(slots + slot * stride, n) = called.outputs.row(output).head(n);
}

void Evaluator::set(double time, const double *parameters) {
  for (const auto &[variable, slot] : scalar_inputs)
    scalars[slot] = variable.kind == Variable::time ? time : parameters[variable.index];
  for (const Instruction &i : scalar_code) {
    if (i.operation == Operation::mean) {
      Mean &mean = means[i.arguments[0]];
      const auto [from, to] =
          mean.grid ? mean.grid->window(time) : std::pair{scalars[i.arguments[1]], scalars[i.arguments[2]]};
      scalars[i.result] = mean.integrator.mean(from, to, parameters);
      continue;
    }
    const double a = scalars[i.operation == Operation::plugin ? 0 : i.arguments[0]];
    const double b = scalars[i.arguments[1]];
    if (i.operation == Operation::select)
      scalars[i.result] = a != 0 ? b : scalars[i.arguments[2]];
    else if (i.operation == Operation::plugin)
      call(i, scalars.data(), 1, 1);
    else if (i.operation == Operation::piecewise)
      scalars[i.result] = (*i.pieces)(a);
    else if (i.operation == Operation::signal)
      scalars[i.result] = signals[i.arguments[2]](a, b);
    else
      scalars[i.result] = i.operation == Operation::function ? i.function(a) : apply(i.operation, a, b);
  }
  for (const Location &location : broadcasts)
    std::fill_n(lane(location.lane), lane_width, scalars[location.scalar]);
}

void Evaluator::run(int n) {
  for (const Instruction &i : lane_code) {
    double *result = lane(i.result);
    double *a = lane(i.operation == Operation::plugin ? 0 : i.arguments[0]);
    double *b = lane(i.arguments[1]);
    switch (i.operation) {
    case Operation::add: for_packs(n, result, a, b, [](const Pack &x, const Pack &y) { return x + y; }); break;
    case Operation::subtract: for_packs(n, result, a, b, [](const Pack &x, const Pack &y) { return x - y; }); break;
    case Operation::multiply: for_packs(n, result, a, b, [](const Pack &x, const Pack &y) { return x * y; }); break;
    case Operation::divide: for_packs(n, result, a, b, [](const Pack &x, const Pack &y) { return x / y; }); break;
    case Operation::select: {
      const double *c = lane(i.arguments[2]);
      for (int k = 0; k < n; ++k)
        result[k] = a[k] != 0 ? b[k] : c[k];
      break;
    }
    case Operation::plugin: call(i, lanes.data(), lane_width, n); break;
    case Operation::piecewise: std::transform(a, a + n, result, std::cref(*i.pieces)); break;
    case Operation::power:
      std::transform(a, a + n, b, result, [](double x, double y) { return std::pow(x, y); });
      break;
    case Operation::less:
      for (int k = 0; k < n; ++k)
        result[k] = a[k] < b[k] ? 1 : 0;
      break;
    case Operation::minimum:
      std::transform(a, a + n, b, result, [](double x, double y) { return std::min(x, y); });
      break;
    case Operation::maximum:
      std::transform(a, a + n, b, result, [](double x, double y) { return std::max(x, y); });
      break;
    case Operation::function: call_function(i.function, n, result, a); break;
    default:
      for (int k = 0; k < n; ++k)
        result[k] = apply(i.operation, a[k], b[k]);
    }
  }
}

void Evaluator::evaluate(const ConstMatrixRef &places, const ConstMatrixRef &fields, MatrixRef results) {
  const Index region = places.cols() - 1;
  for (Index first = 0; first < results.rows(); first += lane_width) {
    const int n = static_cast<int>(std::min<Index>(lane_width, results.rows() - first));
    for (const auto &[variable, slot] : lane_inputs) {
      auto input = lanes.col(slot).head(n);
      if (variable.kind == Variable::field)
        input = fields.col(variable.index).segment(first, n);
      else if (variable.kind == Variable::region)
        input = places.col(region).segment(first, n);
      else if (variable.index < region)
        input = places.col(variable.index).segment(first, n);
      else
        input.setZero();
    }
    run(n);
    for (int k = 0; k < size(); ++k)
      if (outputs[k].scalar >= 0)
        results.col(k).segment(first, n).setConstant(scalars[outputs[k].scalar]);
      else
        results.col(k).segment(first, n) = lanes.col(outputs[k].lane).head(n);
  }
}

void Evaluator::evaluate(const ConstMatrixRef &places, MatrixRef results) {
  evaluate(places, places, results);
}

Vector Evaluator::values(double time, const Vector &parameters) {
  Vector result(size());
  set(time, parameters.data());
  copy_values(result.data());
  return result;
}

Matrix Evaluator::values(const std::vector<double> &times, const Vector &parameters) {
  Matrix result(size(), count(times));
  for (int j = 0; j < count(times) && size() > 0; ++j) {
    set(times[j], parameters.data());
    copy_values(result.col(j).data());
  }
  return result;
}

Vector values_at(const std::vector<Expression> &expressions, double time, const Vector &parameters) {
  return Evaluator(expressions).values(time, parameters);
}

Expression at_sample(const Expression &expression, const Vector &parameters) {
  return expression.substitute([&](Variable v) {
    return v.kind == Variable::parameter ? std::optional<Expression>(parameters[v.index]) : std::nullopt;
  });
}

double value_at(const Expression &expression, double time, const Vector &parameters) {
  return values_at({expression}, time, parameters)[0];
}

} // namespace dealrom
