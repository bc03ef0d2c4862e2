#include "model/quantity_forms.h"

#include "core/text.h"
#include "forms/data/empirical_interpolation.h"
#include "forms/data/limits.h"
#include "forms/forms.h"
#include "forms/reference_state.h"

namespace dealrom {

namespace {

bool names_gradients(const Expression &formula, int n_components) {
  const std::vector<Unknown> unknowns = unknowns_in({formula}, n_components);
  return std::any_of(unknowns.begin(), unknowns.end(),
                     [](const Unknown &one) { return one.direction != undifferentiated; });
}

} // namespace

QuantityForms::QuantityForms(FullModel &model, const Setting &setting)
    : model(model), setting(setting), discretisation(*model.discretisation), pull_back(discretisation),
      separator(setting, discretisation) {}

std::pair<std::shared_ptr<const Domain>, Expression> QuantityForms::domain_of(const MeshPart &part) const {
  const Space &space = discretisation.space_of(0);
  if (part.of_faces)
    return {std::make_shared<Domain>(model.discretisation, space.faces.points_of(part.ids)), 1};
  if (part.ids == space.regions)
    return {std::make_shared<Domain>(model.discretisation, false), 1};
  const Matrix inside = space.cell_quadrature()->places.rightCols(1).unaryExpr(
      [&](double id) { return static_cast<double>(part.ids.count(static_cast<int>(id))); });
  return {std::make_shared<Domain>(model.discretisation, inside), Expression(Variable::attribute_number(0))};
}

Expression QuantityForms::measure_of(const MeshPart &part, const Entry &entry) {
  const auto [domain, inside] = domain_of(part);
  GeneralQuantity whole;
  add_integral({inside, entry}, domain, whole);
  return whole.constant;
}

void QuantityForms::add_integral(const Datum &stated, const std::shared_ptr<const Domain> &domain,
                                 GeneralQuantity &quantity) {
  const Expression g = pull_back.measure(domain->on_faces()) * pull_back.formula(stated.expression, domain->on_faces());
  const int n = discretisation.n_components();
  const std::vector<Unknown> unknowns = unknowns_in({g}, n);
  quantity.has_derivatives = quantity.has_derivatives || names_gradients(g, n);
  if (!is_affine_in_fields(g) || has_moving_edge(g, Variable::instant)) {
    watch_table_ends(pull_back.resolved(g), domain, setting, model.data);
    const auto term = std::make_shared<IntegrandTerm>(
        domain, std::vector<Integrand>{{{0}, pull_back.resolved(separator.averaged(g))}});
    quantity.terms.push_back({term, discretisation.constant(0)});
    return;
  }
  for (const Unknown &unknown : unknowns)
    for (const auto &[weight, values, factors] :
         separator.separate({{without_fields(g.derivative(unknown.variable(n))), stated.entry}}, domain->places()))
      quantity.of_state.add(weight,
                            discretisation.dual_of(unknown.component, domain->functional(values.col(0), unknown)));
  for (const auto &[weight, values, factors] :
       separator.separate({{without_fields(g), stated.entry}}, domain->places()))
    quantity.constant = quantity.constant + weight * model.comm().sum(domain->integrate(values.col(0), {0}).sum());
}

GeneralQuantity QuantityForms::finished(GeneralQuantity quantity) {
  for (Combination *functionals : {&quantity.of_state, &quantity.of_rate, &quantity.of_acceleration})
    functionals->vectors.conservativeResize(model.size(), Eigen::NoChange);
  for (const SeparationCheck &check : std::exchange(separator.record.checks, {}))
    model.data.checks.push_back(check);
  model.data.tied_to_steps = model.data.tied_to_steps || separator.record.tied_to_steps;
  model.data.interpolates_in_time = model.data.interpolates_in_time || separator.record.interpolates_in_time;
  model.data.note_shape(separator.record.shape);
  return quantity;
}

GeneralQuantity QuantityForms::integral(const Datum &formula, const MeshPart &part) {
  const auto [domain, inside] = domain_of(part);
  GeneralQuantity quantity;
  separator.take_no_means();
  add_integral({Expression::select(inside, formula.expression, 0), formula.entry}, domain, quantity);
  return finished(std::move(quantity));
}

GeneralQuantity QuantityForms::peak(const Expression &formula, std::shared_ptr<const Sites> sites, double sign) {
  GeneralQuantity quantity;
  quantity.peak = sites->pulled_back(formula);
  watch_table_ends(quantity.peak, sites, setting, model.data);
  quantity.sites = std::move(sites);
  quantity.is_pointwise = true;
  quantity.has_derivatives = names_gradients(formula, discretisation.n_components());
  quantity.sign = sign;
  return finished(std::move(quantity));
}

GeneralQuantity QuantityForms::at_point(const Datum &formula, const std::vector<double> &point) {
  const auto site = std::make_shared<PointSite>(model.discretisation, point, formula.expression);
  if (!is_affine_in_fields(formula.expression))
    return peak(formula.expression, site, 1);
  const Expression g = site->pulled_back(formula.expression);
  watch_table_ends(g, site, setting, model.data);
  const int n = discretisation.n_components();
  GeneralQuantity quantity;
  quantity.is_pointwise = true;
  quantity.has_derivatives = names_gradients(g, n);
  quantity.constant = without_fields(site->here(g));
  for (const Unknown &one : unknowns_in({g}, n))
    quantity.of_state.add(without_fields(site->here(g).derivative(one.variable(n))),
                          discretisation.dual_of(one.component, site->functional(one)));
  return finished(std::move(quantity));
}

std::set<int> QuantityForms::nodes_in(const MeshPart &part, const Space &space) {
  std::set<int> nodes;
  const auto take = [&](const std::vector<int> &some) { nodes.insert(some.begin(), some.end()); };
  if (!part.of_faces)
    take(space.nodes_of([&](int region) { return part.ids.count(region) > 0; }));
  for (const auto &[id, on_faces] : space.face_nodes)
    if (part.of_faces && part.ids.count(id) > 0)
      take(on_faces);
  return nodes;
}

GeneralQuantity QuantityForms::extreme(const Datum &formula, const MeshPart &part, double sign) {
  const Expression g = sign * formula.expression;
  const std::vector<Unknown> unknowns = unknowns_in({g}, discretisation.n_components());
  const Space &space = discretisation.space_of(unknowns.empty() ? 0 : unknowns[0].component);
  const auto is_nodal = [&](const Unknown &one) {
    return one.direction == undifferentiated && &discretisation.space_of(one.component) == &space;
  };
  if (model.solid && model.solid->has_smooth_regions && !g.depends_on(Variable::attribute) &&
      names_gradients(g, discretisation.n_components())) {
    const std::set<int> nodes = nodes_in(part, *discretisation.shown);
    const auto is_wanted = [&](int node, int region) {
      return part.of_faces ? nodes.count(node) > 0 : part.ids.count(region) > 0;
    };
    return peak(g, std::make_shared<RecoveredSites>(model.discretisation, is_wanted), sign);
  }
  if (!space.continuous || g.depends_on(Variable::region | Variable::attribute) ||
      !std::all_of(unknowns.begin(), unknowns.end(), is_nodal)) {
    const auto [domain, inside] = domain_of(part);
    return peak(Expression::select(inside, g, -infinity), domain, sign);
  }
  const std::set<int> nodes = nodes_in(part, space);
  return peak(g, std::make_shared<NodeSites>(model.discretisation, space, std::vector(nodes.begin(), nodes.end())),
              sign);
}

/// A node between these faces and other prescribed ones gives each side the flux of the solution's gradient there. Only
/// what its residual has beyond that is shared by size.
void QuantityForms::add_reaction(int c, const std::set<int> &ids, const std::vector<int> &nodes, const Entry &entry,
                                 GeneralQuantity &quantity) {
  const Space &space = discretisation.common_space(c);
  const FaceQuadrature &faces = space.faces;
  const FluxLaw &law = model.flux_laws[c];
  const auto indicator = [&](const std::set<int> &some) {
    Vector values = Vector::Zero(faces.weights.size());
    values(faces.points_of(some)).setOnes();
    return values;
  };
  const auto sizes = [&](const std::set<int> &some) {
    return faces.assemble(indicator(some), faces.values, *space.cells).diagonal();
  };
  const Vector own = sizes(ids);
  const Vector all = sizes(law.prescribed);
  Vector shares = Vector::Zero(own.size());
  for (const int id : ids)
    for (const int node : space.face_nodes.at(id))
      shares[node] = all[node] > 0 ? own[node] / all[node] : 1;
  for (const int node : nodes)
    shares[node] = all[node] > 0 ? shares[node] : 1;
  Vector test = discretisation.dual_of(c, shares);
  // A steady solution has no residual inside, so the test function may be anything there. A smooth one hardly feels the
  // errors of a reduced solution, which a shape's many terms would leave large next to the boundary.
  if (discretisation.shape && model.linear() && !setting.is_dynamic())
    test += discretisation.dual_of(c, harmonic_inside(model, c, shares, setting).col(0));

  for (const auto &[terms, functionals] : {std::pair{&model.stiffness, &quantity.of_state},
                                           {&model.mass, &quantity.of_rate},
                                           {&model.inertia, &quantity.of_acceleration}})
    for (const FullTerm &term : *terms)
      if (!term.weight.is(0) && (terms == &model.stiffness || setting.is_dynamic()))
        functionals->add(term.weight, (term.symmetric ? term.matrix * test : term.matrix.transposed() * test).col(0));
  for (int q = 0; q < model.load.size(); ++q)
    quantity.constant = quantity.constant - model.load.weights[q] * model.comm().dot(test, model.load.vectors.col(q));
  for (const auto &term : model.nonlinear)
    if (const int f = discretisation.components[c].field;
        term->traits().first_field <= f && f <= term->traits().last_field)
      quantity.terms.push_back({term, test});
  quantity.has_derivatives = true;

  const Vector unshared = indicator(ids) - faces.values * space.cells->spread(shares);
  std::vector<int> points;
  for (const int p : faces.points_of(law.prescribed))
    if (std::abs(unshared[p]) > 1e-12)
      points.push_back(p);
  Expression normal_flux;
  for (int d = 0; d < count(law.flux); ++d)
    normal_flux = normal_flux + law.flux[d] * Expression(Variable::attribute_number(d));
  if (model.comm().any(!points.empty()))
    add_integral({Expression(Variable::attribute_number(3)) * normal_flux, entry},
                 std::make_shared<Domain>(model.discretisation, points, Matrix(unshared(points))), quantity);
}

GeneralQuantity QuantityForms::flux(int c, const std::set<int> &ids, const std::vector<std::string> &supports,
                                    const Entry &entry, double sign) {
  if (model.flux_laws.empty())
    entry.fail("this kind of Problem has no flux of its own. Integrate a formula with normal(x) over the boundary.");
  const FluxLaw &law = model.flux_laws[c];
  const Space &space = discretisation.space_of(c);
  const auto among = [&](const std::set<int> &others) {
    std::set<int> both;
    std::set_intersection(ids.begin(), ids.end(), others.begin(), others.end(), std::inserter(both, both.end()));
    return both;
  };
  std::set<int> known = law.prescribed;
  known.insert(space.face_ids.outer.begin(), space.face_ids.outer.end());
  GeneralQuantity quantity;
  for (const FluxLaw::Inflow &inflow : law.inflows) {
    known.insert(inflow.ids.begin(), inflow.ids.end());
    if (among(inflow.ids).empty())
      continue;
    const auto domain = std::make_shared<Domain>(model.discretisation, space.faces.points_of(among(inflow.ids)));
    const auto [spots, rest] = discretisation.has_many_shapes()
                                   ? std::pair<Expression, Expression>(0, inflow.source.expression)
                                   : split_source(inflow.source.expression);
    const Combination loads = separator.loads({spots, inflow.source.entry}, domain->patches(c));
    for (int q = 0; q < loads.size(); ++q)
      quantity.constant = quantity.constant + loads.weights[q] * model.comm().sum(loads.vectors.col(q).sum());
    add_integral({rest, inflow.source.entry}, domain, quantity);
    add_integral(inflow.transfer, domain, quantity);
  }
  if (among(known) != ids)
    entry.fail("some of these faces are periodic or lie inside the mesh, and nothing flows into the body there. For "
               "what crosses them, integrate a formula such as k*grad(u, x) over them.");
  std::vector<int> nodes;
  for (const std::string &name : supports)
    if (const auto found = law.supports.find(name); found != law.supports.end())
      nodes.insert(nodes.end(), found->second.begin(), found->second.end());
  if (!among(law.prescribed).empty() || !supports.empty())
    add_reaction(c, among(law.prescribed), nodes, entry, quantity);
  for (Combination *functionals : {&quantity.of_state, &quantity.of_rate, &quantity.of_acceleration})
    functionals->vectors *= sign;
  quantity.constant = sign * quantity.constant;
  for (GeneralQuantity::TestedTerm &tested : quantity.terms)
    tested.test *= sign;
  return finished(std::move(quantity));
}

} // namespace dealrom
