#include "study/reference.h"

#include "core/text.h"
#include "input/input_reader.h"
#include "study/plan.h"

namespace dealrom {
namespace {

/// Entries are declared as they are read, so each problem is read from settings that open all its subsections.
const std::vector<std::pair<std::string, std::vector<std::string>>> specimens{
    {"reaction diffusion",
     {"Table k/Points = 0, 0; 1, 1", "Parameter a/Range = 0, 1", "Time/End = 1", "Input w/Range = 0, 1",
      "Mesh/Move all/Displacement = 0; 0", "Field u/Boundary all/Value = 0", "Quantity q/At = 0, 0"}},
    {"elasticity", {"Solid/Young modulus = 1", "Solid/Poisson ratio = 0", "Solid/Boundary all/Pressure = 0"}},
    {"navier stokes", {"Flow/Boundary all/Outflow = false"}},
    {"matrices", {}},
    {"nonlocal diffusion", {"Nonlocal/Horizon = 0.1", "Field u/Source = 0"}}};

std::string escaped(const std::string &text) {
  std::string result;
  for (const char c : text)
    result += c == '<' || c == '*' || c == '|' ? concat('\\', c) : concat(c);
  return result;
}

/// Appends each subsection's table, unless `text` has it already.
void add_tables(const Section &section, const std::string &path, const std::string &problem, std::string &text) {
  std::string table = "| Entry | Default | Meaning |\n| --- | --- | --- |\n";
  for (const auto &[entry, default_text, help] : section.declarations())
    table += concat("| `", entry.name, "` | ", default_text.empty() ? "" : "`" + default_text + "` ", "| ",
                    escaped(help), " |\n");
  const std::string heading = "\n## " + (path.empty() ? "Top level" : path);
  if (text.find(table) == std::string::npos)
    text += concat(heading, problem.empty() ? "" : " (" + problem + ")", "\n\n", table);
  for (const Section &child : section.subsections()) {
    const std::string title = child.name.empty() ? child.title : child.title.substr(0, child.title.find(' ')) + " NAME";
    add_tables(child, path.empty() ? title : concat(path, " / ", title), problem, text);
  }
}

} // namespace

std::string parameter_reference(const Communicator &comm) {
  std::string text =
      "# Parameter reference\n\n`dealrom --reference` writes this page. Defaults are for two dimensions, and "
      "[Parameter files](parameters.md) has the syntax.\n";
  for (const auto &[problem, settings] : specimens) {
    Section input = read_parameter_text("set Problem = " + problem, "reference");
    for (const std::string &setting : settings)
      apply_override(input, setting);
    Log log;
    const Plan plan(input, comm, log);
    add_tables(input, "", problem == specimens[0].first ? "" : problem, text);
  }
  return text;
}

} // namespace dealrom
