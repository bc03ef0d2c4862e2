#include "problems/elasticity/restraints.h"

#include "forms/boundary_owners.h"
#include "problems/elasticity/rigid_motions.h"

namespace dealrom::elasticity {
namespace {

class Restraints {
public:
  Restraints(Forms &forms, const Solid &solid, const Setting &setting)
      : laws(solid.dimension), forms(forms), solid(solid), setting(setting),
        discretisation(*forms.terms.discretisation), space(discretisation.space_of(solid.first).unmoved()),
        owners(solid.boundaries, setting, space), held(Matrix::Zero(space.nodes.rows(), solid.dimension)),
        size(space.comm().largest_magnitude(space.nodes.leftCols(solid.dimension))) {
    owners.note_in(forms.separator.record);
    for (const Boundary &boundary : solid.boundaries)
      for (const std::string &name : boundary.supports) {
        supports[name] = setting.mesh.supports.at(name).rows_on(space.nodes.leftCols(solid.dimension), size);
        if (!space.comm().any(!supports[name].empty()))
          boundary.title.fail("no node of the cells lies on '" + name +
                              "'. Make it part of the mesh: in gmsh, embed it.");
      }
  }

  /// A point or a line overrides the faces that it lies on.
  void prescribe(int c) {
    std::vector<bool> prescribes;
    for (const Boundary &boundary : solid.boundaries)
      prescribes.push_back(boundary.displacement[c].has_value());
    std::map<int, int> node_owners;
    const std::vector<std::vector<int>> on_faces = owners.nodes(prescribes);
    for (int b = 0; b < count(on_faces); ++b)
      for (const int node : on_faces[b])
        node_owners[node] = b;
    for (int b = 0; b < count(on_faces); ++b)
      for (const std::string &name : prescribes[b] ? solid.boundaries[b].supports : std::vector<std::string>())
        for (const int node : laws[c].supports[name] = supports.at(name))
          node_owners[node] = b;
    std::vector<std::vector<int>> nodes(on_faces.size());
    for (const auto &[node, b] : node_owners)
      nodes[b].push_back(node);
    for (int b = 0; b < count(nodes); ++b)
      if (prescribes[b]) {
        forms.prescribe(solid.first + c, nodes[b], *solid.boundaries[b].displacement[c]);
        held(nodes[b], c).setOnes();
        laws[c].prescribed.merge(owners.ids(b));
      }
  }

  /// A body of revolution cannot open along its axis.
  void close_axis() {
    std::vector<int> nodes;
    for (int node = 0; node < space.nodes.rows(); ++node)
      if (space.nodes(node, 0) <= 1e-9 * size)
        nodes.push_back(node);
    forms.prescribe(solid.first, nodes);
  }

  void load(int b, const Tensor &area) {
    const Boundary &boundary = solid.boundaries[b];
    const std::set<int> ids = owners.ids(b);
    const std::set<int> &outer = space.face_ids.outer;
    std::optional<Forms::Where> faces;
    for (int c = 0; c < solid.dimension; ++c) {
      Expression normal;
      for (int d = 0; d < solid.dimension; ++d)
        normal = normal + area[c][d] * Expression(Variable::attribute_number(d));
      const Datum pushing{-boundary.pressure.expression * normal, boundary.pressure.entry};
      for (const Datum *force : {&boundary.traction[c], &pushing}) {
        if (force->expression.is(0) || boundary.displacement[c])
          continue;
        if (force->expression.depends_on(Variable::attribute) &&
            !std::includes(outer.begin(), outer.end(), ids.begin(), ids.end()))
          force->entry.fail(
              "some of these faces lie inside the mesh, where no normal points outwards. Give a Traction.");
        if (!faces)
          faces = forms.faces(owners.points(b));
        forms.add_source(solid.first + c, *force, *faces);
        laws[c].inflows.push_back({ids, *force, {}});
      }
      if (is_spring(boundary.traction[c]) || is_spring(boundary.pressure))
        for (const int id : ids)
          held(space.face_nodes.at(id), c).setOnes();
    }
  }

  void require_held() {
    for (int c = 0; c < solid.dimension; ++c)
      if (is_spring(solid.force[c]))
        held.col(c).setOnes();
    const SparseMatrix &graph = *discretisation.fields[discretisation.components[solid.first].field].l2;
    if (const std::string motion =
            free_motion(*discretisation.space_at(solid.first, setting.parameters.nominal()), graph, held);
        !motion.empty())
      solid.title.fail(motion + ". Hold it with a Displacement on a boundary, or at a named point of the mesh" +
                       (setting.can_rest() ? "." : ", or give it a Density."));
  }

  std::vector<FluxLaw> laws;

private:
  bool is_spring(const Datum &force) const {
    const std::vector<Unknown> named = unknowns_in({force.expression}, discretisation.n_components());
    return std::any_of(named.begin(), named.end(), [&](const Unknown &one) { return one.component >= solid.first; });
  }

  Forms &forms;
  const Solid &solid;
  const Setting &setting;
  const Discretisation &discretisation;
  const Space &space;
  const BoundaryOwners owners;
  Matrix held;
  const double size;
  std::map<std::string, std::vector<int>> supports;
};

} // namespace

std::vector<FluxLaw> state_boundaries(Forms &forms, const Solid &solid, const Tensor &area, const Setting &setting) {
  Restraints restraints(forms, solid, setting);
  for (int c = 0; c < solid.dimension; ++c)
    restraints.prescribe(c);
  if (solid.axisymmetric)
    restraints.close_axis();
  for (int b = 0; b < count(solid.boundaries); ++b)
    restraints.load(b, area);
  if (setting.can_rest() || solid.density.expression.is(0))
    restraints.require_held();
  return restraints.laws;
}

} // namespace dealrom::elasticity
