#include "forms/stabilisation.h"

#include "core/text.h"
#include "forms/data/empirical_interpolation.h"

namespace dealrom {

namespace {

Expression is_below(const Expression &a, const Expression &b) {
  return Expression::binary(Operation::less, a, b);
}
Expression attribute(int k) {
  return Expression(Variable::attribute_number(k));
}
int metric_entry(int a, int b) {
  return second_direction(a, b) - 3;
}

/// The matrix G at each point with which a velocity b crosses √(bᵀ G b) cells in unit time. On a simplex it does not
/// depend on the order of the vertices.
Matrix cell_metric(const Space &space) {
  const auto cells = space.cell_quadrature();
  const int dim = space.dimension;
  const Index per_cell = cells->values.rows();
  Matrix metric = Matrix::Zero(cells->n_points(), 6);
  for (Index p = 0; p < metric.rows(); ++p) {
    const auto inverse =
        cells->inverse_jacobians.col(cells->jacobian_column(p / per_cell, p % per_cell)).reshaped(dim, dim);
    for (int a = 0; a < dim; ++a)
      for (int b = a; b < dim; ++b) {
        const double sum = inverse.col(a).dot(inverse.col(b));
        metric(p, metric_entry(a, b)) = space.simplices ? (sum + inverse.col(a).sum() * inverse.col(b).sum()) / 2 : sum;
      }
  }
  return metric;
}

class Stabiliser {
public:
  Stabiliser(Forms &forms, const Transport &equation, Stabilisation kind, const Setting &setting)
      : forms(forms), equation(equation), setting(setting), kind(kind), c(equation.component),
        n_components(forms.terms.discretisation->n_components()), space(forms.terms.discretisation->space_of(c)) {
    // Unless it is asked for, only a Velocity makes the method depend on the solution.
    const auto counts = [&](const Expression &part) {
      return kind == Stabilisation::supg || !part.depends_on(Variable::field);
    };
    for (int d = 0; d < space.dimension; ++d) {
      Expression &b =
          velocity.emplace_back(counts(equation.velocity[d].expression) ? 0 : equation.velocity[d].expression);
      const auto add = [&](const Expression &part) { b = b + (counts(part) ? part : 0); };
      for (const Datum &one : equation.others)
        for_each_summand(one.expression, [&](const Expression &summand) { add(slope(summand, d)); });
      add(slope(equation.carried[d], undifferentiated));
      if (const Expression drift = -slope(equation.diffusive[d], undifferentiated); !drift.depends_on(Variable::field))
        add(drift);
    }
  }

  void run() {
    if (std::all_of(velocity.begin(), velocity.end(), [](const Expression &b) { return b.is(0); }))
      return;
    find_tau();
    const Matrix metric = cell_metric(space);
    if (tau.depends_on(Variable::field)) {
      if (kind != Stabilisation::none)
        add_terms(tau, forms.stabilising(metric));
      return;
    }
    places = Domain(forms.terms.discretisation, metric).places();
    if (kind == Stabilisation::none)
      return forms.terms.discretisation->fixed_sample ? void() : warn_of_peclet();
    const Matrix at_probes = probe(tau);
    if (setting.comm.largest_magnitude(at_probes) == 0)
      return;
    Matrix attributes;
    // Groups would differ from shape to shape.
    if (const std::optional<Expression> separable =
            on_many_shapes() ? std::nullopt : group_points(at_probes, attributes))
      add_terms(*separable, forms.stabilising(attributes));
    else
      add_terms(tau, forms.stabilising(metric));
  }

private:
  bool on_many_shapes() const { return forms.terms.discretisation->has_many_shapes(); }

  Expression slope(const Expression &formula, int direction) const {
    return formula.derivative(Unknown{c, direction}.variable(n_components));
  }

  void find_tau() {
    Expression squared_speed;
    Expression squared_crossings;
    Expression diffusion; // Along the flow, times the squared speed.
    const std::vector<Expression> unmoved = forms.pull_back.unmoved_direction(velocity);
    for (int a = 0; a < space.dimension; ++a) {
      squared_speed = squared_speed + velocity[a] * velocity[a];
      for (int b = 0; b < space.dimension; ++b) {
        squared_crossings = squared_crossings + attribute(metric_entry(a, b)) * (unmoved[a] * unmoved[b]);
        diffusion = diffusion + slope(equation.diffusive[a], b) * (velocity[a] * velocity[b]);
      }
    }
    const Expression rate = 2 * space.degree * Expression::call("sqrt", squared_crossings);
    const Expression moves = is_below(1e-100, squared_speed);
    const Expression inverse = rate * (diffusion / squared_speed) / squared_speed; // Of the Péclet number.
                                                                                   // Rounding must not switch it on.
    Expression share = Expression::select(is_below(inverse, 1 - 1e-9), 1 - inverse, 0);
    if (kind == Stabilisation::supg)
      share = Expression::select(is_below(inverse, 0.03), 1 - inverse,
                                 Expression::select(is_below(inverse, 1e3),
                                                    1 / Expression::call("tanh", 1 / inverse) - inverse,
                                                    1 / (3 * inverse)));

    tau = Expression::select(moves, share / rate, 0);
    full_tau_inverse = rate;
    peclet = Expression::select(moves, 1 / inverse, 0);
  }

  int n_probes() const { return forms.at_places({tau, {}}).expression.depends_on(Variable::instant) ? 33 : 1; }
  const Vector &sample_of(int k) const { return forms.probes.samples[k % forms.probes.samples.size()]; }

  /// A column for each probe.
  Matrix probe(const Expression &formula) const {
    Evaluator evaluator({forms.at_places({formula, {}}).expression});
    Matrix values(places.rows(), n_probes());
    for (int k = 0; k < values.cols(); ++k) {
      evaluator.set(forms.probes.times[std::size_t{2} * k % forms.probes.times.size()], sample_of(k).data());
      evaluator.evaluate(places, values.col(k));
    }
    return values;
  }

  void warn_of_peclet() const {
    const Matrix values = probe(peclet);
    double worst = 0;
    std::string where;
    for (int k = 0; k < values.cols(); ++k)
      if (const double largest = setting.comm.largest(values.col(k)); largest > worst) {
        worst = largest;
        where = peclet.depends_on(Variable::parameter) || PullBack::names_shape(peclet)
                    ? " at " + setting.parameters.describe(sample_of(k))
                    : "";
      }
    if (worst > 1 + 1e-9)
      setting.log.warn(
          concat(equation.entry.label(), ": there is none, and the cell Péclet number is ", short_text(worst), where,
                 ". Above 1 the solution can oscillate, even upstream. ",
                 std::isfinite(worst) ? "Refine the mesh by that factor along the flow." : "Add some Diffusion."));
  }

  /// Any τ leaves the method consistent, so a rough one serves that is a short sum of products. Each point takes a
  /// fixed multiple of τ at one of a few points, whose τ changes much as its own does. The attributes are that multiple
  /// and that point's number.
  std::optional<Expression> group_points(const Matrix &values, Matrix &attributes) const {
    constexpr int max_groups = 24;
    // As shares of full upwinding.
    constexpr double wanted = 0.03;
    constexpr double tolerated = 0.2;
    const Communicator &comm = setting.comm;
    const Matrix rates = probe(full_tau_inverse);
    const Matrix shares = values.cwiseProduct(rates);
    const Vector preference = tie_breakers(comm, places);
    Vector misses = shares.rowwise().maxCoeff();
    attributes.setZero(places.rows(), 2);
    Expression sum;
    for (int group = 0; group < max_groups && (group == 0 || comm.largest(misses) > wanted); ++group) {
      const Rows leader{comm.row_of_largest(misses.cwiseProduct(preference))};
      const Eigen::RowVectorXd its_values = comm.fetch(values, leader);
      Eigen::RowVectorXd offered(values.cols());
      for (Index p = 0; p < values.rows(); ++p) {
        offered = its_values.cwiseProduct(rates.row(p));
        const double multiple = offered.dot(shares.row(p)) / offered.squaredNorm();
        if (const double miss = (multiple * offered - shares.row(p)).cwiseAbs().maxCoeff();
            miss < misses[p] - (group > 0 ? 1e-9 : 0)) {
          misses[p] = miss;
          attributes.row(p) << multiple, group;
        }
      }
      sum = sum + at_place(tau, comm.fetch(places, leader)) *
                      Expression::select(Expression::binary(Operation::equal, attribute(1), group), attribute(0), 0);
    }
    return comm.largest(misses) <= tolerated ? std::optional(sum) : std::nullopt;
  }

  /// Elements of the first degree have no second derivatives to speak of, and leave the diffusion out. So do those of a
  /// moving shape, whose map has second derivatives of its own.
  std::vector<Datum> strong_residual() const {
    std::vector<Datum> parts = equation.others;
    const auto add_divergence = [&](const std::vector<Expression> &flux, double sign) {
      for (int d = 0; d < space.dimension; ++d)
        parts.push_back({sign * along_axis(flux[d], d, n_components), equation.entry});
      if (space.axisymmetric)
        parts.push_back({sign * flux[0] / Expression(Variable{Variable::coordinate, 0}), equation.entry});
    };
    add_divergence(equation.carried, 1);
    std::vector<Expression> diffusive = equation.diffusive;
    for (Expression &flux : diffusive)
      if (space.degree == 1 || on_many_shapes())
        flux = flux.substitute([&](Variable v) {
          return v.kind == Variable::field && v.index >= n_components ? std::optional<Expression>(0) : std::nullopt;
        });
    add_divergence(diffusive, -1);
    return parts;
  }

  void add_terms(const Expression &chosen, Forms::Where where) {
    forms.separator.record.treatments.insert("convection is stabilised");
    const bool separable = !chosen.same_as(tau);
    const std::vector<Datum> parts = strong_residual();
    for (int d = 0; d < space.dimension; ++d) {
      const Expression factor = chosen * velocity[d];
      Expression rest;
      for (const Datum &part : parts)
        for_each_summand(part.expression, [&](const Expression &summand) {
          if (separable && is_affine_in_fields(factor * summand))
            forms.add_linear({c, d}, {factor * summand, equation.entry}, where);
          else
            rest = rest + summand;
        });
      forms.add({c, d}, {factor * rest, equation.entry}, where);
      if (equation.capacity && !factor.is(0))
        forms.add_rate({c, d}, factor, *equation.capacity, where);
    }
  }

  Forms &forms;
  const Transport &equation;
  const Setting &setting;
  const Stabilisation kind;
  const int c, n_components;
  const Space &space;
  std::vector<Expression> velocity;
  /// In the metric, which is the attributes of `places`.
  Expression tau, full_tau_inverse, peclet;
  Places places;
};

} // namespace

void stabilise(Forms &forms, const Transport &equation, Stabilisation kind, const Setting &setting) {
  Stabiliser(forms, equation, kind, setting).run();
}

} // namespace dealrom
