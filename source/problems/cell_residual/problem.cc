#include "model/problem.h"

#include "core/text.h"
#include "algebra/dense.h"
#include "problems/reaction_diffusion/assembler.h"

namespace dealrom::cell_residual {
namespace {

/// A plugin's problem: the terms that its `Field` subsections give, plus its cell residual.
class PluginProblem final : public Problem {
public:
  PluginProblem(const PluginItem &added, Setting &setting) : added(added), setting(setting) {
    const auto &problem = added.as<plugin::detail::Problem>();
    if (problem.fields.empty())
      setting.input.fail("the problem '" + added.name + "' lists no fields. Give its class at least one.");
    // The plugin's fields come first, and need no subsection in the file.
    for (auto name = problem.fields.rbegin(); name != problem.fields.rend(); ++name)
      setting.input.open_first("Field " + *name);
    fields = reaction_diffusion::read_fields(setting);
    for (int f = 0; f < count(problem.fields); ++f)
      fields[f].has_cell_residual = true;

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

  std::vector<std::string> field_names() const override { return reaction_diffusion::names_of(fields); }

  FullModel assemble(std::shared_ptr<const Space> space) override {
    FullModel model = reaction_diffusion::Assembler(setting, fields, space, field_names()).run();
    const Vector nominal = model.parameters.nominal();
    NonlinearTerm &term = *model.nonlinear;
    std::vector<Expression> expressions;
    for (const auto &[expression, entry] : coefficients) {
      Evaluator evaluator({expressions.emplace_back(expression)});
      evaluator.set(0, nominal.data());
      finite_values(model.comm(), evaluator, term.cells->places, entry);
    }
    CellResidual &residual = term.cell_residual.emplace(added, expressions, term.cells);

    const Vector start = product(model.initial.vectors, values_at(model.initial.weights, 0, nominal)) +
                         product(model.boundary.vectors, values_at(model.boundary.weights, 0, nominal));
    Vector means(residual.n_fields);
    for (int f = 0; f < residual.n_fields; ++f)
      means[f] = model.comm().sum(model.field(start, f).sum()) / space->layout().n_global();
    if (!residual.choose_linear_part(model.layout, nominal, means))
      fields[0].title.fail("the residual of '" + added.name +
                           "' has no finite derivative at the start. Set an Initial value near the solution.");
    model.stiffness.push_back({1, residual.linear, true, 1});
    model.coercivity.energy_ratios.emplace_back(1);
    return model;
  }

private:
  const PluginItem &added;
  const Setting &setting;
  std::vector<reaction_diffusion::Field> fields;
  std::vector<Datum> coefficients;
};

const bool registered = Problems::adapt<PluginProblem>(PluginKind::problem);

} // namespace
} // namespace dealrom::cell_residual
