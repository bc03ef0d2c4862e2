#include "problems/given_matrices/problem.h"

#include "core/text.h"
#include "expression/time_mean.h"
#include "algebra/dense.h"
#include "forms/products.h"

namespace dealrom::given {

/// deal.II leaves only a diagonal entry in a row that it has condensed, and that entry means nothing.
Terms::MatrixTerm Terms::take(const Entry &entry, Triplets rows, bool semidefinite) const {
  std::vector<bool> coupled(space.n_owned);
  bool finite = true;
  for (const auto &item : rows) {
    finite = finite && std::isfinite(item.value());
    if (item.row() != item.col())
      coupled[item.row() - space.first] = true;
  }
  if (space.comm.any(!finite))
    entry.fail("the matrix is not finite (NaN or infinity). Check its assembly.");
  const bool lumped = !space.comm.any(std::find(coupled.begin(), coupled.end(), true) != coupled.end());
  bool lost_values = false;
  const auto is_condensed = [&](const Triplets::value_type &item) {
    const auto *constraint = lumped || coupled[item.row() - space.first] ? nullptr : space.constraint(item.row());
    lost_values = lost_values || (constraint != nullptr && constraint->inhomogeneity != 0);
    return constraint != nullptr;
  };
  rows.erase(std::remove_if(rows.begin(), rows.end(), is_condensed), rows.end());
  if (space.comm.any(lost_values))
    entry.fail("the constraints have values other than zero, whose columns this matrix has lost. Assemble it with "
               "matrix.add(indices, cell_matrix), and dealrom applies the constraints.");
  return {entry, space.condensed(rows), semidefinite};
}

GivenProblem::GivenProblem(const Terms &terms, Setting &setting) : terms(terms), setting(setting) {
  for (const std::string &line : setting.input.settings())
    if (line.rfind("Mesh/", 0) == 0 || line.rfind("Degree", 0) == 0 ||
        (line.rfind("Dimension", 0) == 0 && setting.dimension != terms.space.shown->dimension))
      setting.input.fail("'" + line + "' cannot be set, as the DoFHandler decides that. Remove it.");
  if (terms.stiffness.empty())
    setting.input.fail("there is no equation. Call add_stiffness.");
  if (setting.time.steady() && !terms.mass.empty())
    setting.log.warn("the mass terms have no effect, because Time/End is 0 and the problem is steady.");
  setting.mesh.source = MeshDescription::Source::generator;
  setting.mesh.boundaries.clear();
  // The setting learns of the weights' switches as it reads them.
  for (const Terms::MatrixTerm &term : terms.stiffness)
    setting.datum(term.entry, Variable::instant);
  for (const auto &load : terms.loads)
    setting.datum(load.entry, Variable::instant);
}

void GivenProblem::make_layout(const Triplets &rows_of_constraints) {
  const GivenSpace &space = terms.space;
  std::vector<const Triplets *> all{&rows_of_constraints, &space.l2, &space.at_nodes};
  for (const auto *list : {&terms.mass, &terms.stiffness})
    for (const Terms::MatrixTerm &term : *list)
      all.push_back(&term.matrix);
  std::set<int> others;
  for (const Triplets *entries : all)
    for (const auto &entry : *entries)
      if (entry.col() < space.first || entry.col() >= space.first + space.n_owned)
        others.insert(entry.col());
  ghosts.assign(others.begin(), others.end());
  layout = std::make_shared<Layout>(space.comm, space.n_owned, ghosts, space.components);
}

Csr GivenProblem::localised(const Triplets &entries, int first_row, Index n_rows) const {
  const GivenSpace &space = terms.space;
  Triplets local;
  local.reserve(entries.size());
  for (const auto &entry : entries) {
    int column = entry.col() - space.first;
    if (column < 0 || column >= space.n_owned)
      column = space.n_owned +
               static_cast<int>(std::lower_bound(ghosts.begin(), ghosts.end(), entry.col()) - ghosts.begin());
    local.emplace_back(entry.row() - first_row, column, entry.value());
  }
  Csr result(n_rows, layout->n_relevant());
  result.setFromTriplets(local.begin(), local.end());
  return result;
}

SparseMatrix GivenProblem::matrix_of(const Triplets &entries) const {
  SparseMatrix result(layout);
  result.entries = localised(entries, terms.space.first, terms.space.n_owned);
  return result;
}

Expression GivenProblem::weight_of(const Entry &entry, unsigned allowed) const {
  const Expression weight = setting.datum(entry, allowed).expression;
  return switches && weight.depends_on(Variable::time) ? mean_over_windows(weight, setting.time) : weight;
}

/// Products with a few random vectors show whether a matrix is symmetric, and catch a wrong sign.
FullTerm GivenProblem::term_of(const Terms::MatrixTerm &given, unsigned allowed, const Matrix &vectors) const {
  FullTerm term{weight_of(given.entry, allowed), matrix_of(given.matrix)};
  const Communicator &comm = setting.comm;
  const Matrix images = term.matrix * vectors;
  const Matrix products = inner_products(comm, vectors, images);
  const double rounding = 1e-12 * std::sqrt(comm.sum(images.squaredNorm())) + 1e-14 * products.norm();
  term.symmetric = (products - products.transpose()).norm() <= rounding;
  const Vector diagonal = term.matrix.diagonal();
  if (given.semidefinite && (!term.symmetric || products.diagonal().minCoeff() < -rounding ||
                             comm.smallest(diagonal) < -1e-12 * comm.largest_magnitude(diagonal)))
    given.entry.fail(
        "the matrix is not symmetric and positive semidefinite. Check its assembly, or leave out that claim.");
  return term;
}

void GivenProblem::add_stiffness(FullModel &model, const Probes &probes, const Matrix &vectors) const {
  for (const Terms::MatrixTerm &given : terms.stiffness) {
    FullTerm term = term_of(given, Variable::instant, vectors);
    const double least = probes.least(term.weight);
    if (!given.semidefinite)
      model.coercivity.doubt("a stiffness term is not marked as semidefinite");
    else if (least > 0) {
      term.reference_weight = probes.nominal(term.weight);
      model.coercivity.energy_ratios.push_back(term.weight / term.reference_weight);
    } else if (least == 0)
      model.coercivity.nonnegative.push_back(term.weight);
    else
      model.coercivity.doubt("the weight '" + given.entry.text + "' may be negative");
    add_term(model.stiffness, std::move(term));
  }
}

void GivenProblem::add_mass(FullModel &model, const Probes &probes, const Matrix &vectors) const {
  for (const Terms::MatrixTerm &given : terms.mass) {
    FullTerm term = term_of(given, Variable::parameter, vectors);
    if (!(probes.least(term.weight) > 0))
      given.entry.fail("'" + given.entry.text +
                       "' is not positive over the whole Range of each parameter. Keep it so.");
    term.reference_weight = probes.nominal(term.weight);
    add_term(model.mass, std::move(term));
  }
  if (model.mass.empty())
    model.mass.push_back({1, model.l2, true, 1});
  Matrix images = Matrix::Zero(vectors.rows(), vectors.cols());
  for (const FullTerm &term : model.mass) {
    model.coercivity.mass_ratios.push_back(term.weight / term.reference_weight);
    term.matrix.add_product(vectors, images, term.reference_weight);
  }
  const Communicator &comm = setting.comm;
  const Matrix plain = model.l2 * vectors;
  const double capacity = std::sqrt(comm.sum(images.squaredNorm()) / comm.sum(plain.squaredNorm()));
  model.coercivity.least_capacity = capacity;
  if (!(comm.sum((images - capacity * plain).squaredNorm()) <= 1e-24 * comm.sum(images.squaredNorm())))
    model.coercivity.doubt("the nominal mass matrix is no multiple of the L2 product");
}

void GivenProblem::add_vectors(FullModel &model) const {
  const auto dual = [&](const Vector &values) { return layout->add_ghosts(constraints.transpose() * values); };
  for (const auto &[entry, values] : terms.loads)
    model.load.add(weight_of(entry, Variable::instant), dual(values).cwiseProduct(model.free));
  for (const auto &[entry, values] : terms.initial_values)
    model.initial.add(setting.datum(entry, Variable::parameter).expression, values.cwiseProduct(model.free));
  for (const auto &[entry, values] : terms.quantities)
    model.add_quantity(entry, dual(values));
}

FullModel GivenProblem::assemble(std::shared_ptr<const Space> shown) {
  const GivenSpace &space = terms.space;
  Triplets identity;
  for (int i = space.first; i < space.first + space.n_owned; ++i)
    identity.emplace_back(i, i, 1);
  const Triplets rows = space.times_constraints(identity);
  make_layout(rows);
  constraints = localised(rows, space.first, space.n_owned);

  const Index n_values = count(terms.component_names) * Index{shown->layout().n_owned()};
  FullModel model(setting, std::move(shown), {terms.component_names, localised(space.at_nodes, 0, n_values)},
                  matrix_of(space.l2), matrix_of(space.gradients));
  Vector values = Vector::Zero(space.n_owned);
  for (int i = 0; i < space.n_owned; ++i)
    if (const GivenSpace::Constraint *constraint = space.constraint(space.first + i)) {
      model.free[i] = 0;
      values[i] = constraint->inhomogeneity;
    }
  if (space.comm.largest_magnitude(values) > 0)
    model.boundary.add(1, values);

  if ((switches = data_switch(setting)))
    model.data.note_means();
  const Probes probes(setting);
  const Matrix vectors = layout->random_vectors(4);
  add_stiffness(model, probes, vectors);
  if (!model.time.steady())
    add_mass(model, probes, vectors);
  add_vectors(model);
  return model;
}

} // namespace dealrom::given
