#include "reductors/projection.h"

#include "model/harmonic.h"
#include "reductors/dual_problems.h"

namespace dealrom {
namespace {

/// Projected matrices, each with its operator.
using Products = std::vector<std::pair<Matrix *, Weigh>>;
constexpr Index columns_at_once = 16;

/// Extends a product that is known on the `old` leading vectors of a basis.
void extend_general(const Communicator &comm, const Matrix &tests, const Matrix &basis, Index old, const Weigh &apply,
                    Matrix &projected) {
  const Index n = basis.cols();
  projected.conservativeResize(n, n);
  for (Index first = 0; first < n && old < n; first += columns_at_once) {
    const Index width = std::min(columns_at_once, n - first);
    const Index top = first + width <= old ? old : 0;
    projected.block(top, first, n - top, width) =
        inner_products(comm, tests.rightCols(n - top), apply(basis.middleCols(first, width)));
  }
}

/// The same for several. Reading the basis costs most, so the operators' images share each pass over it.
void extend_symmetric(const Communicator &comm, const Matrix &basis, Index old, const Products &products) {
  const Index n = basis.cols();
  for (const auto &[projected, apply] : products)
    projected->conservativeResize(n, n);
  for (Index first = old; first < n; first += columns_at_once) {
    const Index width = std::min(columns_at_once, n - first);
    for (Index k = 0, size = 0; k < count(products); k += size) {
      size = std::min(std::max<Index>(std::min(3 * columns_at_once, n / 4) / width, 1), count(products) - k);
      Matrix images = products[k].second(basis.middleCols(first, width));
      for (Index j = 1; j < size; ++j)
        append_columns(images, products[k + j].second(basis.middleCols(first, width)));
      const Matrix columns = inner_products(comm, basis, images);
      for (Index j = 0; j < size; ++j)
        products[k + j].first->middleCols(first, width) = columns.middleCols(j * width, width);
    }
  }
  // To the last bit, or a wave would gain or lose energy over a long run.
  for (const auto &[projected, apply] : products)
    *projected = projected->selfadjointView<Eigen::Upper>().toDenseMatrix();
}

} // namespace

Projection::Projection(const FullModel &model, const ReductionOptions &options, const Goals &goals, double shift,
                       int n_solves, Levels levels)
    : model(model), energy(model, shift, n_solves),
      constrained(model.has_fixed_constraint() ? std::make_unique<ConstrainedModes>(model, energy) : nullptr),
      options(options), goals(goals),
      span(
          model.comm(), [&](const ConstMatrixRef &block) { return model.weigh(options.inner_product, block); },
          make_lifts(levels)),
      inertia(model.inertia.size()), mass(model.mass.size()), stiffness(model.stiffness.size()) {}

Combination Projection::take_levels() {
  const Communicator &comm = model.comm();
  Combination levels{{}, Matrix(model.size(), 0)};
  Combination rest = levels;
  for (int q = 0; q < start.size(); ++q) {
    Vector vector = start.vectors.col(q);
    for (int f = 0; f < model.n_fields(); ++f)
      if (const double level = comm.largest(model.field(vector, f));
          level != 0 && level == comm.smallest(model.field(vector, f))) {
        Vector lift = Vector::Zero(model.size());
        model.field(lift, f).swap(model.field(vector, f));
        append_columns(levels.vectors, lift);
        levels.weights.push_back(start.weights[q]);
      }
    if (comm.largest_magnitude(vector) > 0)
      rest.add(start.weights[q], vector);
  }
  start = std::move(rest);
  return levels;
}

Matrix Projection::make_lifts(Levels levels) {
  Matrix lifts = options.harmonic_lifts ? energy.extend_boundary_values() : model.boundary.vectors;
  if (constrained)
    constrained->mend_lifts(lifts);
  start = model.initial;
  start_rate = model.initial_rate;
  std::vector<Expression> weights = model.boundary.weights;
  if (levels == Levels::lifts) {
    const Combination more = take_levels();
    append_columns(lifts, more.vectors);
    weights.insert(weights.end(), more.weights.begin(), more.weights.end());
  }
  const InnerProduct norm =
      options.inner_product == InnerProduct::h1_seminorm ? InnerProduct::h1 : options.inner_product;
  lift_lengths.resize(model.n_fields(), lifts.cols());
  for (Index j = 0; j < lifts.cols(); ++j) {
    const Expression &weight = weights[j];
    if (!model.time.steady() && j < model.boundary.size())
      start.add(weight.substitute({Variable::time}, 0), model.boundary.vectors.col(j) - lifts.col(j));
    if (!model.inertia.empty() && j < model.boundary.size() && weight.depends_on(Variable::time))
      start_rate.add(rates_of({weight})[0].substitute({Variable::time}, 0),
                     model.boundary.vectors.col(j) - lifts.col(j));
    const Vector weighted = model.weigh(norm, lifts.col(j));
    for (int f = 0; f < model.n_fields(); ++f)
      lift_lengths(f, j) = std::sqrt(model.comm().dot(model.field(lifts, f).col(j), model.field(weighted, f)));
    // With unit length, a lift's weight compares with those of the modes.
    const double length = lift_lengths.col(j).norm();
    lifts.col(j) /= length;
    lift_lengths.col(j) /= length;
    prescribed.push_back(length * weight);
  }
  return lifts;
}

Index Projection::room(int field) const {
  return options.modes.empty() ? options.max_modes - n_modes() : options.modes[field] - n_modes(field);
}

Matrix Projection::lift_weights(const Vector &sample, const std::vector<double> &times) const {
  return Evaluator(prescribed).values(times, sample);
}

Matrix Projection::lift_weights_of(const ConstMatrixRef &vectors) const {
  if (n_lifts() == 0)
    return Matrix(0, vectors.cols());
  // Several lifts may be the same vector.
  const Matrix on_boundary = (1 - model.free.array()).matrix().asDiagonal() * basis().leftCols(n_lifts());
  return pseudo_solve(inner_products(model.comm(), on_boundary, on_boundary),
                      inner_products(model.comm(), on_boundary, vectors));
}

void Projection::clear_prescribed(Matrix &block) const {
  block.topRows(model.n_primal_rows()).array().colwise() *= model.free.head(model.n_primal_rows()).array();
}

Matrix Projection::homogeneous(const ConstMatrixRef &states, const Matrix &weights) const {
  Matrix result = states;
  if (n_lifts() > 0) {
    add_product(result, 1, -1, basis().leftCols(n_lifts()), weights);
    clear_prescribed(result);
  }
  return result;
}

double Projection::lift_length(int field, const Matrix &weights) const {
  return n_lifts() == 0 ? 0 : (lift_lengths.row(field).transpose().asDiagonal() * weights).cwiseAbs().maxCoeff();
}

Matrix Projection::add_modes(int field, const ConstMatrixRef &vectors, double threshold, double scale) {
  const Index before = n_modes();
  Matrix coordinates = extend(field, vectors, threshold, scale);
  if (constrained && field == model.constraint->partner && constrain(before)) {
    Matrix states = Matrix::Zero(model.size(), vectors.cols());
    model.field(states, field) = vectors;
    coordinates = span.coordinates(states);
  }
  if (model.mixed && model.mixed->constraining.count(field) > 0) {
    add_supremizers(before);
    grow(coordinates, n_modes(), coordinates.cols());
  }
  if (model.harmonic) {
    add_turned(field, before);
    grow(coordinates, n_modes(), coordinates.cols());
  }
  return coordinates;
}

bool Projection::constrain(Index first_mode) {
  // A mode that loses nearly all of its length was rounding errors alone.
  constexpr double least_length = 0.01;
  Matrix modes = span.vectors().rightCols(n_modes() - first_mode);
  if (!constrained->mend_modes(modes))
    return false;
  span.keep(first_mode);
  fields.resize(first_mode);
  // One at a time, they stay in their order.
  for (const auto mode : modes.colwise())
    extend(model.constraint->partner, model.field(mode, model.constraint->partner), least_length, 1);
  return true;
}

/// With i times each mode the span is a complex space, on which stiffness, damping and inertia stay Hermitian. The
/// reduced model then has resonances only where a structure could have them.
void Projection::add_turned(int field, Index first_mode) {
  const Index before = n_modes();
  extend(field, times_i(model.field(span.vectors(), field).rightCols(before - first_mode)), 1e-6, 0);
  n_partners[field] += n_modes() - before;
}

/// That of a mode is the representer, in the energy product, of what it does to the other fields' equations.
void Projection::add_supremizers(Index first_mode) {
  Matrix representers = model.mixed->jacobian * span.vectors().rightCols(n_modes() - first_mode);
  energy.solve(representers);
  for (int f = 0; f < model.n_fields(); ++f)
    for (Index j = 0; j < representers.cols() && model.mixed->constraining.count(f) == 0; ++j) {
      const Index before = n_modes();
      extend(f, model.field(representers, f).col(j), 1e-8, 0);
      n_partners[f] += n_modes() - before;
    }
}

Matrix Projection::extend(int field, const ConstMatrixRef &vectors, double threshold, double scale) {
  constexpr Index block_size = 16;
  Matrix coordinates(n_modes(), 0);
  for (Index first = 0; first < vectors.cols(); first += block_size) {
    Matrix block = Matrix::Zero(model.size(), std::min(block_size, vectors.cols() - first));
    model.field(block, field) = vectors.middleCols(first, block.cols());
    clear_prescribed(block);
    append_columns(coordinates, span.extend(block, threshold, scale));
  }
  fields.resize(n_modes(), field);
  return coordinates;
}

void Projection::clear_modes() {
  span.clear();
  fields.clear();
  n_partners.assign(n_partners.size(), 0);
  gram.resize(0, 0);
  residual.reset();
  if (constrained)
    constrained->forget_modes();
}

void Projection::update() {
  const Matrix &all = basis();
  const Matrix &tests = constrained ? constrained->tests(all, fields) : all;
  const Index n = all.cols();
  const Index old = gram.cols();
  const Communicator &comm = model.comm();
  Products symmetric{{&gram, [&](const ConstMatrixRef &block) { return model.weigh(InnerProduct::l2, block); }}};
  for (const auto &[terms, projected] :
       {std::pair{&model.inertia, &inertia}, {&model.mass, &mass}, {&model.stiffness, &stiffness}})
    for (int q = 0; q < count(*terms); ++q) {
      const FullTerm &term = (*terms)[q];
      const Weigh apply = [&](const ConstMatrixRef &block) { return term.matrix * block; };
      if (term.symmetric && !constrained)
        symmetric.emplace_back(&(*projected)[q], apply);
      else
        extend_general(comm, tests, all, old, apply, (*projected)[q]);
    }
  extend_symmetric(comm, all, old, symmetric);
  const auto extend_rows = [&](Matrix &projected, const Matrix &duals) {
    projected.conservativeResize(n, duals.cols());
    projected.bottomRows(n - old) = inner_products(comm, all.rightCols(n - old), duals);
  };
  loads.conservativeResize(n, model.load.size());
  loads.bottomRows(n - old) = inner_products(comm, tests.rightCols(n - old), model.load.vectors);
  extend_rows(initial_products, model.weigh(InnerProduct::l2, start.vectors));
  extend_rows(rate_products, model.weigh(InnerProduct::l2, start_rate.vectors));
  extend_rows(quantities, model.quantities);
  extend_rows(means, goals.mean_duals);
  if (!on_lifts)
    on_lifts = goals.measures_on(all.leftCols(n_lifts()));
}

/// A mode lies in one field, so its products belong to that field alone.
Measures Projection::measures() const {
  Measures result = *on_lifts;
  const Index m = n_lifts();
  for (Index f = 0, first = 0; f < count(result.fields); first += result.fields[f++].means.rows()) {
    FieldMeasure &field = result.fields[f];
    Vector inside = Vector::Ones(gram.rows());
    for (int i = 0; i < count(fields); ++i)
      inside[m + i] = fields[i] == f ? 1 : 0;
    field.gram = inside.asDiagonal() * gram * inside.asDiagonal();
    field.gram.topLeftCorner(m, m) = on_lifts->fields[f].gram;
    field.means = means.middleCols(first, field.means.rows()).transpose();
  }
  return result;
}

Matrix Projection::embedding(const Subspace *part) const {
  const Index r = part != nullptr ? part->coefficients.cols() : n_modes();
  Matrix result = Matrix::Identity(n_lifts() + n_modes(), n_lifts() + r);
  if (part != nullptr) {
    result.rightCols(r).setZero();
    result.block(n_lifts(), n_lifts(), part->coefficients.rows(), r) = part->coefficients;
  }
  return result;
}

Matrix Projection::basis(const Subspace &part) const {
  return product(basis(), embedding(&part));
}

ReducedModel Projection::reduce(const Subspace *part) {
  update();
  const Matrix embed = embedding(part);
  const Index r = embed.cols() - n_lifts();
  const auto on_trial = [&](const Matrix &matrix) { return part != nullptr ? product(matrix, embed) : matrix; };
  const auto on_test = [&](const Matrix &matrix) {
    return part != nullptr ? transposed_product(embed.rightCols(r), matrix) : Matrix(matrix.bottomRows(r));
  };
  ReducedModel reduced;
  reduced.accuracy = std::clamp(1e-6 * options.tolerance, 1e-13, 1e-10);
  reduced.parameters = model.parameters;
  reduced.time = model.time;
  reduced.field_names = model.component_names();
  reduced.quantity_names = model.quantity_names;
  reduced.prescribed = prescribed;
  reduced.mode_fields = part != nullptr ? part->fields : fields;
  for (int q = 0; q < count(inertia); ++q)
    reduced.equations.inertia.push_back({model.inertia[q].weight, on_test(on_trial(inertia[q]))});
  for (int q = 0; q < count(mass); ++q)
    reduced.equations.mass.push_back({model.mass[q].weight, on_test(on_trial(mass[q]))});
  for (int q = 0; q < count(stiffness); ++q)
    reduced.equations.stiffness.push_back({model.stiffness[q].weight, on_test(on_trial(stiffness[q]))});
  reduced.equations.load = {model.load.weights, on_test(loads)};
  reduced.gram = on_trial(on_trial(gram).transpose());
  reduced.quantities = on_trial(quantities.transpose());
  reduced.measures = measures();
  for (FieldMeasure &field : reduced.measures.fields) {
    field.gram = on_trial(on_trial(field.gram).transpose());
    field.means = on_trial(field.means);
  }
  reduced.initial = {start.weights, least_squares(reduced.gram.bottomRightCorner(r, r), on_test(initial_products))};
  if (reduced.second_order())
    reduced.initial_rate = {start_rate.weights,
                            least_squares(reduced.gram.bottomRightCorner(r, r), on_test(rate_products))};
  reduced.derived = model.derived;
  reduced.settles_at_start = !model.coercivity.massless.empty();
  if (model.constraint && (constrained || !model.time.steady()))
    reduced.multipliers = {model.n_fields() - 1};
  reduced.multiplier_follows = constrained && !model.time.steady() && !model.constraint->acts_on_others;
  // Each of Newton's trials costs a flow its whole tensor. Were all its steps off alike, they would still add up to
  // little.
  if (reduced.multiplier_follows)
    reduced.accuracy = std::clamp(0.03 * options.tolerance / model.time.n_steps, reduced.accuracy, 1e-6);
  return reduced;
}

std::optional<Matrix> Projection::own_tests(const Subspace *part) {
  if (!constrained)
    return std::nullopt;
  const Matrix &all = constrained->tests(basis(), fields);
  return part != nullptr ? product(all, embedding(part)) : all;
}

ResidualBasis &Projection::residual_basis() {
  if (!residual)
    residual.emplace(model, energy);
  residual->update(basis(), n_lifts());
  return *residual;
}

Matrix Projection::missed(const Matrix &vectors, const Matrix &weights, const Matrix &embed) const {
  Matrix errors = vectors;
  add_product(errors, 1, -1, basis(), product(embed.rightCols(weights.rows()), weights));
  return errors;
}

Combination Projection::initial_momentum(const Combination &of_state, const Combination &of_rate) {
  Combination momentum{{}, Matrix(model.size(), 0)};
  for (const auto &[terms, errors] : {std::pair{&model.mass, &of_state}, {&model.inertia, &of_rate}})
    for (const FullTerm &term : *terms)
      for (int q = 0; q < errors->size(); ++q)
        momentum.add(term.weight * errors->weights[q], (term.matrix * errors->vectors.col(q)).col(0));
  energy.solve(momentum.vectors);
  OrthonormalBlock representers(
      model.comm(), [&](const ConstMatrixRef &block) { return energy.apply(block); }, Matrix(model.size(), 0));
  return {momentum.weights, representers.extend_by_directions(momentum.vectors, 1e-13)};
}

void Projection::add_estimator(ReducedModel &reduced, const Subspace *part,
                               const std::function<void(const Tester &, ProjectedEquations &)> &nonlinear) {
  if (constrained) {
    if (!sketch)
      sketch.emplace(model, model.n_primal_fields(),
                     [&](const MatrixRef &sources) { constrained->find_errors(sources); });
    reduced.estimator = sketch->estimator(part != nullptr ? basis(*part) : basis());
    if (nonlinear)
      nonlinear([&](const ConstMatrixRef &duals) { return inner_products(model.comm(), sketch->tests, duals); },
                reduced.estimator->residual);
    return;
  }
  Estimator &estimator = reduced.estimator.emplace(energy.constants());
  ResidualBasis &riesz = residual_basis();
  ProjectedEquations more;
  if (nonlinear)
    nonlinear([&](const ConstMatrixRef &duals) { return riesz.add(duals); }, more);
  estimator.residual = riesz.equations();
  estimator.residual_fields = riesz.fields();
  if (estimator.rigorous())
    estimator.quantities =
        quantity_bounds ? *quantity_bounds : quantity_bounds.emplace(plain_bounds(model, goals, energy));
  estimator.residual.nonlinear = std::move(more.nonlinear);
  const Matrix embed = embedding(part);
  for (auto *terms : estimator.residual.operators())
    for (AffineTerm &term : *terms)
      if (part != nullptr)
        term.matrix = product(term.matrix, embed);

  if (model.time.steady())
    return;
  const Matrix errors = missed(start.vectors, reduced.initial.vectors, embed);
  if (reduced.second_order() && estimator.rigorous())
    estimator.initial_momentum = initial_momentum(
        {start.weights, errors}, {start_rate.weights, missed(start_rate.vectors, reduced.initial_rate.vectors, embed)});
  // A capacity of zero would make the mass matrix no norm.
  const bool by_mass = !estimator.mass_ratios.empty();
  OrthonormalBlock error_basis(
      model.comm(),
      [&](const ConstMatrixRef &b) {
        return by_mass ? apply_nominal_mass(model, b) : model.weigh(InnerProduct::l2, b);
      },
      Matrix(model.size(), 0));
  estimator.initial_error.weights = start.weights;
  estimator.initial_error.vectors = extend_by_fields(model, error_basis, estimator.initial_fields, errors, 1e-13);
}

} // namespace dealrom
