#include "expression/plugin_call.h"

#include "core/plugins.h"

#include <cmath>

namespace dealrom {
namespace {

using plugin::detail::Function;
static_assert(PluginCall::max_arguments == Function::max_arguments);

double partial(const Function &function, const double *arguments, const int *by, std::size_t order) {
  if (order <= 1)
    return function.evaluate(arguments, order == 0 ? -1 : by[0]);
  std::array<double, Function::max_arguments> moved{};
  std::copy_n(arguments, function.n_arguments, moved.begin());
  double &argument = moved[by[order - 1]];
  const double step = 1e-7 * (argument != 0 ? std::abs(argument) : 1);
  argument += step;
  return (partial(function, moved.data(), by, order - 1) - partial(function, arguments, by, order - 1)) / step;
}

} // namespace

double PluginCall::operator()(const double *arguments) const {
  return partial(function->as<Function>(), arguments, by.data(), by.size());
}

} // namespace dealrom
