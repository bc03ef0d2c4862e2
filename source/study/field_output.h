#pragma once

#include "full/gathered_mesh.h"
#include "reductors/reductor.h"

namespace dealrom {

/// Writes what lives on the mesh: the files for ParaView and the model file. Its functions are collective.
class FieldOutput {
public:
  FieldOutput(const FullModel &model, std::filesystem::path folder, int n_frames)
      : model(model), folder(std::move(folder)), n_frames(n_frames) {}

  /// Begins the series again, and removes the files of an earlier one.
  void start_frames();
  bool wants_frame(int level) const { return is_frame(level, model.time.n_steps, n_frames); }
  /// Either state may have no columns.
  void add_frame(int level, const ConstMatrixRef &full, const ConstMatrixRef &reduced);
  void finish_frames() const;

  /// model.h5, and unless there are to be no frames, modes.vtu and the sample points or mesh.
  void write_model(const Reduction &reduction, const ReducedModel &saved, const std::string &parameter_file);

private:
  const GatheredMesh &gathered() { return mesh ? *mesh : mesh.emplace(*model.space); }

  const FullModel &model;
  std::filesystem::path folder;
  int n_frames;
  std::optional<GatheredMesh> mesh;
  std::optional<FrameSeries> frames;
};

} // namespace dealrom
