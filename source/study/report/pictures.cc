#include "study/report/figures.h"

#include "core/text.h"
#include "fe/shape.h"
#include "study/report/painter.h"

namespace dealrom::report {
namespace {

constexpr int max_fields = 6;

/// Values along a line, on all ranks.
Vector whole(const Communicator &comm, const Vector &share) {
  return comm.gather(share, true);
}

/// The direction in which some vectors are shortest, each of which is a column. A slice across it shows the most of
/// them.
int flattest_axis(const Communicator &comm, const ConstMatrixRef &vectors) {
  int axis = 0;
  Vector(comm.sum_entries(vectors.rowwise().squaredNorm())).minCoeff(&axis);
  return axis;
}

/// The mesh moved by a displacement, which is magnified unless it is large.
void add_moved(Painter::Caption caption, const FullModel &model, const FieldMesh &mesh, const Vector &displacement,
               const Vector &colour, bool has_own_size, Figures &figures) {
  constexpr double shown_share = 0.1;
  const Matrix moves = displacement.reshaped(3, mesh.points.cols());
  const Communicator &comm = model.comm();
  const Vector greatest = comm.max_entries(mesh.points.rowwise().maxCoeff());
  const double size = (greatest - comm.min_entries(mesh.points.rowwise().minCoeff())).maxCoeff();
  const double wanted = shown_share * size / comm.largest(moves.colwise().norm());
  if (!std::isfinite(wanted) || comm.any(!colour.allFinite()))
    return;
  const double power = std::pow(10, std::floor(std::log10(wanted)));
  const double factor = !has_own_size ? wanted : wanted < 2 ? 1 : power * std::floor(wanted / power);
  FieldMesh moved = mesh;
  moved.points += factor * moves;
  caption.note += !has_own_size ? ""
                  : factor == 1 ? " To scale."
                                : concat(" Displacements are drawn ", factor, " times as large.");
  Painter(comm, moved, model.dimension(), colour, flattest_axis(comm, moves))
      .add_field(caption, colour, false, figures);
}

void add_shapes(const FullModel &model, const FieldOutput &output, const std::string &when, Figures &figures) {
  constexpr int max_modes = 6;
  std::map<std::string, Vector> derived(output.last_derived().begin(), output.last_derived().end());
  // Near a resonance the motion is a quarter of a period behind the load.
  if (model.comm().sum(derived["displacement_imag"].squaredNorm() - derived["displacement"].squaredNorm()) > 0)
    derived["displacement"] = derived["displacement_imag"];
  if (derived["von_mises"].size() > 0)
    add_moved({"Deformed shape, with the von Mises stress", when, "von Mises stress"}, model, output.mesh(),
              derived["displacement"], derived["von_mises"], true, figures);
  for (int k = 0; k < std::min(count(output.natural_shapes()), max_modes); ++k) {
    const auto &[frequency, shape] = output.natural_shapes()[k];
    add_moved({concat("Natural mode at ", frequency, " Hz"), "A mode has no scale of its own.", "displacement"}, model,
              output.mesh(), shape, shape.reshaped(3, shape.size() / 3).colwise().norm().transpose(), false, figures);
  }
}

/// The shapes with every parameter at its least and at its greatest, and the one with the most squeezed cell.
void add_extreme_shapes(const FullModel &model, const FieldOutput &output, const Regions &names, Figures &figures) {
  const Communicator &comm = model.comm();
  const ParameterSpace &parameters = model.parameters;
  const MovingShape &shape = *model.discretisation->shape;
  const std::vector<int> moving = shape.reduced.parameters_among(parameters.size());
  std::vector<Matrix> shown{output.mesh().points};
  for (const auto &[title, sample] :
       {std::pair{"Shape at the least values", parameters.sample_at(Vector::Zero(parameters.size()))},
        {"Shape at the greatest values", parameters.sample_at(Vector::Ones(parameters.size()))},
        {"Shape with the most squeezed cell", shape.hardest_sample}}) {
    const FieldMesh mesh = output.mesh_at(sample);
    if (std::any_of(shown.begin(), shown.end(),
                    [&](const Matrix &points) { return !comm.any(!points.isApprox(mesh.points)); }))
      continue;
    shown.push_back(mesh.points);
    std::vector<std::string> values;
    values.reserve(moving.size());
    for (const int p : moving)
      values.push_back(concat(parameters.parameters[p].name, " = ", sample[p]));
    const std::string note = "At " + join(values) + ".";
    const Matrix moves = mesh.points - shown[0];
    if (model.dimension() == 1) {
      Figure(title, note, "x at the nominal parameters", "x")
          .add("x", Style::line, whole(comm, shown[0].row(0).transpose()), whole(comm, mesh.points.row(0).transpose()))
          .end(figures);
      continue;
    }
    Painter(comm, mesh, model.dimension(), moves.colwise().norm().transpose(), flattest_axis(comm, moves))
        .mesh_figure(title, note, names)
        .end(figures);
  }
}

/// The places at which the model evaluates its nonlinear terms, with three coordinates in each column.
Matrix sample_points(const ReducedModel &model, const FullModel &full) {
  Matrix points(3, 0);
  for (const auto &term : model.equations.nonlinear)
    if (const Places *places = term->sample_places())
      append_columns(points, points_of(*places, full));
  if (const SampleMesh *mesh = model.sample_mesh())
    for (Index node = 0; node < mesh->rows.rows(); ++node)
      if (mesh->rows.row(node).maxCoeff() >= 0)
        append_columns(points, mesh->points.col(node));
  return points;
}

} // namespace

Figures field_figures(const Results &results, const FieldOutput &output, const Regions &names) {
  constexpr Index max_points = 3000;
  constexpr int max_parameters = 9;
  const FullModel &model = results.context.model;
  if (!model.discretisation->shown || !results.context.goals.judges_fields)
    return Figures::array();
  const Communicator &comm = model.comm();
  const auto &[full, reduced] = output.last_frame();
  const FieldMesh &mesh = output.mesh();
  const Index n = mesh.points.cols();
  const Vector &shown = reduced.size() > 0 ? reduced : full;
  const auto at = [&](double time) { return model.time.steady() ? "" : concat("At t = ", time, ". "); };
  const std::string when = at(model.time.end) + (model.parameters.empty() ? "" : "At the nominal parameters.");
  // Training starts at the nominal point, so the error there would flatter the model.
  Vector errors = results.worst_at_nodes;
  std::string error_note = when;
  if (const auto &worst = results.test.worst)
    error_note =
        concat(at(model.time.time(worst->level)), "At the worst test sample",
               model.parameters.size() > max_parameters ? "" : ": " + model.parameters.describe(worst->sample), ".");
  else if (full.size() > 0 && reduced.size() > 0) {
    errors = reduced - full;
    if (!model.parameters.empty())
      error_note += " Training starts there, so other samples may have larger errors.";
  }
  const bool compared = errors.size() > 0;
  const ReducedModel *saved = results.reduction != nullptr ? &results.reduction->model : nullptr;
  const bool sampled =
      saved != nullptr && saved->n_points() <= max_points && results.reduction->cost == HyperReducer::Cost::samples;
  const Matrix points = sampled ? sample_points(*saved, model) : Matrix(3, 0);
  const std::string points_note = "Where the reduced model evaluates its nonlinear terms.";

  Figures figures = Figures::array();
  if (model.solid)
    add_shapes(model, output, when, figures);
  if (model.constraint) {
    const int first = model.discretisation->fields[model.constraint->partner].first_component;
    const Matrix velocity = shown.segment(first * n, model.dimension() * n).reshaped(n, model.dimension());
    Painter(comm, mesh, model.dimension(), velocity.rowwise().norm(), flattest_axis(comm, velocity.transpose()))
        .add_speed(when, velocity, figures);
  }
  std::optional<Painter> painter;
  if (model.dimension() > 1)
    painter.emplace(comm, mesh, model.dimension(), shown.head(n));
  std::optional<Painter> at_worst;
  if (painter && model.discretisation->shape && results.test.worst)
    at_worst.emplace(comm, output.mesh_at(results.test.worst->sample), model.dimension(), shown.head(n));
  const Vector x = painter ? Vector() : whole(comm, mesh.points.row(0));
  for (int f = 0; f < std::min(count(model.component_names()), max_fields); ++f) {
    const std::string &name = model.discretisation->components[f].name;
    const Vector error = compared ? Vector(errors.segment(f * n, n)) : Vector();
    if (painter) {
      painter->add_field({name + (reduced.size() > 0 ? ", reduced" : ", full"), when, name}, shown.segment(f * n, n),
                         false, figures);
      if (compared)
        (at_worst ? at_worst : painter)
            ->add_field({name + ", reduced minus full", error_note, "error in " + name}, error, true, figures);
      continue;
    }
    const auto with_extremes = [&](const Vector &values, const std::string &note) {
      return concat(extremes_text(comm.smallest(values), comm.largest(values)), ". ", note);
    };
    Figure figure(name, with_extremes(shown.segment(f * n, n), when), "x", name);
    if (full.size() > 0)
      figure.add("full", Style::line, x, whole(comm, full.segment(f * n, n)));
    if (reduced.size() > 0)
      figure.add("reduced", Style::dashed, x, whole(comm, reduced.segment(f * n, n)));
    figure.end(figures);
    if (compared)
      Figure(name + ", reduced minus full", with_extremes(error, error_note), "x", "error")
          .add("error", Style::line, x, whole(comm, error))
          .end(figures);
  }

  if (!painter) {
    Figure figure("Sample points", points_note, "x", "number");
    figure.json["x"].update({{"min", x.minCoeff()}, {"max", x.maxCoeff()}});
    figure.json["y"]["whole"] = true;
    figure
        .add("points", Style::dots, points.row(0).transpose(),
             Vector::LinSpaced(points.cols(), 1, static_cast<double>(points.cols())))
        .end(figures);
  } else if (saved == nullptr || points.cols() == 0)
    painter->mesh_figure("Mesh", "", names).end(figures);
  else {
    const SampleMesh *cells = saved->sample_mesh();
    painter
        ->mesh_figure("Sample points",
                      concat(points_note, cells != nullptr ? " The sample mesh is coloured." : "",
                             model.dimension() == 3 ? " All points are projected." : ""),
                      names,
                      cells != nullptr ? std::optional(as_field_mesh(*cells, model.discretisation->space_of(0)))
                                       : std::nullopt)
        .add("points", Style::dots, points.row(painter->window.axes[0]).transpose(),
             points.row(painter->window.axes[1]).transpose())
        .end(figures);
  }
  if (model.discretisation->shape)
    add_extreme_shapes(model, output, names, figures);
  return figures;
}

} // namespace dealrom::report
