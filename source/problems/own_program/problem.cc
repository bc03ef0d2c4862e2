#include "problems/own_program/problem.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/data/separation.h"
#include "online/reduced_solver.h"
#include "problems/own_program/likeness.h"
#include "problems/own_program/mixed_fields.h"
#include "problems/own_program/worker_terms.h"

#include <cerrno>

namespace dealrom::given {

GivenProblem::GivenProblem(const BoundProgram &program, Setting &setting)
    : program(program), given(program.statement), unknowns(program.discretisation), setting(setting),
      fixed_parts(program.fixed_parts()) {
  for (const std::string &line : setting.input.settings())
    if (line.rfind("Mesh/", 0) == 0 || line.rfind("Degree", 0) == 0 ||
        (line.rfind("Dimension", 0) == 0 && setting.dimension != given.space.shown->dimension))
      setting.input.fail("'" + line + "' cannot be set, as the DoFHandler decides that. Remove it.");

  if (given.stiffness.empty() && !program.has_workers())
    setting.input.fail("there is no equation. Call add_stiffness, or give a NonlinearProblem its workers.");
  if (setting.frequency)
    setting.frequency->fail("a program's own problem has no harmonic form. Remove this, and solve in time.");
  if (!setting.parameters.inputs.empty() && (program.has_workers() || given.solver))
    setting.input.fail("a program's workers and its own solver cannot take an Input. Name t or a Parameter in them.");
  const TimeGrid &time = setting.time;
  if (time.steady() && !given.mass.empty())
    setting.log.warn("the mass terms have no effect, because Time/End is 0 and the problem is steady.");
  if (given.solver && !time.steady() &&
      (time.open_step || time.open_scheme || time.n_damped_steps > 0 ||
       (time.scheme != Scheme::backward_euler && time.scheme != Scheme::crank_nicolson)))
    setting.input.fail(
        "the program's solver takes the steps, so the reduced model must know them. Set Time/Step, and set "
        "Time/Scheme to backward euler or crank nicolson, with no Damped steps.");
  setting.mesh.source = MeshDescription::Source::generator;
  setting.mesh.boundaries.clear();
  // Our multigrid is for continuous elements.
  if (setting.solver == SolverChoice::automatic && program.has_workers() && given.space.nodal != given.space.shown)
    setting.solver = SolverChoice::direct;
  program.workers->parameter_names.clear();
  for (const Parameter &parameter : setting.parameters.parameters)
    program.workers->parameter_names.push_back(parameter.name);
  // The setting learns of the weights' switches as it reads them.
  for (const Statement::MatrixTerm &term : given.stiffness)
    setting.datum(term.entry, Variable::instant);
  for (const auto *terms : {&given.loads, &given.boundary_values})
    for (const Statement::VectorTerm &term : *terms)
      setting.datum(term.entry, Variable::instant);
  for (const Statement::BoundaryFormula &formula : given.boundary_formulas)
    setting.datum(formula.entry);
}

Expression GivenProblem::weight_of(const Entry &entry, unsigned allowed) const {
  const Expression weight = setting.datum(entry, allowed).expression;
  return mean_if(switches, weight, setting);
}

/// Products with a few random vectors show whether a matrix is symmetric, and catch a wrong sign.
FullTerm GivenProblem::term_of(const Statement::MatrixTerm &one, unsigned allowed, const Matrix &vectors) const {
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
  for (const Statement::MatrixTerm &one : given.stiffness) {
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
  for (const Statement::MatrixTerm &one : given.mass) {
    FullTerm term = term_of(one, Variable::parameter, vectors);
    if (!(probes.least(term.weight) > 0))
      one.entry.fail("'" + one.entry.text + "' is not positive over the whole Range of each parameter. Keep it so.");
    term.reference_weight = probes.nominal(term.weight);
    add_term(model.mass, std::move(term));
  }
  SparseMatrix l2(model.layout);
  for (int f = 0; f < count(unknowns->fields); ++f)
    unknowns->add_l2(f, 1, l2);
  if (model.mass.empty())
    model.mass.push_back({1, l2, true, 1});
  Matrix images = Matrix::Zero(vectors.rows(), vectors.cols());
  for (const FullTerm &term : model.mass) {
    model.coercivity.mass_ratios.push_back(term.weight / term.reference_weight);
    term.matrix.add_product(vectors, images, term.reference_weight);
  }
  const Communicator &comm = setting.comm;
  images = moving.asDiagonal() * images;
  const Matrix plain = moving.asDiagonal() * (l2 * vectors);
  const double capacity = std::sqrt(comm.sum(images.squaredNorm()) / comm.sum(plain.squaredNorm()));
  model.coercivity.least_capacity = capacity;
  if (!(comm.sum((images - capacity * plain).squaredNorm()) <= 1e-24 * comm.sum(images.squaredNorm())))
    model.coercivity.doubt("the nominal mass matrix is no multiple of the L2 product");
}

void GivenProblem::add_boundary_values(Terms &model) const {
  const GivenSpace &space = given.space;
  model.free = space.free;
  if (space.comm.largest_magnitude(space.inhomogeneities) > 0)
    model.boundary.add(1, space.inhomogeneities);
  Separator separator(setting, space.shown->regions);
  if (given.solver)
    separator.take_no_means();
  const auto add = [&](const Datum &datum, const Places &places, const auto &to_entries) {
    for (const auto &[weight, values, factors] : separator.separate({datum}, places, true))
      if (const Vector entries = to_entries * values.col(0); space.comm.largest_magnitude(entries) > 0)
        model.boundary.add(weight, entries);
  };
  for (const auto &[entry, values] : given.boundary_values)
    add(setting.datum(entry, Variable::instant), Places::Zero(1, setting.dimension + 1), Matrix(values));
  std::set<UserIndex> taken;
  for (auto formula = given.boundary_formulas.rbegin(); formula != given.boundary_formulas.rend(); ++formula) {
    const BoundaryNodes &nodes = formula->nodes;
    Vector is_own(count(nodes.unknowns));
    for (Index k = 0; k < is_own.size(); ++k)
      is_own[k] = taken.insert(nodes.unknowns[k]).second ? 1 : 0;
    add(setting.datum(formula->entry), nodes.places, Csr(nodes.to_entries * is_own.asDiagonal()));
  }
  model.data = separator.record;
  if (!separator.exact())
    model.coercivity.doubt("some data are separated only approximately");
  for (const auto *terms : {&given.mass, &given.stiffness})
    for (const Statement::MatrixTerm &term : *terms)
      given.check_columns(term, model.boundary.vectors);
}

void GivenProblem::add_quantities(FullModel &model) const {
  for (const auto &[entry, values] : given.quantities)
    model.add_quantity(entry, unknowns->condense(values));
  for (const auto &named : program.workers->list.functionals)
    model.add_quantity({"cell quantity", named.first, given.input.origin}, cell_quantity(program, named.first));
}

void GivenProblem::add_own_code(Terms &model) const {
  model.fingerprint_at = [&program = program, fixed = fixed_parts, parameters = setting.parameters,
                          time = setting.time](const ConstVectorRef &state) {
    Matrix all(2, 0);
    for (const auto &parts : {fixed, program.called_parts(parameters, time, state)})
      for (const ProgramRecord::Part &part : parts)
        append_columns(all, part.fingerprint);
    return all;
  };
  if (!given.solver)
    return;
  model.own_solver = [&program = program](const Vector &sample, double time, double step, VectorRef state) {
    const GivenSpace &space = program.statement.space;
    Vector entries = program.discretisation->expand(state);
    const Instant at{{sample.begin(), sample.end()}, program.workers->parameter_names, time, step};
    run_guarded(space.comm, [&] { program.statement.solver(at, space.owned, entries.data()); });
    if (space.comm.any(!entries.allFinite()))
      throw ComputationError("the program's solver gives a solution that is not finite (NaN or infinity).");
    state = program.discretisation->states_of(entries);
  };
}

Terms GivenProblem::terms(std::shared_ptr<const Discretisation> discretisation) {
  Terms model(std::move(discretisation));
  model.coercivity.has_positive_modes = false;
  model.coercivity.couples_fields = given.space.fields.size() > 1;
  add_boundary_values(model);
  moving = (model.free + model.boundary.vectors.cwiseAbs().rowwise().sum()).cwiseSign();

  // A program's own solver takes its data at the time levels.
  if ((switches = !given.solver && data_switch(setting)))
    model.data.note_means();
  const Probes probes(setting);
  const Matrix vectors = moving.asDiagonal() * model.layout->random_vectors(4);
  add_stiffness(model, probes, vectors);
  if (!setting.time.steady())
    add_mass(model, probes, vectors);
  for (const auto &[entry, vector] : given.loads)
    model.load.add(weight_of(entry, Variable::instant), unknowns->condense(vector).cwiseProduct(model.free));
  Combination start{{}, Matrix(model.size(), 0)};
  for (const auto &[entry, vector] : given.initial_values)
    start.add(setting.datum(entry, Variable::parameter).expression, unknowns->states_of(vector).col(0));
  model.initial = {start.weights, model.free.asDiagonal() * start.vectors};
  if (program.has_workers())
    add_workers(program, start, setting, model);
  else
    find_mixed_fields(setting, Vector::Zero(model.size()), model);
  add_own_code(model);
  return model;
}

std::vector<std::string> GivenProblem::identity() const {
  std::vector<std::string> lines;
  for (const auto &parts : {fixed_parts, program.called_parts(setting.parameters, setting.time, {})})
    for (const ProgramRecord::Part &part : parts)
      lines.push_back(part.name);
  return lines;
}

void GivenProblem::complete(ReducedModel &reduced, const Matrix &basis) const {
  ProgramRecord record{program_invocation_short_name, fixed_parts, Vector::Zero(reduced.size())};
  for (const Vector &sample : {setting.parameters.irregular_sample(), setting.parameters.nominal()})
    try {
      record.probe = ReducedSolver(reduced).solve(sample.data(), false);
      break;
    } catch (const ComputationError &) {
      // The verdict says so.
    }
  for (ProgramRecord::Part &part : program.called_parts(reduced.parameters, reduced.time, product(basis, record.probe)))
    record.parts.push_back(std::move(part));
  reduced.program = std::move(record);
}

} // namespace dealrom::given
