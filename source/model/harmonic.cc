#include "model/harmonic.h"

#include "core/text.h"
#include "fe/shape.h"
#include "model/natural_modes.h"

namespace dealrom {
namespace {

enum Half { real_half, imaginary_half };

class ComplexDiscretisation final : public Discretisation {
public:
  explicit ComplexDiscretisation(const Discretisation &real) : of_real(real.n_components()) {
    shown = real.shown;
    shape = real.shape;
    std::vector<const Layout *> parts;
    Index n_rows = 0;
    for (Field field : real.fields) {
      const int first = std::exchange(field.first_component, field.first_part = n_components());
      field.first = n_rows;
      for (const Half half : {real_half, imaginary_half})
        for (int c = first; c < first + field.n_components; ++c) {
          Component component = real.components[c];
          component.name += half == real_half ? "" : "_imag";
          component.first = n_rows;
          n_rows += parts.emplace_back(&component.space->layout())->n_owned();
          of_real[c][half] = n_components();
          to_real.push_back(c);
          components.push_back(std::move(component));
        }
      field.n_components *= 2;
      field.size *= 2;
      fields.push_back(std::move(field));
    }
    layout = std::make_shared<Layout>(parts);
  }

  std::vector<std::array<int, 2>> of_real; ///< The two halves of each real component.
  std::vector<int> to_real;
};

class ComplexSites final : public Sites {
public:
  ComplexSites(const std::shared_ptr<const ComplexDiscretisation> &complex, std::shared_ptr<const Sites> real)
      : Sites(complex), complex(*complex), real(std::move(real)) {}

  const Places &places() const override { return real->places(); }
  Vector values(const ConstVectorRef &nodal, const Unknown &unknown) const override {
    return real->values(nodal, {complex.to_real[unknown.component], unknown.direction});
  }

private:
  const ComplexDiscretisation &complex;
  std::shared_ptr<const Sites> real;
};

class HarmonicForm {
public:
  HarmonicForm(const FullModel &real, const Setting &setting)
      : real(real), setting(setting), n(real.discretisation->n_components()),
        complex(std::make_shared<ComplexDiscretisation>(*real.discretisation)),
        omega(2 * M_PI * Expression(Variable{Variable::parameter, real.parameters.size() - 1})) {
    for (const Half half : {real_half, imaginary_half}) {
      places[half].resize(real.layout->n_relevant());
      for (int c = 0; c < n; ++c)
        for (int i = 0; i < complex->space_of(complex->of_real[c][half]).layout().n_relevant(); ++i)
          places[half][real.layout->index_in_part(c, i)] = complex->layout->index_in_part(complex->of_real[c][half], i);
    }
  }

  FullModel model() const {
    FullModel result(setting, terms());
    result.harmonic = true;
    result.natural_modes = real.natural_modes;
    if (!result.natural_modes && NaturalModes::objection(real).empty())
      result.natural_modes = std::make_shared<NaturalModes>(real);
    result.quantity_limits = real.quantity_limits;
    for (int q = 0; q < count(real.quantity_names); ++q)
      add_quantity(q, result);
    return result;
  }

private:
  Matrix placed(const ConstMatrixRef &vectors, Half half) const {
    Matrix result = Matrix::Zero(complex->layout->n_owned(), vectors.cols());
    result(places[half].head(vectors.rows()), Eigen::all) = vectors;
    return result;
  }

  /// The real form of the matrix or, if `turned`, of i times it.
  SparseMatrix doubled(const SparseMatrix &matrix, bool turned) const {
    if (!matrix.wide.empty())
      setting.frequency->fail("a nonlocal problem has no harmonic form. Remove this, and solve in time.");
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(2 * matrix.entries.nonZeros());
    for_each_entry(matrix.entries, [&](int row, int column, double value) {
      entries.emplace_back(places[0][row], places[turned ? 1 : 0][column], turned ? -value : value);
      entries.emplace_back(places[1][row], places[turned ? 0 : 1][column], value);
    });
    SparseMatrix result(complex->layout);
    result.entries.setFromTriplets(entries.begin(), entries.end());
    return result;
  }

  Terms terms() const {
    Terms result(complex);
    // The energy product takes in the rates at this frequency, which makes it a norm for a free body too.
    const Parameter &range = real.parameters.parameters.back();
    const double reference = 2 * M_PI * std::max(range.lower, range.upper / 10);
    for (const FullTerm &term : real.stiffness)
      result.stiffness.push_back({term.weight, doubled(term.matrix, false), term.symmetric, term.reference_weight});
    for (const FullTerm &term : real.inertia)
      result.stiffness.push_back({-(omega * omega) * term.weight, doubled(term.matrix, false), true,
                                  reference * reference * term.reference_weight});
    for (const FullTerm &term : real.mass) {
      result.stiffness.push_back({omega * term.weight, doubled(term.matrix, true), false});
      if (term.reference_weight != 0)
        result.stiffness.push_back({0, doubled(term.matrix, false), true, reference * term.reference_weight});
    }
    result.load = {real.load.weights, placed(real.load.vectors, real_half)};
    result.boundary = {real.boundary.weights, placed(real.boundary.vectors, real_half)};
    result.free = placed(real.free, real_half) + placed(real.free, imaginary_half);
    result.data = real.data;
    result.data.watches.clear();
    result.coercivity.caveat = "the problem is harmonic";
    result.coercivity.energy_ratios = real.coercivity.energy_ratios;
    result.coercivity.couples_fields = real.coercivity.couples_fields;
    result.coercivity.has_positive_modes = real.coercivity.has_positive_modes;
    for (int c = 0; c < n; ++c)
      result.exact[complex->of_real[c][real_half]] = real.exact[c];
    if ((result.solid = real.solid)) {
      std::vector<RigidMotions> &motions = result.solid->motions;
      motions.at(0).first = complex->fields[real.solid->field].first;
      motions.push_back(motions[0]);
      motions[1].first += motions[0].vectors->rows();
    }
    for (const DerivedField &field : real.derived)
      add_derived(field, result.derived);
    return result;
  }

  /// A formula at the state  of_real · Re U + of_imaginary · Im U.
  Expression at(const Expression &formula, double of_real, double of_imaginary) const {
    std::map<int, Expression> values;
    for (const Unknown &one : unknowns_in({formula}, n)) {
      const auto part = [&](Half half) {
        return Expression(Unknown{complex->of_real[one.component][half], one.direction}.variable(2 * n));
      };
      values[one.variable(n).index] = of_real * part(real_half) + of_imaginary * part(imaginary_half);
    }
    return formula.substitute(
        [&](Variable v) { return v.kind == Variable::field ? std::optional(values.at(v.index)) : std::nullopt; });
  }

  Expression imaginary_part(const Expression &affine) const { return at(affine, 0, 1) - without_fields(affine); }

  /// Whether its square is a quadratic form in the unknowns, as that of the von Mises stress is. It tries the
  /// parallelogram law at the nodes.
  bool is_length(const Expression &formula) const {
    const Places &nodes = complex->shown->nodes;
    const Matrix random = complex->shown->layout().random_vectors(Index{8} * n);
    Places sites = Places::Constant(nodes.rows(), 7, 1 / std::sqrt(3.0));
    sites.leftCols(3).setZero();
    sites.leftCols(nodes.cols() - 1) = nodes.leftCols(nodes.cols() - 1);
    sites.rightCols(1) = nodes.rightCols(1);
    if (complex->shape)
      sites = complex->shape->with_attributes(sites, [&, k = 0](const ConstVectorRef &, int) mutable {
        return Vector::Constant(nodes.rows(), 2 + std::sin(++k));
      });
    Evaluator evaluator({at(formula, 1, 0), at(formula, 0, 1), at(formula, 1, 1), at(formula, 1, -1)});
    const Vector sample = real.parameters.irregular_sample();
    evaluator.set(0, sample.data());
    Matrix values(sites.rows(), 4);
    evaluator.evaluate(sites, random, values);
    const Vector defects = values.cwiseAbs2() * Eigen::Vector4d(2, 2, -1, -1);
    return !real.comm().any(!(defects.array().abs() <= 1e-9 * values.rowwise().squaredNorm().array()).all());
  }

  /// The greatest magnitude of a formula within a period, if that can be had.
  std::optional<Expression> amplitude_of(const Expression &formula) const {
    const auto root = [](const Expression &square) { return Expression::call("sqrt", square); };
    const Expression a = power(at(formula, 1, 0), 2);
    if (is_affine_in_fields(formula))
      return root(a + power(imaginary_part(formula), 2));
    if (!is_length(formula))
      return std::nullopt;
    const Expression b = power(at(formula, 0, 1), 2);
    const Expression mixed = power(at(formula, 1, 1), 2) - a - b;
    return root((a + b + root(power(a - b, 2) + power(mixed, 2))) / 2);
  }

  void add_derived(const DerivedField &field, std::vector<DerivedField> &all) const {
    if (!std::all_of(field.components.begin(), field.components.end(), is_affine_in_fields)) {
      if (const std::optional<Expression> amplitude = amplitude_of(field.components[0]))
        all.push_back({field.name, {*amplitude}});
      return;
    }
    std::array<DerivedField, 2> halves{{{field.name, {}}, {field.name + "_imag", {}}}};
    for (const Expression &component : field.components) {
      halves[real_half].components.push_back(at(component, 1, 0));
      halves[imaginary_half].components.push_back(imaginary_part(component));
    }
    all.insert(all.end(), halves.begin(), halves.end());
  }

  GeneralQuantity complex_sum(const GeneralQuantity &quantity) const {
    GeneralQuantity result;
    result.constant = quantity.constant;
    result.has_derivatives = quantity.has_derivatives;
    result.is_pointwise = quantity.is_pointwise;
    result.of_state.vectors = result.imaginary.vectors = Matrix(complex->layout->n_owned(), 0);
    const auto add = [&](const Combination &functionals, const Expression &factor, bool turned) {
      for (int q = 0; q < functionals.size(); ++q) {
        const Vector on_real = placed(functionals.vectors.col(q), real_half);
        const Vector on_imaginary = placed(functionals.vectors.col(q), imaginary_half);
        result.of_state.add(factor * functionals.weights[q], turned ? Vector(-on_imaginary) : on_real);
        result.imaginary.add(factor * functionals.weights[q], turned ? on_real : on_imaginary);
      }
    };
    add(quantity.of_state, 1, false);
    add(quantity.of_rate, omega, true);
    add(quantity.of_acceleration, -(omega * omega), false);
    return result;
  }

  /// Nothing if the formula has no amplitude.
  std::optional<GeneralQuantity> complex_peak(GeneralQuantity quantity) const {
    const Expression &peak = quantity.peak;
    const bool is_partial = peak.operation() == Operation::select && peak.argument(2).is(-infinity);
    const std::optional<Expression> amplitude = amplitude_of(is_partial ? peak.argument(1) : peak);
    if (!amplitude)
      return std::nullopt;
    quantity.peak = Expression::select(is_partial ? peak.argument(0) : 1, quantity.sign * *amplitude, -infinity);
    quantity.sites = std::make_shared<ComplexSites>(complex, quantity.sites);
    return quantity;
  }

  void add_quantity(int q, FullModel &result) const {
    const std::string &name = real.quantity_names[q];
    const auto add = [&](const std::string &its_name, GeneralQuantity quantity, Reading reading) {
      quantity.reading = reading;
      result.add_quantity(its_name, std::move(quantity));
    };
    const auto found = std::find_if(real.general.begin(), real.general.end(),
                                    [&](const GeneralQuantity &one) { return one.number == q; });
    GeneralQuantity quantity = found != real.general.end() ? *found : GeneralQuantity();
    if (found == real.general.end())
      quantity.of_state.add(1, real.quantities.col(q));
    if (quantity.reading == Reading::natural_frequency)
      return add(name, quantity, quantity.reading);
    const std::optional<GeneralQuantity> peak = quantity.sites ? complex_peak(quantity) : std::nullopt;
    if (peak)
      return add(name, *peak, Reading::amplitude);
    if (quantity.sites || !quantity.terms.empty())
      setting.frequency->fail(concat("the quantity ", name, " has no amplitude. Make it linear in the fields, or take ",
                                     "a length such as von_mises At a point or at its Maximum."));
    add(name, complex_sum(quantity), Reading::amplitude);
    add("phase(" + name + ")", complex_sum(quantity), Reading::phase);
    if (real.quantity_limits.count(name) > 0)
      result.quantity_limits[result.quantity_names.back()] = real.quantity_limits.at(name);
  }

  const FullModel &real;
  const Setting &setting;
  const int n; ///< The real components.
  const std::shared_ptr<const ComplexDiscretisation> complex;
  const Expression omega;
  std::array<Eigen::VectorXi, 2> places; ///< Of each relevant entry, in each half.
};

} // namespace

FullModel harmonic_form(const FullModel &model, const Setting &setting) {
  if (!model.linear() || model.constraint)
    setting.frequency->fail(
        "only a linear problem has a harmonic response, and this one is not linear. Remove this, and "
        "solve in time.");
  if (model.mass.empty() && model.inertia.empty())
    setting.frequency->fail("nothing in the problem depends on it. Set the solid's Density, or a field's Inertia or "
                            "Capacity.");
  return HarmonicForm(model, setting).model();
}

Matrix times_i(const ConstMatrixRef &rows) {
  const Index half = rows.rows() / 2;
  Matrix result(rows.rows(), rows.cols());
  result.topRows(half) = -rows.bottomRows(half);
  result.bottomRows(half) = rows.topRows(half);
  return result;
}

Matrix as_real_parts(const FullModel &harmonic, const ConstMatrixRef &states) {
  Matrix result = Matrix::Zero(harmonic.size(), states.cols());
  for (const Discretisation::Field &field : harmonic.discretisation->fields)
    result.middleRows(field.first, field.size / 2) = states.middleRows(field.first / 2, field.size / 2);
  return result;
}

} // namespace dealrom
