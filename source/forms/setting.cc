#include "forms/setting.h"

#include "core/text.h"
#include "input/table_entries.h"
#include "input/time_entries.h"

namespace dealrom {

Setting::Setting(Section &input, const Communicator &comm, Log &log) : input(input), comm(comm), log(log) {
  for (const std::string &warning : input.warnings)
    log.warn(warning);
  symbols.listener = [this](const std::string &label, const Findings &findings) {
    for (const std::string &warning : findings.warnings)
      this->log.warn(concat(label, ": ", warning));
    for (const double number : findings.regions)
      compared_regions.emplace(label, number);
  };
  const Entry dimension_entry = input.get("Dimension", "2", "1, 2 or 3. A mesh file brings its own.");
  degree_entry = input.get("Degree", "1", "Of the finite elements: 1 or 2 on simplices, up to 10 on cubes.");
  const Entry constants = input.get("Constants", "", "Names for numbers, as in 'a = 1/3, b = 2*a'.");
  solver = static_cast<SolverChoice>(input.get("Linear solver", "automatic", "automatic, direct or multigrid.")
                                         .choice({"automatic", "direct", "multigrid"}));
  for (Entry definition : constants.pieces(',')) {
    const std::size_t equals = definition.text.find('=');
    if (equals == std::string::npos)
      constants.fail("'" + definition.text + "' is no definition. Write 'name = value', with a decimal point.");
    const std::string name = trim(definition.text.substr(0, equals));
    definition.text = trim(definition.text.substr(equals + 1));
    const double value = definition.real(symbols);
    constants.blame([&] { symbols.define(name, value); });
  }
  table_files = read_tables(input, symbols);
  dimension = dimension_entry.integer(symbols, 1, 3);
  degree = degree_entry.integer(symbols, 1, 10);
  parameters = ParameterSpace::read(input, symbols);
  time = read_time_grid(input.section("Time"), symbols, log);
  mesh = MeshDescription::read(input, dimension_entry.is_set ? std::optional(dimension) : std::nullopt, symbols, log);
  if (std::exchange(dimension, mesh.dimension) != mesh.dimension)
    input.set("Dimension", concat(dimension), dimension_entry.origin);
}

void Setting::check_regions(const std::set<int> &present) const {
  for (const auto &[label, number] : compared_regions)
    if (const std::string doubt = mesh.region_names.doubt_about(number, present); !doubt.empty())
      log.warn(concat(label, ": ", doubt));
}

Datum Setting::datum(const Entry &entry, unsigned allowed, const Symbols *other_symbols) const {
  Expression expression =
      entry.empty() ? 0 : entry.expression(other_symbols != nullptr ? *other_symbols : symbols, allowed);
  for (int d = dimension; d < 3; ++d)
    if (expression.depends_on(Variable{Variable::coordinate, d}))
      log.warn(concat(entry.label(), " uses ", "xyz"[d], ", which is 0 in ", dimension, "D. Is Dimension right?"));
  if (time.steady() && expression.depends_on(Variable::time)) {
    log.warn(entry.label() + " uses t, which is 0 in a steady problem. Set End in subsection Time to solve in time.");
    expression = expression.substitute({Variable::time}, 0);
  }
  if (fixed_sample)
    expression = expression.substitute([&](Variable v) {
      return v.kind == Variable::parameter ? std::optional<Expression>((*fixed_sample)[v.index]) : std::nullopt;
    });
  // A quantity has no say in the choice of the scheme.
  if (expression.depends_on(Variable::time) && other_symbols == nullptr)
    timed_data.push_back(expression);
  return {expression, entry};
}

std::vector<Datum> Setting::components(const Entry &entry, unsigned allowed) const {
  std::vector<Datum> result(dimension);
  for (int d = 0; d < dimension && !entry.empty(); ++d)
    result[d] = datum(entry.pieces(';', dimension)[d], allowed);
  return result;
}

} // namespace dealrom
