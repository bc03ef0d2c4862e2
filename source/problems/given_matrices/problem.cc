#include "problems/given_matrices/problem.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "expression/time_mean.h"
#include "forms/data/products.h"

namespace dealrom::given {

/// deal.II leaves only a diagonal entry in a row that it has condensed, and that entry means nothing.
Matrices::MatrixTerm Matrices::take(const Entry &entry, Triplets rows, bool semidefinite) const {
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

GivenProblem::GivenProblem(const Matrices &given, Setting &setting) : given(given), setting(setting) {
  for (const std::string &line : setting.input.settings())
    if (line.rfind("Mesh/", 0) == 0 || line.rfind("Degree", 0) == 0 ||
        (line.rfind("Dimension", 0) == 0 && setting.dimension != given.space.shown->dimension))
      setting.input.fail("'" + line + "' cannot be set, as the DoFHandler decides that. Remove it.");
  if (given.stiffness.empty())
    setting.input.fail("there is no equation. Call add_stiffness.");
  if (setting.time.steady() && !given.mass.empty())
    setting.log.warn("the mass terms have no effect, because Time/End is 0 and the problem is steady.");
  setting.mesh.source = MeshDescription::Source::generator;
  setting.mesh.boundaries.clear();
  // The setting learns of the weights' switches as it reads them.
  for (const Matrices::MatrixTerm &term : given.stiffness)
    setting.datum(term.entry, Variable::instant);
  for (const auto &load : given.loads)
    setting.datum(load.entry, Variable::instant);
}

std::shared_ptr<const Discretisation>
GivenProblem::discretise(const Setting & /*setting*/, const std::vector<FieldDescription> & /*descriptions*/) const {
  std::vector<const Triplets *> all;
  for (const auto *list : {&given.mass, &given.stiffness})
    for (const Matrices::MatrixTerm &term : *list)
      all.push_back(&term.matrix);
  return std::make_shared<GivenDiscretisation>(given.space, given.component_names, all);
}

Expression GivenProblem::weight_of(const Entry &entry, unsigned allowed) const {
  const Expression weight = setting.datum(entry, allowed).expression;
  return switches && weight.depends_on(Variable::time) ? mean_over_windows(weight, setting.time) : weight;
}

/// Products with a few random vectors show whether a matrix is symmetric, and catch a wrong sign.
FullTerm GivenProblem::term_of(const Matrices::MatrixTerm &one, unsigned allowed, const Matrix &vectors) const {
  FullTerm term{weight_of(one.entry, allowed), unknowns->matrix_of(one.matrix)};
  const Communicator &comm = setting.comm;
  const Matrix images = term.matrix * vectors;
  const Matrix products = inner_products(comm, vectors, images);
  const double rounding = 1e-12 * std::sqrt(comm.sum(images.squaredNorm())) + 1e-14 * products.norm();
  term.symmetric = (products - products.transpose()).norm() <= rounding;
  const Vector diagonal = term.matrix.diagonal();
  if (one.semidefinite && (!term.symmetric || products.diagonal().minCoeff() < -rounding ||
                           comm.smallest(diagonal) < -1e-12 * comm.largest_magnitude(diagonal)))
    one.entry.fail(
        "the matrix is not symmetric and positive semidefinite. Check its assembly, or leave out that claim.");
  return term;
}

void GivenProblem::add_stiffness(Terms &model, const Probes &probes, const Matrix &vectors) const {
  for (const Matrices::MatrixTerm &one : given.stiffness) {
    FullTerm term = term_of(one, Variable::instant, vectors);
    const double least = probes.least(term.weight);
    if (!one.semidefinite)
      model.coercivity.doubt("a stiffness term is not marked as semidefinite");
    else if (least > 0) {
      term.reference_weight = probes.nominal(term.weight);
      model.coercivity.energy_ratios.push_back(term.weight / term.reference_weight);
    } else if (least == 0)
      model.coercivity.nonnegative.push_back(term.weight);
    else
      model.coercivity.doubt("the weight '" + one.entry.text + "' may be negative");
    add_term(model.stiffness, std::move(term));
  }
}

void GivenProblem::add_mass(Terms &model, const Probes &probes, const Matrix &vectors) const {
  for (const Matrices::MatrixTerm &one : given.mass) {
    FullTerm term = term_of(one, Variable::parameter, vectors);
    if (!(probes.least(term.weight) > 0))
      one.entry.fail("'" + one.entry.text + "' is not positive over the whole Range of each parameter. Keep it so.");
    term.reference_weight = probes.nominal(term.weight);
    add_term(model.mass, std::move(term));
  }
  const SparseMatrix &l2 = *unknowns->fields[0].l2;
  if (model.mass.empty())
    model.mass.push_back({1, l2, true, 1});
  Matrix images = Matrix::Zero(vectors.rows(), vectors.cols());
  for (const FullTerm &term : model.mass) {
    model.coercivity.mass_ratios.push_back(term.weight / term.reference_weight);
    term.matrix.add_product(vectors, images, term.reference_weight);
  }
  const Communicator &comm = setting.comm;
  const Matrix plain = l2 * vectors;
  const double capacity = std::sqrt(comm.sum(images.squaredNorm()) / comm.sum(plain.squaredNorm()));
  model.coercivity.least_capacity = capacity;
  if (!(comm.sum((images - capacity * plain).squaredNorm()) <= 1e-24 * comm.sum(images.squaredNorm())))
    model.coercivity.doubt("the nominal mass matrix is no multiple of the L2 product");
}

void GivenProblem::add_quantities(FullModel &model) const {
  for (const auto &[entry, values] : given.quantities)
    model.add_quantity(entry, unknowns->condense(values));
}

Terms GivenProblem::terms(std::shared_ptr<const Discretisation> discretisation) {
  const GivenSpace &space = given.space;
  unknowns = std::static_pointer_cast<const GivenDiscretisation>(discretisation);
  Terms model(std::move(discretisation));
  model.coercivity.has_positive_modes = false;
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
  const Matrix vectors = model.layout->random_vectors(4);
  add_stiffness(model, probes, vectors);
  if (!setting.time.steady())
    add_mass(model, probes, vectors);
  for (const auto &[entry, vector] : given.loads)
    model.load.add(weight_of(entry, Variable::instant), unknowns->condense(vector).cwiseProduct(model.free));
  for (const auto &[entry, vector] : given.initial_values)
    model.initial.add(setting.datum(entry, Variable::parameter).expression, vector.cwiseProduct(model.free));
  return model;
}

} // namespace dealrom::given
