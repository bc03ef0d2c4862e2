#pragma once

#include "study/report/figures.h"
#include "study/report/raster.h"

namespace dealrom::report {

/// Makes figures of a mesh in 2D, or of a slice in 3D. Values are those at this rank's share of the points.
class Painter {
public:
  /// `field` and `across` choose the slice, as in Window.
  Painter(const Communicator &comm, const FieldMesh &share, int dimension, const Vector &field,
          std::optional<int> across = {});

  struct Caption {
    std::string title, note;
    std::string label; ///< Of the colour bar.
  };
  void add_field(const Caption &caption, const Vector &values, bool is_error, Figures &figures,
                 const IndexMatrix &lines = {}) const;
  /// A velocity has a column for each direction.
  void add_speed(const std::string &note, const Matrix &velocity, Figures &figures) const;
  /// Each region has a colour and a label, and the cells' edges are drawn if they are a few pixels apart. `marked` is a
  /// whole mesh.
  Figure mesh_figure(const std::string &title, const std::string &note, const Regions &names,
                     const std::optional<FieldMesh> &marked = {}) const;

  const Canvas canvas;
  const Window window;

private:
  Figure with_image(const std::string &title, const std::string &note, const IndexMatrix &pixels,
                    const std::vector<Colour> &colours) const;

  const Raster raster;
};

} // namespace dealrom::report
