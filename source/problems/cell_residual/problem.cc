#include "model/problem.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/data/limits.h"
#include "forms/data/separation.h"
#include "forms/integrand_term.h"
#include "problems/cell_residual/point_form.h"
#include "problems/cell_residual/term.h"
#include "problems/reaction_diffusion/equations.h"

namespace dealrom::cell_residual {
namespace {

/// Holds the formulas of a residual's point form against the residual itself.
class PointFormCheck {
public:
  PointFormCheck(std::shared_ptr<CellResidual> on_cells, const std::shared_ptr<const Domain> &domain,
                 const std::vector<Expression> &formulas)
      : on_cells(std::move(on_cells)), discretisation(domain->discretisation) {
    const int width = discretisation->shown->dimension + 1;
    std::vector<Integrand> integrands(formulas.size());
    for (int k = 0; k < count(formulas); ++k)
      integrands[k] = {{k / width, k % width - 1}, formulas[k]};
    at_points = std::make_shared<IntegrandTerm>(domain, integrands);
  }

  /// Nothing if the residual is not finite there.
  std::optional<bool> agrees_at(double time, const Vector &sample, const ConstVectorRef &state) const {
    const Communicator &comm = discretisation->layout->comm;
    Vector whole = Vector::Zero(state.size());
    Vector summed = whole;
    on_cells->add_residual(time, sample, state, whole);
    if (comm.any(!whole.allFinite()))
      return std::nullopt;
    at_points->add_residual(time, sample, state, summed);
    return !comm.any(!summed.allFinite()) &&
           comm.largest_magnitude(whole - summed) <=
               1e-7 * comm.largest_magnitude(whole) + rounding * comm.largest_magnitude(state);
  }

  /// At rough states about 1 and about 300 or, if the residual allows neither, at a small one.
  bool agrees(const Vector &sample) {
    bool has_agreed = false;
    for (const double level : {1.0, 300.0, 1e-6}) {
      if (level < 1 && has_agreed)
        break;
      const Vector state = level * (1 + 0.1 * discretisation->layout->random_vectors(1).array());
      std::optional<bool> outcome;
      try {
        outcome = agrees_at(0, sample, state);
      } catch (const std::exception &) {
        // The plugin refuses such a state.
      }
      if (outcome && !*outcome)
        return false;
      if (!outcome || std::exchange(has_agreed, true))
        continue;
      Vector residual = Vector::Zero(state.size());
      on_cells->add_residual(0, sample, state, residual);
      rounding = 1e-8 * discretisation->layout->comm.largest_magnitude(residual) / level;
    }
    return has_agreed;
  }

private:
  std::shared_ptr<CellResidual> on_cells;
  std::shared_ptr<const Discretisation> discretisation;
  std::shared_ptr<IntegrandTerm> at_points;
  double rounding = 0; ///< For each unit of the state. A smooth state's residual may be all rounding errors.
};

/// A plugin's problem: the terms that its `Field` subsections give, plus its cell residual.
class PluginProblem final : public Problem {
public:
  PluginProblem(const PluginItem &added, Setting &setting) : added(added), setting(setting) {
    const auto &problem = added.as<plugin::detail::Problem>();
    if (problem.fields.empty())
      setting.input.fail("the problem '" + added.name + "' lists no fields. Give its class at least one.");
    if (const Regions &regions = setting.mesh.region_names; regions.stride > 0)
      setting.input.fail(concat("the plugin's problem '", added.name, "' sees one region for each cell, and the set '",
                                regions.cutting_set, "' cuts through one. Give each cell one set."));
    // The plugin's fields come first, and need no subsection in the file.
    for (auto name = problem.fields.rbegin(); name != problem.fields.rend(); ++name)
      setting.input.open_first("Field " + *name);
    field_entries = reaction_diffusion::read_fields(setting);
    for (int f = 0; f < count(problem.fields); ++f) {
      field_entries[f].has_cell_residual = true;
      if (field_entries[f].degree != field_entries[0].degree)
        field_entries[field_entries[f].degree == setting.degree ? 0 : f].degree_entry.fail(
            "the fields of the plugin's problem '" + added.name + "' share one element. Give them the same Degree.");
    }

    std::string title = added.name;
    title[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(title[0])));
    Section &section = setting.input.section(title);
    std::vector<Entry> entries;
    for (const auto &[name, default_value, help] : problem.coefficients)
      entries.push_back(section.get(name, default_value, help));
    if (const auto *recent = dynamic_cast<const plugin::detail::ProblemWithFaces *>(&problem)) {
      has_point_form = PluginCall{&added, {}, setting.dimension}.n_arguments() <= PluginCall::max_arguments;
      if (recent->has_faces)
        boundaries = section.get("Boundaries", "all", "Where the plugin's terms on faces act.");
      if (boundaries && !has_point_form)
        section.fail(
            "the plugin has too many fields and coefficients for terms on faces. Give those in Boundary subsections.");
    }
    section.check_all_known();
    for (const Entry &entry : entries) {
      if (entry.empty())
        entry.fail("a value is needed. Set it in subsection " + title + ".");
      coefficients.push_back(setting.datum(entry));
    }
  }

  std::vector<FieldDescription> fields() const override { return reaction_diffusion::descriptions_of(field_entries); }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    const Vector nominal = setting.parameters.nominal();
    const Space &space = discretisation->space_of(0);
    const auto cells = std::make_shared<const Domain>(discretisation, false);
    for (const auto &[stated, entry] : coefficients) {
      const Expression expression = cells->pulled_back(stated);
      Evaluator evaluator({expression});
      evaluator.set(0, nominal.data());
      finite_values(setting.comm, evaluator, cells->places(), entry);
      warn_of_table_ends(expression, cells->places(), setting);
    }
    std::vector<reaction_diffusion::Field> entries = field_entries;
    if (boundaries) {
      const std::set<int> ids =
          boundaries->blame([&] { return setting.mesh.face_ids(boundaries->text, space.face_ids); });
      const std::vector<Expression> outflows =
          point_form(added, expressions(), Domain(discretisation, space.faces.points_of(ids)), setting);
      for (int f = 0; f < count(outflows); ++f)
        entries[f].outflow = {outflows[f], *boundaries};
    }
    if (has_point_form && (!setting.samples_rows || discretisation->has_many_shapes())) {
      const std::vector<Expression> formulas = point_form(added, expressions(), *cells, setting);
      if (PointFormCheck check(std::make_shared<CellResidual>(added, expressions(), discretisation, Vector()), cells,
                               formulas);
          check.agrees(nominal))
        return terms_at_points(std::move(entries), formulas, check, discretisation);
    }
    return terms_on_cells(std::move(entries), discretisation);
  }

private:
  std::vector<Expression> expressions() const {
    std::vector<Expression> result(coefficients.size());
    std::transform(coefficients.begin(), coefficients.end(), result.begin(),
                   [](const Datum &datum) { return datum.expression; });
    return result;
  }

  /// The residual joins the fields' own formulas, and so gets all that those get.
  Terms terms_at_points(std::vector<reaction_diffusion::Field> entries, const std::vector<Expression> &formulas,
                        const PointFormCheck &check,
                        const std::shared_ptr<const Discretisation> &discretisation) const {
    const int width = setting.dimension + 1;
    for (int k = 0; k < count(formulas); ++k) {
      reaction_diffusion::Field &field = entries[k / width];
      Datum &datum = k % width > 0                      ? field.diffusive_flux[k % width - 1]
                     : is_affine_in_fields(formulas[k]) ? field.linear_reaction
                                                        : field.nonlinear_reaction;
      datum = {datum.expression + formulas[k],
               datum.entry.is_set ? datum.entry
                                  : Entry("the residual of " + added.name, added.name, field.title.origin)};
    }
    Terms model = reaction_diffusion::terms_of(entries, setting, discretisation);
    // At the first few states, and then ever more rarely.
    model.data.watches.emplace_back([check, name = added.name, n_seen = std::make_shared<long>(0)](
                                        double time, const Vector &sample, const ConstVectorRef &state, Log &) {
      if (const long n = ++*n_seen; (n & (n - 1)) == 0 && !check.agrees_at(time, sample, state).value_or(true))
        throw ComputationError("the residual of '" + name +
                               "' is not linear, or no sum over its points, though it seemed so in trials. Set "
                               "Nonlinearity = gappy, which takes it cell by cell.");
    });
    return model;
  }

  Terms terms_on_cells(std::vector<reaction_diffusion::Field> entries,
                       const std::shared_ptr<const Discretisation> &discretisation) const {
    if (discretisation->shape)
      setting.motion->entry.fail("parameters can move the mesh only if the residual of '" + added.name +
                                 "' is a sum over its points. Write it so, or give the shape as constants.");
    for (reaction_diffusion::Field &field : entries) {
      if (field.has_cell_residual && field.stabilisation == Stabilisation::supg)
        field.stabilisation_entry.fail("supg needs a residual that is a sum over its points, and Nonlinearity = "
                                       "automatic. Use none, and refine the mesh.");
      field.stabilisation = field.has_cell_residual ? Stabilisation::none : field.stabilisation;
    }
    Terms model = reaction_diffusion::terms_of(entries, setting, discretisation);
    const Vector nominal = setting.parameters.nominal();
    const Space &space = discretisation->space_of(0);
    const auto residual = std::make_shared<CellResidual>(added, expressions(), discretisation, model.free);

    const Vector start = product(model.initial.vectors, values_at(model.initial.weights, 0, nominal)) +
                         product(model.boundary.vectors, values_at(model.boundary.weights, 0, nominal));
    Vector means(added.as<plugin::detail::Problem>().fields.size());
    for (int f = 0; f < means.size(); ++f)
      means[f] = model.comm().sum(discretisation->field(start, f).sum()) / space.layout().n_global();
    if (!residual->choose_linear_part(nominal, means))
      field_entries[0].title.fail("the residual of '" + added.name +
                                  "' has no finite derivative at the start. Set an Initial value near the solution.");
    model.stiffness.push_back({1, residual->linear, true, 1});
    model.nonlinear.push_back(residual);
    model.coercivity.caveat = "the problem is nonlinear";
    model.coercivity.energy_ratios.emplace_back(1);
    return model;
  }

  const PluginItem &added;
  const Setting &setting;
  std::vector<reaction_diffusion::Field> field_entries;
  std::vector<Datum> coefficients;
  bool has_point_form = false;     ///< Whether it can be called on one point.
  std::optional<Entry> boundaries; ///< If it has terms on faces.
};

const bool registered = Problems::adapt<PluginProblem>(PluginKind::problem);

} // namespace
} // namespace dealrom::cell_residual
