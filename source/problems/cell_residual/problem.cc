#include "model/problem.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/data/separation.h"
#include "problems/cell_residual/term.h"
#include "problems/reaction_diffusion/equations.h"

namespace dealrom::cell_residual {
namespace {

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
    section.check_all_known();
    for (const Entry &entry : entries) {
      if (entry.empty())
        entry.fail("a value is needed. Set it in subsection " + title + ".");
      coefficients.push_back(setting.datum(entry));
    }
  }

  std::vector<FieldDescription> fields() const override { return reaction_diffusion::descriptions_of(field_entries); }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    Terms model = reaction_diffusion::terms_of(field_entries, setting, discretisation);
    const Vector nominal = setting.parameters.nominal();
    const Space &space = discretisation->space_of(0);
    std::vector<Expression> expressions;
    for (const auto &[expression, entry] : coefficients) {
      Evaluator evaluator({expressions.emplace_back(expression)});
      evaluator.set(0, nominal.data());
      finite_values(model.comm(), evaluator, space.cell_quadrature()->places, entry);
    }
    const auto residual = std::make_shared<CellResidual>(added, expressions, discretisation, model.free);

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

private:
  const PluginItem &added;
  const Setting &setting;
  std::vector<reaction_diffusion::Field> field_entries;
  std::vector<Datum> coefficients;
};

const bool registered = Problems::adapt<PluginProblem>(PluginKind::problem);

} // namespace
} // namespace dealrom::cell_residual
