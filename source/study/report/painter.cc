#include "study/report/painter.h"

#include "core/text.h"
#include "study/report/streamlines.h"

namespace dealrom::report {
namespace {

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

/// For each value but −1: the pixel that lies deepest among those that have it.
std::map<int, Eigen::Vector2i> inmost_pixels(const IndexMatrix &values) {
  IndexMatrix depths = IndexMatrix::Constant(values.rows(), values.cols(), std::numeric_limits<int>::max());
  for (const Index way : {1, -1})
    for (Index k = way > 0 ? 0 : values.size() - 1; k >= 0 && k < values.size(); k += way) {
      const Index i = k % values.rows();
      const Index j = k / values.rows();
      for (const auto &[di, dj] : {std::pair<Index, Index>{1, 0}, {0, 1}, {1, 1}, {-1, 1}}) {
        const Index a = i - way * di;
        const Index b = j - way * dj;
        const bool is_alike = a >= 0 && a < values.rows() && b >= 0 && b < values.cols() && values(a, b) == values(k);
        depths(k) = std::min(depths(k), (is_alike ? depths(a, b) : 0) + (di * dj == 0 ? 2 : 3));
      }
    }
  std::map<int, Eigen::Vector2i> inmost;
  for (int j = 0; j < values.cols(); ++j)
    for (int i = 0; i < values.rows(); ++i)
      if (Eigen::Vector2i &best = inmost.try_emplace(values(i, j), i, j).first->second;
          depths(i, j) > depths(best[0], best[1]))
        best = {i, j};
  inmost.erase(-1);
  return inmost;
}

std::string region_label(const Regions &names, int number) {
  for (const auto &[name, its_number] : names.numbers)
    if (its_number == number)
      return name;
  return concat("region ", number);
}

} // namespace

Painter::Painter(const Communicator &comm, const FieldMesh &share, int dimension, const Vector &field,
                 std::optional<int> across)
    : canvas(comm, share), window(canvas, dimension, canvas.completed(field), across), raster(canvas, window) {}

void Painter::add_field(const Caption &caption, const Vector &values, bool is_error, Figures &figures,
                        const IndexMatrix &lines) const {
  const Matrix image = raster.sample(values);
  const auto inside = raster.cells.array() >= 0;
  const std::string extremes = extremes_text(canvas.comm.smallest(values), canvas.comm.largest(values));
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
  Figure figure =
      with_image(caption.title, concat(extremes, window.dimension == 3 ? " in the whole body. " : ". ", caption.note),
                 pixels, colours);
  figure.json["scale"] = {{"min", least}, {"max", most}, {"label", caption.label}};
  for (const Colour &stop : stops)
    figure.json["scale"]["colours"].push_back(concat("rgb(", stop[0], ",", stop[1], ",", stop[2], ")"));
  figure.end(figures);
}

void Painter::add_speed(const std::string &note, const Matrix &velocity, Figures &figures) const {
  const Eigen::Array2d scales = window.size.cast<double>().array() / (window.upper - window.lower).array();
  add_field({"Speed, with streamlines",
             window.dimension == 3 ? note + " The lines follow the flow within the slice." : note, "speed"},
            velocity.rowwise().norm(), false, figures,
            streamlines(scales[0] * raster.sample(velocity.col(window.axes[0])),
                        -scales[1] * raster.sample(velocity.col(window.axes[1]))));
}

Figure Painter::mesh_figure(const std::string &title, const std::string &note, const Regions &names,
                            const std::optional<FieldMesh> &marked) const {
  constexpr int most_labels = 64;
  // The last is for the marked cells. A darker copy of each follows, for the edges.
  std::vector<Colour> colours{{224, 228, 234}, {200, 222, 246}, {206, 236, 208}, {234, 214, 240},
                              {248, 242, 196}, {200, 238, 236}, {246, 214, 218}, {250, 190, 110}};
  constexpr int n_colours = 8;
  DEALROM_ASSERT(count(colours) == n_colours);
  for (int k = 0; k < n_colours; ++k)
    colours.emplace_back(0.84 * colours[k]);

  const IndexMatrix &cells = raster.cells;
  const IndexMatrix regions = raster.regions().unaryExpr([&](int id) { return id < 0 ? id : names.number_of(id); });
  const std::map<int, Eigen::Vector2i> inmost = inmost_pixels(regions);
  std::map<int, int> shades;
  for (const auto &region : inmost)
    shades.emplace(region.first, count(shades) % (n_colours - 1));
  const IndexMatrix marks = marked ? Raster(Canvas(Communicator(MPI_COMM_SELF), *marked), window).cells
                                   : IndexMatrix::Constant(cells.rows(), cells.cols(), -1);
  IndexMatrix edges = IndexMatrix::Zero(cells.rows(), cells.cols());
  IndexMatrix pixels = cells;
  for (Index j = 0; j < cells.cols(); ++j)
    for (Index i = 0; i < cells.rows(); ++i)
      if (const int cell = cells(i, j); cell >= 0) {
        edges(i, j) = (i > 0 && cells(i - 1, j) != cell) || (j > 0 && cells(i, j - 1) != cell) ? 1 : 0;
        pixels(i, j) = marks(i, j) >= 0 ? n_colours - 1 : shades[regions(i, j)];
      }
  if (edges.sum() < (cells.array() >= 0).count() / 2)
    pixels += n_colours * edges;

  std::vector<std::string> missed;
  for (const auto &[name, number] : names.numbers)
    if (inmost.count(number) == 0 && window.dimension == 3)
      missed.push_back(name);
  Figure figure = with_image(title, missed.empty() ? note : concat(note, " Not in the slice: ", join(missed), "."),
                             pixels, colours);
  if ((inmost.size() == 1 && names.numbers.empty()) || count(inmost) > most_labels)
    return figure;
  for (const auto &[number, pixel] : inmost) {
    const Eigen::Array2d shares = (pixel.cast<double>().array() + 0.5) / window.size.cast<double>().array();
    const Eigen::Array2d offset = shares * (window.upper - window.lower).array();
    figure.json["labels"].push_back({{"text", region_label(names, number)},
                                     {"x", window.lower[0] + offset[0]},
                                     {"y", window.upper[1] - offset[1]}});
  }
  return figure;
}

Figure Painter::with_image(const std::string &title, const std::string &note, const IndexMatrix &pixels,
                           const std::vector<Colour> &colours) const {
  const auto axis = [&](int k) { return concat("xyz"[window.axes[k]]); };
  Figure figure(title,
                trim(concat(note, window.dimension == 3
                                      ? concat(" The slice is at ", axis(2), " = ", short_text(window.named_depth), ".")
                                      : "")),
                axis(0), axis(1));
  for (const int k : {0, 1})
    figure.json[k == 0 ? "x" : "y"].update({{"min", window.lower[k]}, {"max", window.upper[k]}});
  figure.json["image"] = png_url(pixels, colours);
  return figure;
}

} // namespace dealrom::report
