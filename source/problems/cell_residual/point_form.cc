#include "problems/cell_residual/point_form.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/data/coefficient_range.h"

#include <iomanip>
#include <random>

namespace dealrom::cell_residual {

namespace {

class PointForm {
public:
  PointForm(const PluginItem &problem, const std::vector<Expression> &coefficients, const Domain &domain,
            const Setting &setting)
      : call{&problem, {}, setting.dimension, !domain.has_cells()}, arguments(PluginCall::inputs), setting(setting) {
    const int n_components = domain.discretisation->n_components();
    arguments[PluginCall::time] = setting.time.steady() ? 0 : Expression(Variable{Variable::time});
    arguments[PluginCall::region] = Expression(Variable{Variable::region});
    for (int d = 0; d < setting.dimension; ++d) {
      arguments[PluginCall::point + d] = Expression(Variable{Variable::coordinate, d});
      arguments[PluginCall::normal + d] = call.on_face ? Expression(Variable::attribute_number(d)) : 0;
    }
    for (int f = 0; f < count(problem.as<plugin::detail::Problem>().fields); ++f)
      for (int d = undifferentiated; d < 3; ++d) {
        if (d < setting.dimension)
          inputs.push_back(count(arguments));
        arguments.push_back(d < setting.dimension ? Expression(Unknown{f, d}.variable(n_components)) : 0);
      }
    first_coefficient = count(arguments);
    arguments.insert(arguments.end(), coefficients.begin(), coefficients.end());
    make_trials(domain.places());
  }

  std::vector<Expression> formulas() {
    try {
      if (is_affine())
        return affine_formulas();
    } catch (const std::exception &) {
      // A residual that refuses some states is not affine.
    }
    std::vector<Expression> result(call.n_outputs());
    for (int k = 0; k < count(result); ++k)
      result[k] = entry(k, -1, arguments);
    return result;
  }

private:
  Expression entry(int output, int by, const std::vector<Expression> &at) const {
    PluginCall one = call;
    one.output = output;
    one.by.assign(by < 0 ? 0 : 1, by);
    return Expression::call(one, at);
  }

  /// Places from every region, at the probes. Half of the trials move the coefficients that vary, as those may be zero
  /// wherever the trials lie.
  void make_trials(const Places &all) {
    constexpr Index n_places = 400;
    constexpr int n_probes = 64;
    std::vector<Index> rows;
    std::set<double> regions;
    for (Index p = 0; p < all.rows(); ++p)
      if (regions.insert(all(p, all.cols() - 1)).second || p % (all.rows() / n_places + 1) == 0)
        rows.push_back(p);
    const Places places = setting.comm.gather(all(rows, Eigen::all), true);
    const Probes probes(setting);
    std::vector<Expression> fixed = arguments;
    std::transform(fixed.begin(), fixed.end(), fixed.begin(), without_fields);
    Evaluator evaluator(fixed);
    Matrix values(places.rows(), count(arguments));
    trials.resize(count(arguments), 0);
    for (int k = 0; k < n_probes; ++k) {
      evaluator.set(probes.times[k % probes.times.size()], probes.samples[k % probes.samples.size()].data());
      evaluator.evaluate(places, values);
      for (int a = first_coefficient; a < count(arguments) && k % 2 == 1; ++a)
        for (double &value : values.col(a))
          value += arguments[a].is_constant() ? 0 : 0.01 * uniform(generator) * (value != 0 ? value : 1);
      append_columns(trials, values.transpose());
    }
  }

  Vector outputs(const ConstVectorRef &at, int by) {
    PluginCall one = call;
    one.by.assign(by < 0 ? 0 : 1, by);
    Vector result(PluginCall::max_arguments);
    asked |= one.evaluate(at.data(), result.data());
    return result.head(call.n_outputs());
  }

  /// The states' sizes spread from 1 to twelve decades, so that a nonlinear residual is found out before it meets odd
  /// ones.
  bool is_affine() {
    for (Index s = 0; s < trials.cols(); ++s) {
      const double decades = 8.0 * static_cast<double>(s) / static_cast<double>(trials.cols());
      Vector at = trials.col(s);
      for (const int input : inputs)
        at[input] = std::pow(10, decades * (1.5 * uniform(generator) - 0.5)) * (1 + uniform(generator)) *
                    (s > 100 && uniform(generator) < 0.3 ? -1 : 1);
      Vector sum = outputs(trials.col(s), -1);
      Vector size = sum.cwiseAbs();
      for (const int input : inputs) {
        const Vector part = at[input] * outputs(trials.col(s), input);
        sum += part;
        size += part.cwiseAbs();
      }
      if (!((outputs(at, -1) - sum).array().abs() <= 1e-12 * size.array()).all())
        return false;
    }
    return true;
  }

  /// Gives a function, known by its values in the trials, as a sum of the earlier ones if it is one.
  Expression in_known_terms(const Expression &function, const Vector &values) {
    const double length = values.norm();
    if (length == 0)
      return 0;
    const Vector factors = count(known) > 0 ? Vector(least_squares(known_values, values)) : Vector();
    if (count(known) == 0 || !((product(known_values, factors) - values).norm() <= 1e-11 * length)) {
      known.emplace_back(function, length);
      append_columns(known_values, values / length);
      return function;
    }
    Expression sum;
    // Rounded, so that equal functions get equal formulas.
    for (int k = 0; k < count(known); ++k)
      if (std::abs(factors[k]) > 1e-11 * length)
        sum = sum + parse_number(concat(std::setprecision(12), factors[k] / known[k].second)).value() * known[k].first;
    return sum;
  }

  std::vector<Expression> affine_formulas() {
    using Data = plugin::detail::CellData;
    std::vector<Expression> at_rest = arguments;
    std::transform(at_rest.begin(), at_rest.end(), at_rest.begin(), without_fields);
    for (const auto &[question, first, n] : {std::tuple{Data::of_time, PluginCall::time, 1},
                                             {Data::of_point, PluginCall::point, 3},
                                             {Data::of_region, PluginCall::region, 1},
                                             {Data::of_normal, PluginCall::normal, 3}})
      std::fill_n(at_rest.begin() + first, (asked & question) == 0 ? n : 0, Expression());
    in_known_terms(1, Vector::Ones(trials.cols()));
    for (int a = first_coefficient; a < count(arguments); ++a)
      in_known_terms(arguments[a], trials.row(a).transpose());

    std::vector<Expression> result(call.n_outputs());
    std::vector<int> variables = inputs;
    variables.push_back(-1);
    Matrix values(trials.cols(), call.n_outputs());
    for (const int by : variables) {
      for (Index s = 0; s < trials.cols(); ++s)
        values.row(s) = outputs(trials.col(s), by);
      for (int k = 0; k < count(result); ++k) {
        const Expression whole = entry(k, by, at_rest);
        // The trials could miss a short pulse or a small spot that the plugin makes itself.
        const bool is_sure =
            !whole.is_constant() && (asked & Data::of_time) == 0 && ((asked & Data::of_point) == 0 || by >= 0);
        result[k] = result[k] + (is_sure ? in_known_terms(whole, values.col(k)) : whole) * (by < 0 ? 1 : arguments[by]);
      }
    }
    return result;
  }

  const PluginCall call;
  std::vector<Expression> arguments;
  const Setting &setting;
  std::vector<int> inputs; ///< The arguments that are unknowns.
  int first_coefficient = 0;
  std::mt19937_64 generator{1};
  Matrix trials; ///< The arguments in each column, with zero for the unknowns.
  unsigned asked = 0;
  std::vector<std::pair<Expression, double>> known; ///< Each with the length of its values.
  Matrix known_values;                              ///< Of unit length.
};

} // namespace

std::vector<Expression> point_form(const PluginItem &problem, const std::vector<Expression> &coefficients,
                                   const Domain &domain, const Setting &setting) {
  return PointForm(problem, coefficients, domain, setting).formulas();
}

} // namespace dealrom::cell_residual
