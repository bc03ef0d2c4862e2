#include "support/measured_mesh.h"

#include "core/files.h"
#include "input/input_reader.h"

namespace dealrom::testing {

MeasuredMesh::MeasuredMesh(const Settings &settings) {
  build(settings);
}

MeasuredMesh::MeasuredMesh(const std::string &name, const std::string &text, const Settings &settings) {
  const TemporaryFolder folder;
  write_file(folder.path / name, text);
  build(settings + Settings{"Mesh/File = " + (folder.path / name).string()});
}

void MeasuredMesh::build(const Settings &settings) {
  for (const std::string &assignment : settings)
    apply_override(input, assignment);
  setting.emplace(input, Communicator(MPI_COMM_SELF), log);
  discretisation.emplace(setting->mesh, std::vector<FieldDescription>{{"u", {"u"}, 2}}, setting->comm, log);
  cells = discretisation->space_of(0).cell_quadrature();
}

Eigen::Vector3d MeasuredMesh::centroid() const {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  sum.head(dimension()) = cells->places.leftCols(dimension()).transpose() * cells->weights;
  return sum / volume();
}

double MeasuredMesh::volume(const std::string &condition) const {
  Evaluator evaluator({setting->symbols.parse(condition)});
  evaluator.set(0, nullptr);
  Vector values(cells->weights.size());
  evaluator.evaluate(cells->places, values);
  return values.dot(cells->weights);
}

double MeasuredMesh::area(const std::string &boundary) const {
  const Space &space = discretisation->space_of(0);
  const std::set<int> ids = setting->mesh.face_ids(boundary, space.face_ids);
  double sum = 0;
  for (int p = 0; p < count(space.faces.ids); ++p)
    sum += static_cast<double>(ids.count(space.faces.ids[p])) * space.faces.weights[p];
  return sum;
}

} // namespace dealrom::testing
