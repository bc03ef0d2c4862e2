#include "problems/nonlocal_diffusion/kernel.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/data/coefficient_range.h"
#include "problems/nonlocal_diffusion/simplex_rule.h"

namespace dealrom::nonlocal {
namespace {

using Shape = plugin::detail::Kernel;

const bool kernel_is_registered =
    plugin::detail::add(PluginKind::kernel, "constant", std::make_shared<Shape>([](double) { return 1.0; })) &&
    plugin::detail::add(PluginKind::kernel, "peridynamic", std::make_shared<Shape>([](double r) { return 1 / r; }));

} // namespace

Vector Kernel::formula_values(const Entry &entry, const Vector &distances, const Setting &setting) {
  // As a field, r cannot be mistaken for x.
  Symbols symbols = setting.symbols;
  constexpr Variable r{Variable::field, 1'000'000};
  entry.blame([&] {
    symbols.define("r", Expression(r));
    if (!symbols.knows("delta"))
      symbols.define("delta", horizon);
  });
  const Expression delta = symbols.parse("delta");
  if (!delta.is_constant() || std::abs(delta.value() / horizon - 1) > 1e-12)
    entry.fail("delta stands for the Horizon here, but the file gives that name another value. Rename that.");
  const Expression formula = entry.expression(symbols, Variable::place | Variable::instant | Variable::field);
  if (formula.substitute(r, 0.5).depends_on(Variable::place | Variable::field))
    entry.fail("a kernel is a function of r and delta. Remove the coordinates, the region and the fields.");
  Places places = Places::Zero(distances.size(), setting.dimension + 1);
  places.col(0) = horizon * distances;
  const Datum datum{formula.substitute(r, Expression(Variable{Variable::coordinate, 0})), entry};
  const Separated terms = Separator(setting, {0}).separate({datum}, places);
  if (terms.size() > 1)
    entry.fail("parameters and t may only be a factor of the kernel. Write it as 'k * (a function of r)'.");
  const Probes probes(setting);
  const double nominal = terms.empty() ? 0 : probes.nominal(terms[0].weight);
  if (nominal == 0)
    entry.fail("the kernel is zero. Make it positive within the horizon.");
  weight = terms[0].weight / nominal;
  if (probes.least(weight) < 0)
    entry.fail("the kernel is negative for some parameters or times. Narrow their ranges.");
  return nominal * terms[0].values.col(0);
}

Kernel::Kernel(const Entry &entry, double horizon, const Setting &setting) : horizon(horizon) {
  const PluginItem *shape = find_plugin_item(PluginKind::kernel, fold(entry.text));
  const auto gamma = [&](const Vector &distances) -> Vector {
    if (shape == nullptr)
      return formula_values(entry, distances, setting);
    return distances.unaryExpr([&](double distance) { return shape->as<Shape>().shape(distance); });
  };
  tabulate(gamma, shape != nullptr, setting.dimension, entry);
}

Kernel::Kernel(const std::function<double(double)> &gamma, double horizon, int dimension, const Entry &blamed)
    : horizon(horizon) {
  const auto values = [&](const Vector &distances) -> Vector {
    return distances.unaryExpr([&](double distance) { return gamma(horizon * distance); });
  };
  tabulate(values, false, dimension, blamed);
}

void Kernel::tabulate(const std::function<Vector(const Vector &)> &gamma, bool scaled, int dim, const Entry &entry) {
  const SimplexRule gauss = gauss_rule(4);
  const Vector nodes = gauss.points.row(1).transpose();
  Matrix distances(4, n_octaves << interval_bits);
  Matrix widths = distances;
  for (int k = 0; k < distances.cols(); ++k) {
    const double width = std::ldexp(least_square, (k >> interval_bits) - interval_bits);
    distances.col(k) = (width * (nodes.array() + (1 << interval_bits) + k % (1 << interval_bits))).sqrt();
    widths.col(k) = width * gauss.weights;
  }

  Matrix values = gamma(distances.reshaped()).reshaped(distances.rows(), distances.cols());
  // ∫ r² γ over the ball, divided by the dimension.
  const double volume = dim == 1 ? 2 : dim == 2 ? M_PI : 4 * M_PI / 3;
  diffusivity =
      volume / 2 * std::pow(horizon, dim + 2) * (distances.array().pow(dim) * values.array() * widths.array()).sum();
  if (scaled)
    values /= std::exchange(diffusivity, 1);
  if (!values.allFinite() || values.minCoeff() < 0)
    entry.fail("the kernel is negative or not finite somewhere within the horizon. Check its formula.");

  constexpr Index octave = 1 << interval_bits;
  const double exponent = values(0, octave) > 0 ? 2 * std::log2(values(0, 0) / values(0, octave)) : 0;
  if (const int limit = std::max(1, dim - 1); exponent > limit + 0.01)
    entry.fail(concat("the kernel grows like 1/r^", short_text(exponent),
                      ", which is too singular for the quadrature. In ", dim, "D the limit is 1/r^", limit,
                      ". Soften it, as in 1/(r + delta/10)^2."));
  singular = exponent > 0.01;
  constant = values.minCoeff() == values.maxCoeff();
  Matrix powers(4, 4);
  for (int k = 0; k < 4; ++k)
    powers.col(k) = nodes.array().pow(k);
  cubics = least_squares(powers, values);
}

} // namespace dealrom::nonlocal
