#include "study/field_output.h"

#include "core/text.h"
#include "fe/entry_order.h"
#include "online/file/model_file.h"

#include <iomanip>

namespace dealrom {
namespace {

void write_modes(const std::filesystem::path &file, const ReducedModel &model, const FieldBasis &fields,
                 int max_modes_shown) {
  const Index n = fields.mesh.points.cols();
  std::vector<int> counts(model.field_names.size());
  PointData data;
  for (int i = 0; i < model.n_modes(); ++i) {
    const int f = model.mode_fields[i];
    // A mode of a vector field has several components.
    for (int g = 0; g < count(counts) && counts[f] < max_modes_shown; ++g)
      if (!fields.vectors.col(model.n_prescribed() + i).segment(g * n, n).isZero(0))
        data.emplace_back(concat(model.field_names[g], "_mode_", std::setw(2), std::setfill('0'), counts[f] + 1),
                          fields.vectors.col(model.n_prescribed() + i).segment(g * n, n));
    ++counts[f];
  }
  write_vtu(file, fields.mesh, data);
}

void write_sample_points(const std::filesystem::path &file, const ReducedModel &model) {
  std::vector<const Places *> all;
  Index n = 0;
  for (const auto &term : model.equations.nonlinear)
    if (term->sample_places() != nullptr)
      n += all.emplace_back(term->sample_places())->rows();
  if (all.empty())
    return;
  FieldMesh cloud{Matrix::Zero(3, n), 1, IndexMatrix(1, n), IndexMatrix(1, n)};
  PointData data{{"function", Vector(n)}, {"order", Vector(n)}};
  int k = 0;
  for (int function = 0; function < count(all); ++function) {
    const Places &places = *all[function];
    const Index dimension = n_axes(places);
    for (int p = 0; p < places.rows(); ++p, ++k) {
      cloud.points.col(k).head(dimension) = places.row(p).head(dimension);
      cloud.cells(k) = k;
      cloud.regions(k) = static_cast<int>(places(p, places.cols() - 1));
      data[0].second[k] = function + 1;
      data[1].second[k] = p + 1;
    }
  }
  write_vtu(file, cloud, data);
}

/// Each node has, for each field, the position of its row among the sampled ones, or zero.
void write_sample_mesh(const std::filesystem::path &file, const ReducedModel &model, const Space &space) {
  const SampleMesh &sample = *model.sample_mesh();
  PointData data;
  for (int f = 0; f < sample.rows.cols(); ++f)
    data.emplace_back(model.field_names[f] + "_order", sample.rows.col(f).cast<double>().array() + 1);
  write_vtu(file, as_field_mesh(sample, space), data);
}

} // namespace

FieldMesh as_field_mesh(const SampleMesh &sample, const Space &space) {
  const Index n_pieces = space.pieces.cols();
  FieldMesh mesh{sample.points, space.piece_type, IndexMatrix(space.pieces.rows(), sample.cells.cols() * n_pieces),
                 sample.regions.replicate(n_pieces, 1).reshaped().transpose()};
  for (Index k = 0; k < mesh.cells.cols(); ++k)
    mesh.cells.col(k) = sample.cells(space.pieces.col(k % n_pieces), k / n_pieces);
  return mesh;
}

void FieldOutput::start_frames() {
  frames.emplace(folder, "solution");
}

void FieldOutput::add_frame(int level, const ConstMatrixRef &full, const ConstMatrixRef &reduced) {
  const Matrix full_values = gather(full);
  const Matrix reduced_values = gather(reduced);
  last = {full_values.reshaped(), reduced_values.reshaped()};
  if (n_frames == 0)
    return;
  model.comm().on_first_rank([&] {
    PointData data;
    if (full.cols() > 0)
      add_fields(data, model.component_names(), "_full", full_values.col(0));
    if (reduced.cols() > 0)
      add_fields(data, model.component_names(), "_reduced", reduced_values.col(0));
    if (full.cols() > 0 && reduced.cols() > 0)
      add_fields(data, model.component_names(), "_error", reduced_values.col(0) - full_values.col(0));
    frames->add(model.time.time(level), gathered().mesh, data);
  });
}

void FieldOutput::finish_frames() const {
  if (n_frames > 0)
    model.comm().on_first_rank([&] { frames->finish(); });
}

void FieldOutput::write_model(const Reduction &reduction, const ReducedModel &saved,
                              const std::string &parameter_file) {
  const FieldBasis fields{gathered().mesh, gather(reduction.basis),
                          saved.program ? EntryOrder(*model.discretisation).gather(reduction.basis) : Matrix()};
  model.comm().on_first_rank([&] {
    write_model_file(folder / "model.h5", saved, parameter_file, fields);
    if (n_frames > 0)
      write_modes(folder / "modes.vtu", saved, fields, 2 * n_frames);
    if (n_frames > 0 && saved.sample_mesh() != nullptr)
      write_sample_mesh(folder / "sample_mesh.vtu", saved, model.discretisation->space_of(0));
    if (n_frames > 0 && reduction.cost == HyperReducer::Cost::samples)
      write_sample_points(folder / "sample_points.vtu", saved);
  });
}

} // namespace dealrom
