#pragma once

#include "study/report/canvas.h"

#include <array>
#include <optional>

namespace dealrom::report {

/// A rectangle in a plane, cut into pixels.
struct Window {
  /// All of a 2D mesh. In 3D, a slice along two axes through the place where `field` is strong. Unless the axis
  /// across it is given, it is the slice on which the field varies most.
  Window(const Canvas &canvas, int dimension, const Vector &field, std::optional<int> given_axis = {});

  int dimension;
  std::array<int, 3> axes{0, 1, 2}; ///< To the right, upwards, and across the plane.
  Eigen::Vector2d lower, upper;
  double depth = 0, named_depth = 0; ///< The second is zero if the first nearly is.
  Eigen::Vector2i size;
};

/// What each pixel shows of a mesh, so that a picture's size does not depend on the mesh's. Entry (i, j) of an image is
/// pixel i from the left and j from the top.
class Raster {
public:
  /// The canvas must outlive its use.
  Raster(const Canvas &canvas, const Window &window);

  /// Linear between the nodes, and NaN outside the mesh.
  Matrix sample(const Vector &own_values) const;
  /// −1 outside the mesh.
  IndexMatrix regions() const;

  IndexMatrix cells; ///< −1 outside the mesh.

private:
  void draw(const FieldMesh &mesh, const Window &window, int cell, const Eigen::Vector4i &corners);

  bool is_own(Index pixel) const {
    return cells(pixel) >= canvas.first_cell && cells(pixel) < canvas.first_cell + canvas.mesh.cells.cols();
  }

  const Canvas &canvas;
  Eigen::Matrix4Xi nodes;
  Eigen::Matrix4Xd weights;
};

/// Red, green and blue from 0 to 255.
using Colour = Eigen::Vector3d;

/// A PNG image as a data URL. Each pixel is an index into up to 255 colours, or −1 for none.
std::string png_url(const IndexMatrix &pixels, const std::vector<Colour> &colours);

} // namespace dealrom::report
