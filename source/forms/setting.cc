#include "forms/setting.h"

#include "core/text.h"
#include "expression/generated_signal.h"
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
  input_entries = read_inputs(input, parameters, time, symbols);
  read_frequency();
  mesh = MeshDescription::read(input, dimension_entry.is_set ? std::optional(dimension) : std::nullopt, symbols, log);
  if (std::exchange(dimension, mesh.dimension) != mesh.dimension)
    input.set("Dimension", concat(dimension), dimension_entry.origin);
  if (!mesh.map.empty() || !mesh.moves.empty())
    read_motion();
}

void Setting::read_motion() {
  constexpr unsigned allowed = Variable::place | Variable::parameter;
  const auto refuse_time = [&](const Entry &entry) {
    for (const Entry &piece : entry.pieces(';'))
      if (!is_identifier(piece.text) || piece.text == "t")
        if (!piece.empty() && piece.expression(symbols, allowed | Variable::time).depends_on(Variable::time))
          entry.fail("it names t or an input, and a shape cannot change in time. Let it name parameters alone.");
  };
  Motion &read = motion.emplace();
  read.entry = mesh.moves.empty() ? mesh.map : mesh.moves[0].title;
  refuse_time(mesh.map);
  for (const Entry &piece : mesh.map.empty() ? std::vector<Entry>() : mesh.map.pieces(';', dimension)) {
    if (piece.empty())
      mesh.map.fail("'" + mesh.map.text + "' has an empty component. Write x, y or z for one that stays.");
    read.map.push_back(datum(piece, allowed));
  }
  for (const auto &[title, displacement] : mesh.moves) {
    refuse_time(displacement);
    read.moves.push_back({title, free_components(displacement, allowed)});
  }
}

void Setting::read_frequency() {
  Section &section = input.section("Frequency");
  const Entry range = section.get(
      "Range", "",
      "In Hz. A linear problem becomes harmonic, with amplitudes for data and 'frequency' for a parameter.");
  const Entry scale = section.get("Scale", "linear", "How samples are spread: linear or log.");
  const Entry value = section.get("Value", "", "The nominal frequency. Default: the middle.");
  section.check_all_known();
  if (range.empty() && (scale.is_set || value.is_set))
    section.fail("a range is needed. Add 'set Range = lower, upper'.");
  if (range.empty())
    return;
  if (!time.steady())
    range.fail("a harmonic problem has no time. Remove this, or End in subsection Time.");
  for (const Parameter &other : parameters.parameters)
    if (other.name == "frequency")
      range.fail("it makes a parameter called frequency, and the file has one too. Rename or remove that.");
  Parameter parameter = read_range("frequency", range, scale, symbols);
  if (parameter.lower < 0 || parameter.upper == 0)
    range.fail("frequencies are positive. Start at 0 or above, and end above 0.");
  parameter.nominal = value.empty() ? parameter.nominal : value.real(symbols);
  require_in_range(parameter, value);
  symbols.offer(parameter.name, Expression(Variable{Variable::parameter, parameters.size()}));
  parameters.parameters.push_back(parameter);
  frequency = range;
}

void Setting::check_regions(const std::set<int> &present) const {
  for (const auto &[label, number] : compared_regions)
    if (const std::string doubt = mesh.region_names.doubt_about(number, present); !doubt.empty())
      log.warn(concat(label, ": ", doubt));
}

void Setting::check_inputs() const {
  for (int k = 0; k < count(input_entries); ++k)
    if (named_inputs.count(k) == 0)
      log.warn(input_entries[k].heading.label() + " has no effect, because no formula names " +
               parameters.inputs[k].name + ".");
}

std::vector<std::string> Setting::current_inputs() const {
  std::vector<std::string> names;
  for (const auto &[k, only_flows] : named_inputs)
    if (input_entries[k].is_current.value_or(only_flows))
      names.push_back(parameters.inputs[k].name);
  return names;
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
  for (const int k : inputs_in(expression)) {
    bool &only_flows = named_inputs.emplace(k, true).first->second;
    only_flows = only_flows && (entry.name == "Source" || entry.name == "Flux" || entry.name == "Weights" ||
                                other_symbols != nullptr);
  }
  if (fixed_sample)
    expression = at_sample(expression, *fixed_sample);
  // A quantity has no say in the choice of the scheme.
  if (expression.depends_on(Variable::time) && other_symbols == nullptr)
    timed_data.push_back(expression);
  return {expression, entry};
}

Datum Setting::start(const Entry &entry) const {
  return {datum(entry).expression.substitute({Variable::time}, 0), entry};
}

std::vector<Datum> Setting::components(const Entry &entry, unsigned allowed) const {
  std::vector<Datum> result(dimension);
  for (int d = 0; d < dimension && !entry.empty(); ++d)
    result[d] = datum(entry.pieces(';', dimension)[d], allowed);
  return result;
}

std::vector<Datum> Setting::start_components(const Entry &entry) const {
  std::vector<Datum> result(dimension, {0, entry});
  for (int d = 0; d < dimension && !entry.empty(); ++d)
    result[d] = start(entry.pieces(';', dimension)[d]);
  return result;
}

std::vector<std::optional<Datum>> Setting::free_components(const Entry &entry, unsigned allowed) const {
  std::vector<std::optional<Datum>> result(dimension);
  for (int d = 0; d < dimension && !entry.empty(); ++d) {
    const Entry piece = entry.pieces(';', dimension)[d];
    if (piece.empty())
      entry.fail("'" + entry.text + "' has an empty component. Write a value there, or free.");
    const bool is_own_name = symbols.knows(piece.text);
    if (!is_own_name && is_identifier(piece.text) && edit_distance(fold(piece.text), "free") == 1)
      entry.fail("unknown name '" + piece.text + "'. Did you mean 'free'?");
    if (fold(piece.text) != "free" || is_own_name)
      result[d] = datum(piece, allowed);
  }
  return result;
}

} // namespace dealrom
