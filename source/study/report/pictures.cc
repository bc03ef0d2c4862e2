#include "study/report/figures.h"

#include "core/text.h"
#include "fe/shape.h"
#include "study/report/raster.h"
#include "study/report/streamlines.h"

namespace dealrom::report {
namespace {

constexpr int max_fields = 6;
constexpr int n_shades = 254; // One more colour draws lines.

/// From dark to light, and from blue through white to red.
const std::vector<Colour> rising{{45, 18, 92}, {52, 84, 146}, {32, 144, 140}, {104, 198, 98}, {250, 230, 60}};
const std::vector<Colour> signed_colours{
    {28, 78, 160}, {140, 184, 222}, {246, 246, 244}, {240, 160, 128}, {172, 28, 44}};

std::vector<Colour> shades_between(const std::vector<Colour> &stops) {
  std::vector<Colour> shades(n_shades);
  for (int k = 0; k < n_shades; ++k) {
    const double place = k * (count(stops) - 1.0) / (n_shades - 1);
    const int below = std::min(static_cast<int>(place), count(stops) - 2);
    shades[k] = stops[below] + (place - below) * (stops[below + 1] - stops[below]);
  }
  return shades;
}

/// The mesh with an image on it, which is all that 2D and 3D need.
class Painter {
public:
  Painter(const FieldMesh &mesh, int dimension, const Vector &field, std::optional<int> across = {})
      : mesh(mesh), window(mesh, dimension, field, across), raster(mesh, window) {}

  void add_field(const std::string &title, const std::string &note, const Vector &values, bool is_error,
                 Figures &figures, const IndexMatrix &lines = {}) const {
    const Matrix image = raster.sample(values);
    const auto inside = raster.cells.array() >= 0;
    double least = inside.select(image, infinity).minCoeff();
    double most = inside.select(image, -infinity).maxCoeff();
    if (is_error)
      least = -(most = std::max(most, -least));
    if (!std::isfinite(most - least))
      return;
    if (const double margin = most == 0 ? 1 : 1e-6 * std::abs(most); most - least < margin) {
      least -= margin;
      most += margin;
    }
    const std::vector<Colour> &stops = is_error ? signed_colours : rising;
    const Matrix shades = ((image.array() - least) / (most - least) * (n_shades - 1)).round();
    IndexMatrix pixels = inside.select(shades, -1).cast<int>();
    if (lines.size() > 0)
      pixels = (lines.array() > 0 && inside).select(n_shades, pixels);
    std::vector<Colour> colours = shades_between(stops);
    colours.emplace_back(255, 255, 255);
    Figure figure = with_image(title, note, pixels, colours);
    figure.json["scale"] = {{"min", least}, {"max", most}};
    for (const Colour &stop : stops)
      figure.json["scale"]["colours"].push_back(concat("rgb(", stop[0], ",", stop[1], ",", stop[2], ")"));
    figure.end(figures);
  }

  /// A velocity has a column for each direction.
  void add_speed(const std::string &note, const Matrix &velocity, Figures &figures) const {
    const Eigen::Array2d scales = window.size.cast<double>().array() / (window.upper - window.lower).array();
    add_field("Speed, with streamlines",
              window.dimension == 3 ? note + " The lines follow the flow within the slice." : note,
              velocity.rowwise().norm(), false, figures,
              streamlines(scales[0] * raster.sample(velocity.col(window.axes[0])),
                          -scales[1] * raster.sample(velocity.col(window.axes[1]))));
  }

  /// Regions alternate in shade, and the cells' edges are drawn if they are a few pixels apart.
  Figure mesh_figure(const std::string &title, const std::string &note, const std::optional<FieldMesh> &marked) const {
    const IndexMatrix &cells = raster.cells;
    const IndexMatrix marks =
        marked ? Raster(*marked, window).cells : IndexMatrix::Constant(cells.rows(), cells.cols(), -1);
    IndexMatrix edges = IndexMatrix::Zero(cells.rows(), cells.cols());
    IndexMatrix pixels = cells;
    for (Index j = 0; j < cells.cols(); ++j)
      for (Index i = 0; i < cells.rows(); ++i)
        if (const int cell = cells(i, j); cell >= 0) {
          edges(i, j) = (i > 0 && cells(i - 1, j) != cell) || (j > 0 && cells(i, j - 1) != cell) ? 1 : 0;
          pixels(i, j) = marks(i, j) >= 0 ? 2 : std::abs(mesh.regions(cell)) % 2;
        }
    if (edges.sum() < (cells.array() >= 0).count() / 2)
      pixels += 3 * edges;
    return with_image(
        title, note, pixels,
        {{224, 228, 234}, {238, 240, 244}, {250, 204, 140}, {186, 192, 202}, {196, 202, 212}, {214, 156, 80}});
  }

  const FieldMesh &mesh;
  const Window window;

private:
  Figure with_image(const std::string &title, const std::string &note, const IndexMatrix &pixels,
                    const std::vector<Colour> &colours) const {
    const auto axis = [&](int k) { return concat("xyz"[window.axes[k]]); };
    const double thickness = mesh.points.row(window.axes[2]).maxCoeff() - mesh.points.row(window.axes[2]).minCoeff();
    const double depth = std::abs(window.depth) < 1e-3 * thickness ? 0 : window.depth;
    Figure figure(
        title,
        trim(concat(note,
                    window.dimension == 3 ? concat(" The slice is at ", axis(2), " = ", short_text(depth), ".") : "")),
        axis(0), axis(1));
    for (const int k : {0, 1})
      figure.json[k == 0 ? "x" : "y"].update({{"min", window.lower[k]}, {"max", window.upper[k]}});
    figure.json["image"] = png_url(pixels, colours);
    return figure;
  }

  const Raster raster;
};

/// The mesh moved by a displacement, which is magnified unless it is large.
void add_moved(const std::string &title, const std::string &note, const FieldMesh &mesh, int dimension,
               const Vector &displacement, const Vector &colour, bool has_own_size, Figures &figures) {
  constexpr double shown_share = 0.1;
  const Matrix moves = displacement.reshaped(3, mesh.points.cols());
  const double size = (mesh.points.rowwise().maxCoeff() - mesh.points.rowwise().minCoeff()).maxCoeff();
  const double wanted = shown_share * size / moves.colwise().norm().maxCoeff();
  if (!std::isfinite(wanted) || !colour.allFinite())
    return;
  const double power = std::pow(10, std::floor(std::log10(wanted)));
  const double factor = !has_own_size ? wanted : wanted < 2 ? 1 : power * std::floor(wanted / power);
  FieldMesh moved = mesh;
  moved.points += factor * moves;
  const std::string scale = !has_own_size ? ""
                            : factor == 1 ? " To scale."
                                          : concat(" Displacements are drawn ", factor, " times as large.");
  // The motion stays in the plane of the slice as far as it can.
  int across = 0;
  moves.rowwise().norm().minCoeff(&across);
  Painter(moved, dimension, colour, across).add_field(title, note + scale, colour, false, figures);
}

void add_shapes(const FullModel &model, const FieldOutput &output, const std::string &when, Figures &figures) {
  constexpr int max_modes = 6;
  std::map<std::string, Vector> derived(output.last_derived().begin(), output.last_derived().end());
  // Near a resonance the motion is a quarter of a period behind the load.
  if (derived["displacement_imag"].norm() > derived["displacement"].norm())
    derived["displacement"] = derived["displacement_imag"];
  if (derived["von_mises"].size() > 0)
    add_moved("Deformed shape, with the von Mises stress", when, output.mesh(), model.dimension(),
              derived["displacement"], derived["von_mises"], true, figures);
  for (int k = 0; k < std::min(count(output.natural_shapes()), max_modes); ++k) {
    const auto &[frequency, shape] = output.natural_shapes()[k];
    add_moved(concat("Natural mode at ", frequency, " Hz"), "Coloured by its displacement, at any scale.",
              output.mesh(), model.dimension(), shape, shape.reshaped(3, shape.size() / 3).colwise().norm().transpose(),
              false, figures);
  }
}

/// The shapes with every parameter at its least and at its greatest, and the one with the most squeezed cell.
void add_extreme_shapes(const FullModel &model, const FieldOutput &output, Figures &figures) {
  const ParameterSpace &parameters = model.parameters;
  const MovingShape &shape = *model.discretisation->shape;
  const std::vector<int> moving = shape.reduced.parameters_among(parameters.size());
  std::vector<Matrix> shown{output.mesh().points};
  for (const auto &[title, sample] :
       {std::pair{"Shape at the least values", parameters.sample_at(Vector::Zero(parameters.size()))},
        {"Shape at the greatest values", parameters.sample_at(Vector::Ones(parameters.size()))},
        {"Shape with the most squeezed cell", shape.hardest_sample}}) {
    const FieldMesh mesh = output.mesh_at(sample);
    if (std::any_of(shown.begin(), shown.end(), [&](const Matrix &points) { return points.isApprox(mesh.points); }))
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
          .add("x", Style::line, shown[0].row(0).transpose(), mesh.points.row(0).transpose())
          .end(figures);
      continue;
    }
    int across = 0;
    moves.rowwise().norm().minCoeff(&across);
    Painter(mesh, model.dimension(), moves.colwise().norm().transpose(), across)
        .mesh_figure(title, note, {})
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

Figures field_figures(const Results &results, const FieldOutput &output) {
  constexpr Index max_points = 3000;
  constexpr int max_parameters = 9;
  const FullModel &model = results.context.model;
  if (!model.discretisation->shown || !results.context.goals.judges_fields)
    return Figures::array();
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
    // In 3D the flow stays in the plane of the slice as far as it can.
    int across = 0;
    velocity.colwise().norm().minCoeff(&across);
    Painter(mesh, model.dimension(), velocity.rowwise().norm(), across).add_speed(when, velocity, figures);
  }
  std::optional<Painter> painter;
  if (model.dimension() > 1)
    painter.emplace(mesh, model.dimension(), shown.head(n));
  std::optional<FieldMesh> worst_mesh;
  std::optional<Painter> at_worst;
  if (painter && model.discretisation->shape && results.test.worst)
    at_worst.emplace(worst_mesh.emplace(output.mesh_at(results.test.worst->sample)), model.dimension(), shown.head(n));
  const Vector x = mesh.points.row(0);
  for (int f = 0; f < std::min(count(model.component_names()), max_fields); ++f) {
    const std::string &name = model.discretisation->components[f].name;
    const Vector error = compared ? Vector(errors.segment(f * n, n)) : Vector();
    if (painter) {
      painter->add_field(name + (reduced.size() > 0 ? ", reduced" : ", full"), when, shown.segment(f * n, n), false,
                         figures);
      if (compared)
        (at_worst ? at_worst : painter)->add_field(name + ", reduced minus full", error_note, error, true, figures);
      continue;
    }
    Figure figure(name, when, "x", name);
    if (full.size() > 0)
      figure.add("full", Style::line, x, full.segment(f * n, n));
    if (reduced.size() > 0)
      figure.add("reduced", Style::dashed, x, reduced.segment(f * n, n));
    figure.end(figures);
    Figure(name + ", reduced minus full", error_note, "x", "error")
        .add("error", Style::line, x.head(error.size()), error)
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
  } else if (points.cols() == 0)
    painter->mesh_figure("Mesh", "", {}).end(figures);
  else {
    const SampleMesh *cells = saved->sample_mesh();
    painter
        ->mesh_figure("Sample points",
                      concat(points_note, cells != nullptr ? " The sample mesh is coloured." : "",
                             model.dimension() == 3 ? " All points are projected." : ""),
                      cells != nullptr ? std::optional(as_field_mesh(*cells, model.discretisation->space_of(0)))
                                       : std::nullopt)
        .add("points", Style::dots, points.row(painter->window.axes[0]).transpose(),
             points.row(painter->window.axes[1]).transpose())
        .end(figures);
  }
  if (model.discretisation->shape)
    add_extreme_shapes(model, output, figures);
  return figures;
}

} // namespace dealrom::report
