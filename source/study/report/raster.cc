#include "study/report/raster.h"

#include "core/text.h"

#include <dealrom/core/errors.h>

#include <Eigen/LU>
#include <png.h>

#include <map>

namespace dealrom::report {
namespace {

/// The triangles or tetrahedra of each of VTK's cell types. A triangle repeats its last corner.
const std::vector<Eigen::Vector4i> &simplices_of(int cell_type) {
  static const std::map<int, std::vector<Eigen::Vector4i>> table{
      {5, {{0, 1, 2, 2}}},
      {9, {{0, 1, 2, 2}, {0, 2, 3, 3}}},
      {22, {{0, 3, 5, 5}, {1, 4, 3, 3}, {2, 5, 4, 4}, {3, 4, 5, 5}}},
      {10, {{0, 1, 2, 3}}},
      {12, {{0, 1, 2, 6}, {0, 2, 3, 6}, {0, 3, 7, 6}, {0, 7, 4, 6}, {0, 4, 5, 6}, {0, 5, 1, 6}}},
      {24,
       {{0, 4, 6, 7},
        {1, 4, 5, 8},
        {2, 5, 6, 9},
        {3, 7, 8, 9},
        {4, 5, 6, 8},
        {4, 6, 7, 8},
        {5, 6, 8, 9},
        {6, 7, 8, 9}}}};
  return table.at(cell_type);
}

/// The place along an axis where a field is strong, and the field's range on the cells there.
std::pair<double, double> slice(const Canvas &canvas, const Vector &field, int axis) {
  const Communicator &comm = canvas.comm;
  const FieldMesh &mesh = canvas.mesh;
  const Vector strengths =
      (field.head(canvas.n_own_points) / (comm.largest_magnitude(field) + 1e-300)).array().square() + 1e-9;
  const double centre =
      comm.sum(mesh.points.row(axis).head(strengths.size()).dot(strengths)) / comm.sum(strengths.sum());
  Eigen::Matrix2Xd ends = Eigen::Vector2d(infinity, -infinity).replicate(1, mesh.cells.cols());
  for (Index c = 0; c < mesh.cells.cols(); ++c)
    for (const int node : mesh.cells.col(c))
      ends.col(c) << std::min(ends(0, c), mesh.points(axis, node)), std::max(ends(1, c), mesh.points(axis, node));
  // The plane passes through a cell, even where the body has a gap at that centre.
  double place = infinity;
  for (const auto cell : ends.colwise()) {
    const double margin = 1e-3 * (cell[1] - cell[0]);
    if (const double within = std::clamp(centre, cell[0] + margin, cell[1] - margin);
        std::abs(within - centre) < std::abs(place - centre))
      place = within;
  }
  const double distance = comm.min(std::abs(place - centre));
  place = comm.min(std::abs(place - centre) == distance ? place : infinity);
  double least = infinity;
  double most = -infinity;
  for (Index c = 0; c < mesh.cells.cols(); ++c)
    for (Index k = 0; k < mesh.cells.rows() && ends(0, c) < place && place < ends(1, c); ++k) {
      least = std::min(least, field[mesh.cells(k, c)]);
      most = std::max(most, field[mesh.cells(k, c)]);
    }
  most = comm.max(most);
  return {place, most - comm.min(least)};
}

} // namespace

Window::Window(const Canvas &canvas, int dimension, const Vector &field, std::optional<int> given_axis)
    : dimension(dimension) {
  constexpr double n_pixels = 250'000;
  const Eigen::Vector3d least = canvas.comm.min_entries(canvas.mesh.points.rowwise().minCoeff());
  const Eigen::Vector3d extent = canvas.comm.max_entries(canvas.mesh.points.rowwise().maxCoeff()) - least;
  if (dimension == 3) {
    // With a preference for z and then y.
    double widest = -1;
    for (const int across : given_axis ? std::vector{*given_axis} : std::vector{2, 1, 0})
      if (const auto [place, range] = slice(canvas, field, across); range > 1.05 * widest) {
        widest = range;
        depth = place;
        named_depth = std::abs(place) < 1e-3 * extent[across] ? 0 : place;
        axes = {across == 0 ? 1 : 0, across == 2 ? 1 : 2, across};
      }
  }
  lower = {least[axes[0]], least[axes[1]]};
  upper = lower + Eigen::Vector2d(extent[axes[0]], extent[axes[1]]);
  const double aspect = std::clamp(extent[axes[0]] / extent[axes[1]], 1.0 / 8, 8.0);
  size = {static_cast<int>(std::sqrt(n_pixels * aspect)), static_cast<int>(std::sqrt(n_pixels / aspect))};
}

Raster::Raster(const Canvas &canvas, const Window &window)
    : cells(IndexMatrix::Constant(window.size[0], window.size[1], -1)), canvas(canvas), nodes(4, cells.size()),
      weights(4, cells.size()) {
  const FieldMesh &mesh = canvas.mesh;
  const std::vector<Eigen::Vector4i> &simplices = simplices_of(mesh.cell_type);
  for (int c = 0; c < mesh.cells.cols(); ++c) {
    const auto corners = mesh.cells.col(c);
    const auto is_below = [&](int node) { return mesh.points(window.axes[2], node) < window.depth; };
    if (const auto n = std::count_if(corners.begin(), corners.end(), is_below);
        window.dimension == 2 || (n > 0 && n < corners.size()))
      for (const Eigen::Vector4i &simplex : simplices)
        draw(mesh, window, static_cast<int>(canvas.first_cell + c), corners(simplex));
  }
  cells = canvas.comm.max_entries(cells.cast<double>()).cast<int>();
}

void Raster::draw(const FieldMesh &mesh, const Window &window, int cell, const Eigen::Vector4i &corners) {
  // The corners in units of pixels, whose centres are whole numbers.
  const Eigen::Array2d scales = window.size.cast<double>().array() / (window.upper - window.lower).array();
  Eigen::Matrix4d places = Eigen::Matrix4d::Ones();
  for (int k = 0; k < 4; ++k) {
    const auto point = mesh.points.col(corners[k]);
    const double lifted = k == 3 ? 1 : 0; // In 2D the fourth corner lies above the plane, and gets no weight.
    places.col(k).head<3>() << (point[window.axes[0]] - window.lower[0]) * scales[0] - 0.5,
        (window.upper[1] - point[window.axes[1]]) * scales[1] - 0.5,
        window.dimension == 3 ? (point[window.axes[2]] - window.depth) * scales[0] : lifted;
  }
  const Eigen::Array2i first = places.topRows<2>().rowwise().minCoeff().array().ceil().cast<int>().max(0);
  const Eigen::Array2i last =
      places.topRows<2>().rowwise().maxCoeff().array().floor().cast<int>().min(window.size.array() - 1);
  if ((first > last).any())
    return;
  const Eigen::Matrix4d inverse = places.inverse();
  for (int j = first[1]; j <= last[1]; ++j)
    for (int i = first[0]; i <= last[0]; ++i)
      if (const Eigen::Vector4d shares = inverse * Eigen::Vector4d(i, j, 0, 1); (shares.array() >= -1e-9).all()) {
        cells(i, j) = cell;
        nodes.col(i + j * cells.rows()) = corners;
        weights.col(i + j * cells.rows()) = shares;
      }
}

Matrix Raster::sample(const Vector &own_values) const {
  const Vector values = canvas.completed(own_values);
  Matrix image = Matrix::Zero(cells.rows(), cells.cols());
  for (Index p = 0; p < image.size(); ++p)
    if (is_own(p))
      image(p) = weights.col(p).dot(values(Eigen::Vector4i(nodes.col(p))));
    else if (cells(p) < 0)
      image(p) = std::numeric_limits<double>::quiet_NaN();
  return canvas.comm.sum_entries(std::move(image));
}

IndexMatrix Raster::regions() const {
  Matrix image(cells.rows(), cells.cols());
  for (Index p = 0; p < image.size(); ++p)
    image(p) = is_own(p) ? canvas.mesh.regions(cells(p) - canvas.first_cell) : -1;
  return canvas.comm.max_entries(std::move(image)).cast<int>();
}

std::string png_url(const IndexMatrix &pixels, const std::vector<Colour> &colours) {
  const Eigen::Matrix<png_byte, Eigen::Dynamic, Eigen::Dynamic> indices = (pixels.array() + 1).cast<png_byte>();
  std::vector<png_byte> palette(4);
  for (const Colour &colour : colours)
    for (const double channel : {colour[0], colour[1], colour[2], 255.0})
      palette.push_back(static_cast<png_byte>(std::lround(channel)));
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = pixels.rows();
  image.height = pixels.cols();
  image.format = PNG_FORMAT_RGBA_COLORMAP;
  image.colormap_entries = colours.size() + 1;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, indices.data(), 0, palette.data()) == 0)
    throw ComputationError(concat("cannot make a picture for the report: ", image.message));
  bytes.resize(size);
  return "data:image/png;base64," + to_base64(bytes);
}

} // namespace dealrom::report
