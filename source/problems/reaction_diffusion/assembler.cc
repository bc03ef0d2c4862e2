#include "problems/reaction_diffusion/assembler.h"

#include "core/text.h"
#include "forms/boundary_owners.h"
#include "forms/hidden_features.h"
#include "fe/thin_cells.h"

namespace dealrom::reaction_diffusion {
namespace {

using Form = CellQuadrature::Form;

bool is_uniform(const Communicator &comm, const ConstVectorRef &values) {
  return comm.smallest(values) == comm.largest(values);
}

SparseMatrix scaled(SparseMatrix matrix, double factor) {
  matrix.entries.coeffs() *= factor;
  return matrix;
}

bool contains(const Expression &whole, const Expression &part) {
  bool found = whole.same_as(part);
  for (int i = 0; i < whole.n_arguments() && !found; ++i)
    found = contains(whole.argument(i), part);
  return found;
}

/// Whether a comparison or a function of the position in `a` stands in `b` too.
bool shares_condition(const Expression &a, const Expression &b) {
  if (!a.depends_on(Variable::coordinate))
    return false;
  const Operation operation = a.operation();
  bool found =
      (operation == Operation::less || operation == Operation::less_equal || operation == Operation::function) &&
      contains(b, a);
  for (int i = 0; i < a.n_arguments() && !found; ++i)
    found = shares_condition(a.argument(i), b);
  return found;
}

} // namespace

Assembler::Assembler(const Setting &setting, const std::vector<Field> &fields,
                     const std::shared_ptr<const Space> &space, const std::vector<std::string> &names)
    : setting(setting), fields(fields), space(*space), comm(setting.comm), cells(space->cell_quadrature()),
      patches(*space, *cells, setting.degree), model(setting, space, *cells, names), separator(setting, space->regions),
      probes(setting) {}

FullModel Assembler::run() {
  for (int f = 0; f < count(fields); ++f) {
    add_boundaries(f);
    if (fields[f].collar)
      add_boundary_values(f, *fields[f].collar,
                          space.nodes_of([&](int region) { return region == setting.mesh.collar_region; }));
    model.exact[f] = fields[f].exact;
    model.has_first_guess = model.has_first_guess || fields[f].initial.entry.is_set;
  }
  if (!model.time.steady())
    add_capacity();
  add_diffusion();
  add_reaction();
  add_advection();
  add_data();
  add_nonlinear();
  check_anchored();
  warn_of_mesh();
  model.data = separator.record;
  if (!separator.exact())
    model.coercivity.doubt("some data are separated only approximately");
  return std::move(model);
}

std::vector<Datum> Assembler::of_each_field(Datum Field::*member) const {
  std::vector<Datum> data;
  data.reserve(fields.size());
  for (const Field &field : fields)
    data.push_back(field.*member);
  return data;
}

Vector Assembler::in_field(int f, const ConstVectorRef &nodal) const {
  Vector result = Vector::Zero(model.size());
  model.field(result, f) = nodal;
  return result;
}

SparseMatrix Assembler::weighted_mass(const ConstVectorRef &coefficient) const {
  if (is_uniform(comm, coefficient))
    return scaled(model.l2, coefficient[0]);
  return cells->assemble({{undifferentiated, undifferentiated, coefficient}});
}

/// A coefficient belongs in the energy product if it stays above some multiple of its nominal self. One that can vanish
/// only has to keep its sign, unless the product is no norm without it.
bool Assembler::joins_energy(const Separated &coefficient, Index n_places, const std::string &name, bool essential) {
  if (coefficient.empty())
    return false;
  const CoefficientRange range(coefficient, n_places, probes, comm);
  if (range.least_lower > 0)
    model.coercivity.energy_ratios.push_back(*range.lower);
  else if (range.least_lower == 0 && !essential)
    model.coercivity.nonnegative.push_back(*range.lower);
  else
    model.coercivity.doubt("no positive lower bound on " + name + " is known");
  return range.least_lower > 0 || essential;
}

void Assembler::add_symmetric(std::vector<FullTerm> &terms, const Separated &coefficient, int first_field,
                              bool in_reference, const BlockMaker &make) {
  for (const auto &[weight, values] : coefficient) {
    SparseMatrix matrix(model.layout);
    for (int j = 0; j < values.cols(); ++j)
      if (comm.largest_magnitude(values.col(j)) > 0)
        matrix.add_block(first_field + j, first_field + j, 1, make(values.col(j)));
    matrix.drop_zeros();
    add_term(terms, {weight, std::move(matrix), true, in_reference ? probes.nominal(weight) : 0});
  }
}

void Assembler::add_boundaries(int f) {
  const std::vector<Boundary> &boundaries = fields[f].boundaries;
  std::vector<Entry> titles;
  std::vector<bool> prescribes;
  for (const Boundary &boundary : boundaries) {
    titles.push_back(boundary.title);
    prescribes.push_back(boundary.value.has_value());
  }
  const BoundaryOwners owners(titles, setting, space);
  const std::vector<std::vector<int>> nodes = owners.nodes(prescribes);
  for (const int b : owners.order)
    if (prescribes[b])
      add_boundary_values(f, *boundaries[b].value, nodes[b]);
    else
      add_boundary_fluxes(f, boundaries[b], owners.points(b));
}

void Assembler::add_boundary_values(int f, const Datum &value, const std::vector<int> &nodes) {
  for (const int node : nodes)
    model.free[f * model.n_nodes() + node] = 0;
  for (const auto &[weight, values] : separator.separate({value}, space.nodes(nodes, Eigen::all), true)) {
    Vector nodal = Vector::Zero(model.n_nodes());
    nodal(nodes) = values.col(0);
    model.boundary.add(weight, in_field(f, nodal));
  }
}

void Assembler::add_boundary_fluxes(int f, const Boundary &boundary, const std::vector<int> &points) {
  const Patches faces(space, points, setting.degree);
  const Places &places = faces.places();
  const auto spread = [&](const ConstVectorRef &values) {
    Vector all = Vector::Zero(space.faces.weights.size());
    all(points) = values;
    return all;
  };
  require_nonnegative(boundary.transfer, places, probes, setting);
  const Separated transfer = separator.separate({boundary.transfer}, places);
  add_symmetric(model.stiffness, transfer, f, joins_energy(transfer, places.rows(), "a Transfer coefficient", false),
                [&](const ConstVectorRef &values) { return space.faces.assemble(spread(values)); });
  warn_of_thin_layers(boundary.transfer, faces, setting, false);
  warn_of_thin_layers(boundary.exchange, faces, setting, false);

  // The inflow h a has to be integrated as h is, or their difference would act as a source.
  for (const auto &[weight, values] : separator.separate({boundary.exchange}, places))
    model.load.add(weight, in_field(f, faces.load(values.col(0))));
  add_loads(f, boundary.flux, faces);
}

void Assembler::add_loads(int f, const Datum &datum, const Patches &where) {
  const Combination loads = separator.loads(datum, where);
  for (int q = 0; q < loads.size(); ++q)
    model.load.add(loads.weights[q], in_field(f, loads.vectors.col(q)));
}

void Assembler::add_capacity() {
  for (const Field &field : fields)
    require_nonnegative(field.capacity, cells->places, probes, setting);
  const Separated capacity = separator.separate(of_each_field(&Field::capacity), cells->places);
  const CoefficientRange range(capacity, cells->n_points(), probes, comm);
  model.coercivity.field_capacities = range.least_nominals;
  if (range.least_nominal > 0)
    model.coercivity.least_capacity = range.least_nominal;
  if (range.least_nominal > 0 && range.least_lower > 0)
    model.coercivity.mass_ratios = {*range.lower, *range.upper};
  else
    model.coercivity.doubt("no positive lower bound on the Capacity is known");
  add_symmetric(model.mass, capacity, 0, true, [&](const ConstVectorRef &values) { return weighted_mass(values); });
}

void Assembler::add_diffusion() {
  for (const Field &field : fields)
    require_nonnegative(field.diffusion, cells->places, probes, setting);
  const Separated diffusion = separator.separate(of_each_field(&Field::diffusion), cells->places);
  const bool thin = !diffusion.empty() && has_thin_cells(*cells);
  if (thin)
    separator.record.treatments.insert("thin cells are not assembled");
  add_symmetric(model.stiffness, diffusion, 0, joins_energy(diffusion, cells->n_points(), "the Diffusion", true),
                [&](const ConstVectorRef &values) {
                  if (thin)
                    return thin_cell_diffusion(cells, values);
                  if (is_uniform(comm, values))
                    return scaled(model.gradients, values[0]);
                  return cells->assemble_gradients(values);
                });
}

void Assembler::add_reaction() {
  std::vector<Datum> rates;
  for (int f = 0; f < count(fields); ++f) {
    for (int g = 0; g < count(fields); ++g)
      if (g != f && !fields[f].reaction[g].expression.is(0))
        return add_coupled_reaction();
    rates.push_back(fields[f].reaction[f]);
  }
  const Separated rate = separator.separate(rates, cells->places);
  add_symmetric(model.stiffness, rate, 0, joins_energy(rate, cells->n_points(), "the Linear reaction", false),
                [&](const ConstVectorRef &values) { return weighted_mass(values); });
}

void Assembler::note_accretive(const Expression &weight, bool accretive, const std::string &name) {
  if (accretive && probes.least(weight) >= 0)
    model.coercivity.nonnegative.push_back(weight);
  else
    model.coercivity.doubt(name + " may feed energy in");
}

void Assembler::add_coupled_reaction() {
  const int n = count(fields);
  model.coercivity.couples_fields = true;
  std::vector<Datum> entries;
  for (const Field &field : fields)
    entries.insert(entries.end(), field.reaction.begin(), field.reaction.end());
  for (const auto &[weight, values] : separator.separate(entries, cells->places)) {
    FullTerm term{weight, SparseMatrix(model.layout)};
    // Gershgorin's test on the symmetric part of the coefficients, at every point.
    bool dominant = true;
    for (int f = 0; f < n; ++f) {
      Vector margin = values.col(f * n + f) * (1 + 1e-14);
      for (int g = 0; g < n; ++g) {
        const auto here = values.col(f * n + g);
        const auto mirrored = values.col(g * n + f);
        if (comm.largest_magnitude(here) > 0)
          term.matrix.add_block(f, g, 1, weighted_mass(here));
        term.symmetric = term.symmetric && !comm.any(here != mirrored);
        if (g != f)
          margin -= (here + mirrored).cwiseAbs() / 2;
      }
      dominant = dominant && comm.smallest(margin) >= 0;
    }
    note_accretive(weight, dominant, "the Linear reaction");
    add_term(model.stiffness, std::move(term));
  }
}

void Assembler::add_advection() {
  for (int f = 0; f < count(fields); ++f)
    for (const auto &[weight, values] : separator.separate(fields[f].velocity, cells->places)) {
      std::vector<Form> forms;
      std::vector<Form> transposed;
      for (int d = 0; d < space.dimension; ++d) {
        forms.push_back({undifferentiated, d, values.col(d)});
        transposed.push_back({d, undifferentiated, values.col(d)});
      }
      const SparseMatrix block = cells->assemble(forms);
      FullTerm term{weight, SparseMatrix(model.layout), false};
      term.matrix.add_block(f, f, 1, block);
      add_term(model.stiffness, std::move(term));

      // The symmetric part, among the free nodes, is zero for an enclosed flow without divergence, and is diagonally
      // dominant on many outflow boundaries.
      SparseMatrix symmetric = cells->assemble(transposed);
      symmetric.add(1, block);
      const Vector free = space.layout().with_ghosts(model.field(model.free, f));
      Vector margin = Vector::Zero(model.n_nodes());
      for_each_entry(symmetric.entries, [&](int row, int column, double value) {
        margin[row] += free[row] * free[column] * (row == column ? value : -std::abs(value));
      });
      const double rounding = 1e-12 * comm.largest_magnitude(block.entries.coeffs().matrix());
      if (comm.largest_magnitude(margin) > rounding ||
          comm.largest(symmetric.diagonal().cwiseProduct(free.head(margin.size()))) > rounding)
        note_accretive(weight, comm.smallest(margin) >= -rounding, "the Velocity");
    }
}

void Assembler::add_data() {
  for (int f = 0; f < count(fields); ++f) {
    // A source that balances a reaction, as r a in r (u − a), has to be integrated as the rate r is.
    const bool balances = std::any_of(fields[f].reaction.begin(), fields[f].reaction.end(), [&](const Datum &rate) {
      return shares_condition(rate.expression, fields[f].source.expression);
    });
    if (balances)
      warn_of_thin_layers(fields[f].source, patches, setting, false);
    else
      add_loads(f, fields[f].source, patches);
    for (const Datum &datum : {fields[f].reaction_source, balances ? fields[f].source : Datum()})
      for (const auto &[weight, values] : separator.separate({datum}, cells->places))
        model.load.add(weight, in_field(f, patches.load(values.col(0))));
    for (const auto &[weight, values] : separator.separate({fields[f].initial}, space.nodes))
      model.initial.add(weight, in_field(f, values.col(0)).cwiseProduct(model.free));
  }
}

void Assembler::add_nonlinear() {
  std::vector<PointFunction> functions;
  for (int f = 0; f < count(fields); ++f)
    for (int d = undifferentiated; d < space.dimension; ++d)
      if (const Datum &datum = d == undifferentiated ? fields[f].nonlinear_reaction : fields[f].flux[d];
          !datum.expression.is(0))
        functions.push_back({separator.averaged(datum.expression), f, d});
  if (functions.empty() && !fields[0].has_cell_residual)
    return;
  model.nonlinear = std::make_shared<NonlinearTerm>(std::move(functions), count(fields), model.space, cells);
  model.coercivity.caveat = "the problem is nonlinear";
}

void Assembler::warn_of_mesh() const {
  for (const Field &field : fields) {
    warn_of_thin_layers(field.diffusion, patches, setting, true);
    for (const Datum &rate : field.reaction)
      warn_of_thin_layers(rate, patches, setting, false);
    warn_of_convection(field.velocity, field.diffusion, *cells, probes, setting);
    if (model.time.steady())
      continue;
    warn_of_thin_layers(field.capacity, patches, setting, false);
    warn_of_missed_start(field.initial, patches, *cells, setting);
  }
}

/// A steady field that nothing ties to a level is only known up to a constant.
void Assembler::check_anchored() const {
  for (int f = 0; f < count(fields) && model.time.steady(); ++f) {
    const Variable variable{Variable::field, f};
    bool anchored = fields[f].collar || fields[f].has_cell_residual;
    for (const Boundary &boundary : fields[f].boundaries)
      anchored = anchored || boundary.value || !boundary.transfer.expression.is(0);
    for (const Field &field : fields) {
      anchored =
          anchored || !field.reaction[f].expression.is(0) || field.nonlinear_reaction.expression.depends_on(variable);
      for (const Datum &component : field.flux)
        anchored = anchored || component.expression.depends_on(variable);
    }
    if (!anchored)
      fields[f].title.fail(
          "the steady problem is singular, as any constant may be added to this field. Give a boundary "
          "a Value or a Transfer coefficient, or set End in subsection Time.");
  }
}

} // namespace dealrom::reaction_diffusion
