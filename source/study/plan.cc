#include "study/plan.h"

#include "core/files.h"
#include "core/text.h"
#include "forms/shape/motion.h"
#include "input/time_entries.h"
#include "model/harmonic.h"
#include "online/file/array_file.h"
#include "reductors/reductor.h"

namespace dealrom {
namespace {

std::vector<std::filesystem::path> load_plugins(Section &input) {
  const Entry entry =
      input.get("Plugins", "", "Libraries that add problems, functions, kernels or methods, separated by commas.");
  std::vector<std::filesystem::path> files;
  for (const Entry &piece : entry.pieces(',')) {
    entry.blame([&] { plugin::load(piece.path()); });
    files.push_back(std::filesystem::absolute(piece.path()));
  }
  // A resolved parameter file lies in another folder.
  if (!files.empty())
    input.set("Plugins", join({files.begin(), files.end()}), entry.origin);
  return files;
}

} // namespace

Plan::Plan(Section &input, const Communicator &comm, Log &log, const ProblemMaker &make_problem,
           const std::function<void(Setting &)> &change)
    : plugins(load_plugins(input)), setting(input, comm, log) {
  spin_up = read_spin_up(input.section("Time"), setting.symbols, setting.time);
  if (change)
    change(setting);
  const std::vector<std::string> kinds = Problems::names();
  const Entry kind = make_problem
                         ? Entry()
                         : input.get("Problem", "reaction diffusion", "One of: " + join(kinds) + ". Plugins add more.");
  const Entry directory = input.get("Output directory", "", "For the results. Default: output/<the file's stem>.");
  const Entry frames = input.get(
      "Frames", "", "The most times at which ParaView files are written. Default: 11, or fewer on a large mesh.");
  const Entry interval = input.get("Checkpoint interval", "30", "In seconds. A shorter run keeps no checkpoint.");
  const Entry size = input.get("Checkpoint size", "20", "The most gigabytes that it takes. 0 keeps none.");
  for (const Entry &entry : {interval, size})
    if (entry.real(setting.symbols) < 0)
      entry.fail("it is negative. Give 0 or more.");
  checkpoint_interval = interval.real(setting.symbols);
  checkpoint_bytes = 1e9 * size.real(setting.symbols);
  if (!directory.empty())
    folder = directory.path();
  if (!frames.empty())
    n_frames = frames.integer(setting.symbols, 0, 10'000);

  for (const Section &section : input.subsections())
    if (const std::string title = fold(section.title);
        !make_problem && !kind.is_set && (title == "solid" || title == "flow" || title == "matrices"))
      section.fail(concat("it belongs to another kind of problem. Add 'set Problem = ",
                          title == "solid"  ? "elasticity"
                          : title == "flow" ? "navier stokes"
                                            : title,
                          "' at the top."));
  problem = make_problem ? make_problem(setting) : Problems::create(kinds[kind.choice(kinds)], setting);
  if (setting.motion && problem->is_discretised())
    setting.motion->entry.fail("a program's own problem brings its own mesh, which this cannot move. Remove it.");
  const std::vector<FieldDescription> fields = problem->fields();
  std::vector<std::string> components;
  for (const FieldDescription &field : fields)
    components.insert(components.end(), field.components.begin(), field.components.end());
  const std::vector<Section *> quantity_sections = input.named_sections("Quantity");
  Section &reduction = input.section("Reduction");
  if (fields.empty()) {
    options.emplace(reduction, setting, method_names(), std::vector<FieldDescription>(1));
    if (quantity_sections.empty())
      input.check_all_known();
    input.fail("there is nothing to solve for. Add 'subsection Field u', with its Diffusion and its Source.");
  }
  for (Section *section : quantity_sections)
    quantities.emplace_back(*section, setting, components, !problem->is_discretised());
  options.emplace(reduction, setting, method_names(), fields);
  input.check_all_known();
  setting.accuracy = options->accuracy();
  setting.seed = options->seed;
  setting.samples_rows =
      options->nonlinearity == "automatic" ? options->points > 0 : options->nonlinearity != "empirical quadrature";
  setting.tolerance = options->tolerance;
  setting.shape_accuracy = std::min(options->tolerance, 1e-3) / 3;
}

std::shared_ptr<const Discretisation> Plan::discretise(int degree_drop) const {
  std::vector<FieldDescription> fields = problem->fields();
  for (FieldDescription &field : fields)
    field.degree -= degree_drop;
  const std::shared_ptr<const Discretisation> unmoved = problem->discretise(setting, fields);
  return setting.motion ? with_motion(*unmoved, setting) : unmoved;
}

FullModel Plan::assemble(const std::shared_ptr<const Discretisation> &discretisation) {
  if (discretisation->shape)
    unmoved = discretisation;
  FullModel model(setting, problem->terms(discretisation));
  if (discretisation->shown && discretisation->shown->curved_cell(0))
    model.data.treatments.insert("cells are curved");
  if (!setting.mesh.treatment.empty())
    model.data.treatments.insert(setting.mesh.treatment);
  if (discretisation->shown)
    setting.check_regions(discretisation->shown->regions);
  setting.check_inputs();
  problem->add_quantities(model);
  for (const Quantity &quantity : quantities)
    quantity.add_to(model);
  if (setting.frequency)
    model = harmonic_form(model, setting);
  if (setting.inertia && !setting.is_dynamic() && !model.natural_modes)
    setting.log.warn(setting.inertia->label() + " has no effect, because the problem is steady and asks for no Natural "
                                                "frequency. A weight is a Force or a Source.");
  if (setting.time.steady())
    model.inertia.clear();
  for (const Discretisation::Component &component : discretisation->components)
    if (component.space)
      component.space->forget_quadrature();
  return model;
}

std::vector<std::filesystem::path> Plan::inputs() const {
  std::vector<std::filesystem::path> files = plugins;
  for (const auto *more : {&std::as_const(setting.input.files), &setting.mesh.files, &setting.table_files})
    files.insert(files.end(), more->begin(), more->end());
  return files;
}

std::string Plan::problem_text() const {
  std::vector<std::string> lines = problem->identity();
  for (const std::string &line : setting.input.settings()) {
    const auto is = [&](const char *start) { return line.rfind(start, 0) == 0; };
    if (!is("Mesh/File = ") && !(is("Table ") && line.find("/File = ") != std::string::npos) &&
        !is("Output directory") && !is("Frames") && !is("Checkpoint") && !is("Plugins") &&
        !is("Reduction/Check resolution"))
      lines.push_back(line);
  }
  for (const std::filesystem::path &file : setting.mesh.files)
    lines.push_back(concat("a mesh file with the checksum ", checksum(read_file(file))));
  for (int k = 0; k < count(setting.table_files); ++k)
    lines.push_back(
        concat("the table file ", k + 1, " with the checksum ", checksum(read_file(setting.table_files[k]))));
  for (const std::filesystem::path &library : plugins)
    lines.push_back(concat("a plugin with the checksum ", checksum(read_file(library))));
  return join(lines, "\n");
}

} // namespace dealrom
