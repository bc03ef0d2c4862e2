#include "study/field_output.h"

#include "algebra/shared_file.h"
#include "core/text.h"
#include "fe/entry_order.h"
#include "fe/shape.h"
#include "model/natural_modes.h"
#include "online/file/model_file.h"

#include <iomanip>

namespace dealrom {
namespace {

void write_modes(const Communicator &comm, const std::filesystem::path &file, const ReducedModel &model,
                 const FieldBasis &fields, int max_modes_shown) {
  const Index n = fields.mesh.points.cols();
  std::vector<int> counts(model.field_names.size());
  PointData data;
  for (int i = 0; i < model.n_modes(); ++i) {
    const int f = model.mode_fields[i];
    // A mode of a vector field has several components.
    for (int g = 0; g < count(counts) && counts[f] < max_modes_shown; ++g)
      if (comm.any(!fields.vectors.col(model.n_prescribed() + i).segment(g * n, n).isZero(0)))
        data.emplace_back(concat(model.field_names[g], "_mode_", std::setw(2), std::setfill('0'), counts[f] + 1),
                          fields.vectors.col(model.n_prescribed() + i).segment(g * n, n));
    ++counts[f];
  }
  write_vtu(comm, file, fields.mesh, data);
}

void write_sample_points(const std::filesystem::path &file, const ReducedModel &model, const FullModel &full) {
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
    const Matrix points = points_of(places, full);
    for (int p = 0; p < places.rows(); ++p, ++k) {
      cloud.points.col(k).head(points.rows()) = points.col(p);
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

Matrix points_of(const Places &places, const FullModel &model) {
  const auto &shape = model.discretisation->shape;
  return shape ? shape->reduced.moved(places, model.parameters.nominal().data())
               : places.leftCols(n_axes(places)).transpose();
}

FieldMesh as_field_mesh(const SampleMesh &sample, const Space &space) {
  const Index n_pieces = space.pieces.cols();
  FieldMesh mesh{sample.points, space.piece_type, IndexMatrix(space.pieces.rows(), sample.cells.cols() * n_pieces),
                 sample.regions.replicate(n_pieces, 1).reshaped().transpose()};
  for (Index k = 0; k < mesh.cells.cols(); ++k)
    mesh.cells.col(k) = sample.cells(space.pieces.col(k % n_pieces), k / n_pieces);
  return mesh;
}

const SortedMesh &FieldOutput::sorted_mesh() {
  if (sorted)
    return *sorted;
  const Discretisation &discretisation = *model.discretisation;
  sorted.emplace(*discretisation.shown);
  if (model.derived.empty() && !discretisation.shape)
    return *sorted;
  const auto own_regions = discretisation.shown->nodes.rightCols(1);
  nodes.emplace(model.discretisation, [&](int node, int region) { return own_regions(node) == region; });
  places = sorted->sort(nodes->places(), 1);
  sorted->mesh = mesh_at(model.parameters.nominal());
  return *sorted;
}

FieldMesh FieldOutput::mesh_at(const Vector &sample) const {
  FieldMesh result = mesh();
  if (const auto &shape = model.discretisation->shape)
    result.points = shape->reduced.moved(places, sample.data());
  return result;
}

Matrix FieldOutput::derivatives_at_nodes(const ConstMatrixRef &states) {
  const Discretisation &discretisation = *model.discretisation;
  const std::vector<Unknown> unknowns = derivatives_in(model.derived, discretisation.n_components());
  if (model.derived.empty())
    return Matrix(0, states.cols());
  sorted_mesh();
  const Index n = discretisation.shown->nodes.rows();
  Matrix values(n * count(unknowns), states.cols());
  for (Index j = 0; j < states.cols(); ++j)
    for (Index k = 0; k < count(unknowns); ++k)
      values.col(j).segment(k * n, n) = nodes->of_state(states.col(j), unknowns[k]);
  return sorted_mesh().sort(values, count(unknowns));
}

void FieldOutput::write_natural_modes() {
  NaturalModes &natural = *model.natural_modes;
  const NaturalModes::Modes modes = natural.n_wanted > 0 ? natural.lowest(model.parameters.nominal(), natural.n_wanted)
                                                         : natural.resonances(model.parameters);
  natural.release_solver();
  const Discretisation &real = *natural.terms.discretisation;
  const Matrix values =
      sorted_mesh().sort(real.at_shown_nodes(modes.shapes.leftCols(modes.frequencies.size())), real.n_components());
  const Index n = mesh().points.cols();
  PointData data;
  for (Index k = 0; k < values.cols(); ++k) {
    const Matrix columns =
        values.col(k).reshaped(n, real.n_components()) / model.comm().largest_magnitude(values.col(k));
    for (const Discretisation::Field &field : real.fields) {
      Matrix rows = columns.middleCols(field.first_component, field.n_components).transpose();
      grow(rows, field.n_components > 1 ? 3 : 1, n);
      data.emplace_back(concat(field.name, "_mode_", std::setw(2), std::setfill('0'), k + 1), rows.reshaped());
    }
    if (model.solid)
      shapes.emplace_back(modes.frequencies[k], data[k * count(real.fields) + model.solid->field].second);
  }
  if (n_frames > 0 && !data.empty())
    write_vtu(model.comm(), folder / "natural_modes.vtu", mesh(), data);
}

void FieldOutput::start_frames() {
  frames.emplace(folder, "solution");
}

void FieldOutput::add_frame(int level, const ConstMatrixRef &full, const ConstMatrixRef &reduced) {
  const std::array<Matrix, 2> values{at_nodes(full), at_nodes(reduced)};
  const std::array<Matrix, 2> derivatives{derivatives_at_nodes(full), derivatives_at_nodes(reduced)};
  last = {values[0].reshaped(), values[1].reshaped()};
  const Vector sample = model.parameters.nominal();
  PointData data;
  for (const int side : {0, 1})
    if (values[side].cols() > 0) {
      const std::string suffix = side == 0 ? "_full" : "_reduced";
      add_fields(data, model.component_names(), suffix, last[side]);
      derived.clear();
      add_derived_fields(derived, model.derived, "", {places, last[side], derivatives[side]}, model.time.time(level),
                         sample.data());
      for (const auto &[name, array] : derived)
        data.emplace_back(name + suffix, array);
    }
  if (full.cols() > 0 && reduced.cols() > 0)
    add_fields(data, model.component_names(), "_error", last[1] - last[0]);
  if (n_frames > 0)
    write_vtu(model.comm(), frames->add(model.time.time(level)), mesh(), data);
}

void FieldOutput::finish_frames() const {
  if (n_frames > 0)
    model.comm().on_first_rank([&] { frames->finish(); });
}

void FieldOutput::write_model(const Reduction &reduction, const ReducedModel &saved,
                              const std::string &parameter_file) {
  FieldMesh no_mesh;
  no_mesh.points.setZero(3, model.discretisation->shown ? 0 : model.size());
  FieldBasis fields{model.discretisation->shown ? sorted_mesh().mesh : no_mesh, at_nodes(reduction.basis),
                    saved.program ? EntryOrder(*model.discretisation).sort(reduction.basis) : Matrix()};
  fields.derivatives = derivatives_at_nodes(reduction.basis);
  fields.places = places;
  const Index n = std::max<Index>(fields.mesh.points.cols(), 1);
  const Vector regions = places.cols() > 0 ? Vector(places.rightCols(1)) : Vector();
  write_array_file(model.comm(), folder / "model.h5",
                   {SpreadArray::by_columns("fields.points", fields.mesh.points),
                    SpreadArray::by_columns("fields.cells", fields.mesh.cells),
                    SpreadArray::by_columns("fields.regions", fields.mesh.regions),
                    SpreadArray::by_rows("fields.basis", fields.vectors, count(saved.field_names)),
                    SpreadArray::by_rows("fields.unknowns", fields.unknowns),
                    SpreadArray::by_rows("fields.derivatives", fields.derivatives, fields.derivatives.rows() / n),
                    SpreadArray::by_rows("fields.places", fields.places),
                    SpreadArray::by_rows("fields.point_regions", regions)},
                   [&](ArrayFile &arrays) { write_model_file(arrays, saved, parameter_file, fields); });
  if (n_frames > 0)
    write_modes(model.comm(), folder / "modes.vtu", saved, fields, 2 * n_frames);
  model.comm().on_first_rank([&] {
    if (n_frames > 0 && saved.sample_mesh() != nullptr)
      write_sample_mesh(folder / "sample_mesh.vtu", saved, model.discretisation->space_of(0));
    if (n_frames > 0 && reduction.cost == HyperReducer::Cost::samples)
      write_sample_points(folder / "sample_points.vtu", saved, model);
  });
}

} // namespace dealrom
