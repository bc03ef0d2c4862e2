#pragma once

#include "fe/sorted_mesh.h"
#include "forms/sites.h"
#include "reductors/reductor.h"

namespace dealrom {

/// Writes what lives on the mesh: the files for ParaView and the model file. Its functions are collective,
/// and each rank holds and writes its share of a SortedMesh.
class FieldOutput {
public:
  FieldOutput(const FullModel &model, std::filesystem::path folder, int n_frames)
      : model(model), folder(std::move(folder)), n_frames(n_frames) {}

  /// Begins the series again.
  void start_frames();
  bool wants_frame(int level) const { return is_frame(level, model.time.n_steps, std::max(n_frames, 1)); }
  /// Either state may have no columns.
  void add_frame(int level, const ConstMatrixRef &full, const ConstMatrixRef &reduced);
  void finish_frames() const;

  /// model.h5, and unless there are to be no frames, modes.vtu and the sample points or mesh.
  void write_model(const Reduction &reduction, const ReducedModel &saved, const std::string &parameter_file);

  /// natural_modes.vtu, with those at the nominal point that are quantities, or else resonances.
  void write_natural_modes();

  /// After the last frame: the full and the reduced fields at the nodes, or empty vectors.
  const std::array<Vector, 2> &last_frame() const { return last; }
  /// At the nominal parameters, and at any.
  const FieldMesh &mesh() const { return sorted->mesh; }
  FieldMesh mesh_at(const Vector &sample) const;
  /// The derived fields of that frame, of the reduced side if there is one.
  const PointData &last_derived() const { return derived; }
  /// Of a solid: the displacement of each natural mode that has been written, with its frequency.
  const std::vector<std::pair<double, Vector>> &natural_shapes() const { return shapes; }
  /// The states' fields at the nodes of that mesh. Without a mesh they are the states themselves.
  Matrix at_nodes(const ConstMatrixRef &states) {
    if (!model.discretisation->shown)
      return states;
    return sorted_mesh().sort(model.discretisation->at_shown_nodes(states), count(model.component_names()));
  }

private:
  const SortedMesh &sorted_mesh();
  /// The same as `at_nodes`, for the `NodalState::derivatives`.
  Matrix derivatives_at_nodes(const ConstMatrixRef &states);

  const FullModel &model;
  std::filesystem::path folder;
  int n_frames;
  std::optional<SortedMesh> sorted;
  std::optional<FrameSeries> frames;
  std::array<Vector, 2> last;
  std::optional<RecoveredSites> nodes;
  Places places; ///< Of its points, if there are derived fields or a shape.
  PointData derived;
  std::vector<std::pair<double, Vector>> shapes;
};

/// Where some places lie at the nominal parameters, with the coordinates of one in each column.
Matrix points_of(const Places &places, const FullModel &model);
/// A sample mesh as a viewer needs it.
FieldMesh as_field_mesh(const SampleMesh &sample, const Space &space);

} // namespace dealrom
