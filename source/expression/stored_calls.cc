#include "expression/stored_calls.h"

#include "core/plugins.h"
#include "core/time_scheme.h"
#include "expression/piecewise.h"

#include <algorithm>
#include <dealrom/core/errors.h>

namespace dealrom {

namespace {

using Call = std::vector<Expression>;

bool is_within(const Call &a, int i, double least, double most) {
  return i < count(a) && a[i].is_constant() && a[i].value() >= least && a[i].value() <= most;
}

std::optional<Expression> read_signal(Call a) {
  constexpr double huge = 1e308;
  if (a.size() != 8 || any_depends_on(a, Variable::place | Variable::field) || !is_within(a, 2, 0, 1e6) ||
      !is_within(a, 3, -huge, huge) || !is_within(a, 4, -huge, huge) || !is_within(a, 5, 1 / huge, huge) ||
      !is_within(a, 6, 0, huge) || !is_within(a, 7, 0, 10))
    return std::nullopt;
  return Expression::signal(std::move(a));
}

std::optional<Expression> read_mean(Call a) {
  if (a.size() == 1 && !a[0].depends_on(Variable::place | Variable::field))
    return Expression::mean(std::move(a));
  if (a.size() != 5 || a[0].depends_on(Variable::place | Variable::field) || !is_within(a, 1, 0, 1e308) ||
      !is_within(a, 2, 1, TimeGrid::max_steps) || !is_within(a, 3, 0, count(scheme_names()) - 1) ||
      !is_within(a, 4, 0, a[2].value()))
    return std::nullopt;
  return Expression::mean(std::move(a));
}

std::optional<Expression> read_pieces(const Call &a) {
  if (!is_within(a, 1, 0, 20))
    return std::nullopt;
  const int n_rows = static_cast<int>(a[1].value()) + 1;
  const int n_breaks = (count(a) - 2 - n_rows) / (n_rows + 1);
  if (n_breaks < 1 || count(a) != 2 + n_breaks + n_rows * (n_breaks + 1))
    return std::nullopt;
  Piecewise function{std::vector<double>(n_breaks), Matrix(n_rows, n_breaks + 1)};
  const auto value = [](const Expression &e) { return e.value(); };
  std::transform(a.begin() + 2, a.begin() + 2 + n_breaks, function.breaks.begin(), value);
  std::transform(a.begin() + 2 + n_breaks, a.end(), function.coefficients.data(), value);
  return Expression::call(std::make_shared<Piecewise>(std::move(function)), a[0]);
}

std::optional<Expression> read_derivative(const Call &a) {
  constexpr std::size_t max_order = 3;
  if (a.size() != 2 || a[1].operation() != Operation::plugin || !is_within(a, 0, 0, a[1].n_arguments() - 1) ||
      a[1].plugin_call().by.size() >= max_order)
    return std::nullopt;
  PluginCall call = a[1].plugin_call();
  call.by.push_back(static_cast<int>(a[0].value()));
  Call arguments(a[1].n_arguments());
  for (int i = 0; i < count(arguments); ++i)
    arguments[i] = a[1].argument(i);
  return Expression::call(call, arguments);
}

std::optional<Expression> read_residual(const PluginItem &problem, const Call &a) {
  const auto *found = dynamic_cast<const plugin::detail::ProblemWithFaces *>(problem.extension.get());
  if (found == nullptr || !is_within(a, 0, 1, 3) || !is_within(a, 1, 0, found->has_faces ? 1 : 0))
    return std::nullopt;
  PluginCall call{&problem, {}, static_cast<int>(a[0].value()), a[1].value() > 0};
  if (!is_within(a, 2, 0, call.n_outputs() - 1) || count(a) != 3 + call.n_arguments() ||
      call.n_arguments() > PluginCall::max_arguments)
    return std::nullopt;
  call.output = static_cast<int>(a[2].value());
  return Expression::call(call, {a.begin() + 3, a.end()});
}

} // namespace

std::optional<Expression> read_stored_call(const std::string &word, std::vector<Expression> arguments) {
  if (word == "_mean")
    return read_mean(std::move(arguments));
  if (word == "_signal")
    return read_signal(std::move(arguments));
  if (word == "_pieces")
    return read_pieces(arguments);
  if (word == "_by")
    return read_derivative(arguments);
  const PluginItem *problem = PluginCall::problem_called(word);
  if (problem == nullptr)
    return std::nullopt;
  std::optional<Expression> result = read_residual(*problem, arguments);
  if (!result)
    throw InputError("the problem '" + problem->name +
                     "' has other fields, coefficients or faces than the model was trained with. Load the plugin that "
                     "it was trained with, or train it again.");
  return result;
}

} // namespace dealrom
