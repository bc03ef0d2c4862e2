#include "problems/navier_stokes/boundaries.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/boundary_owners.h"
#include "problems/navier_stokes/inflow.h"
#include "problems/navier_stokes/slip.h"

namespace dealrom::navier_stokes {
namespace {

class Conditions {
public:
  Conditions(Forms &forms, const FlowEntries &entries, const Setting &setting)
      : laws(setting.dimension), forms(forms), model(forms.terms), entries(entries), setting(setting),
        space(model.discretisation->common_space(entries.first)), owners(entries.boundaries, setting, space),
        off_wall(Vector::Ones(space.nodes.rows())) {
    owners.note_in(forms.separator.record);
    for (const int id : space.face_ids.inner)
      if (kind_of(id) != Boundary::moving)
        entries.boundaries[owners.owner(id)].title.fail(concat("these faces lie inside the mesh, where nothing ",
                                                               kind_of(id) == Boundary::open ? "flows out" : "can slip",
                                                               ". Give them a Velocity."));
    model.constraint->fixes_mean = ids_of(Boundary::open).empty();
  }

  /// A wall has the nodes that it shares with other boundaries, so that nothing leaks through it.
  void add_walls(const std::set<int> &solid) {
    const std::vector<int> in_solid = space.nodes_of([&](int region) { return solid.count(region) > 0; });
    off_wall(in_solid).setZero();
    prescribe(in_solid);
    for (const auto &[id, nodes] : space.face_nodes) {
      const bool is_owned = owners.owner(id) != owners.nobody;
      if (kind_of(id) == Boundary::open ||
          (space.face_ids.outer.count(id) == 0 && !is_owned && model.comm().any(!off_wall(nodes).isZero(0))))
        continue;
      if (kind_of(id) == Boundary::moving)
        prescribe(nodes);
      if (!is_owned)
        off_wall(nodes).setZero();
      for (FluxLaw &law : laws)
        law.prescribed.insert(id);
    }
  }

  void add_velocities() {
    std::vector<bool> prescribes(entries.boundaries.size());
    for (int b = 0; b < count(prescribes); ++b)
      prescribes[b] = entries.boundaries[b].kind == Boundary::moving;
    std::vector<std::vector<int>> nodes = owners.nodes(prescribes);
    std::map<int, InflowRepair> repairs;
    for (const int b : owners.order) {
      std::vector<int> &mine = nodes[b];
      mine.erase(std::remove_if(mine.begin(), mine.end(), [&](int node) { return off_wall[node] == 0; }), mine.end());
      const std::vector<Datum> &velocity = entries.boundaries[b].velocity;
      if (std::any_of(velocity.begin(), velocity.end(), [](const Datum &datum) { return !datum.expression.is(0); }))
        repairs.try_emplace(b, space, owners.points(b), mine);
    }
    for (const auto &boundary : repairs)
      add_velocity(boundary.first, nodes[boundary.first], repairs);
  }

  void add_slip() {
    const std::set<int> ids = ids_of(Boundary::slip);
    if (ids.empty())
      return;
    forbid_crossing(forms, ids, entries.boundaries[owners.owner(*ids.begin())].title, setting);
    if (!model.constraint->along_walls)
      return;
    // On a curved wall the shear stress has the transposed gradient in it too.
    const Forms::Where faces = forms.faces(space.faces.points_of(ids));
    for (int c = 0; c < space.dimension; ++c)
      for (int d = 0; d < space.dimension; ++d)
        forms.state(
            {entries.first + c},
            {entries.viscosity.expression * normal(d) * forms.unknown(entries.first + d, c), entries.viscosity.entry},
            faces);
  }

  void add_pressures() {
    for (const int b : owners.order) {
      const Datum &pressure = entries.boundaries[b].pressure;
      if (pressure.expression.is(0))
        continue;
      const Forms::Where faces = forms.faces(owners.points(b));
      for (int c = 0; c < space.dimension; ++c) {
        const Datum traction{-(pressure.expression * normal(c)), pressure.entry};
        forms.add_source(entries.first + c, traction, faces);
        laws[c].inflows.push_back({owners.ids(b), traction, {}});
      }
    }
  }

  /// In time the inertia holds the flow, and so does a Force that resists it.
  void check_held() const {
    const Discretisation &discretisation = *model.discretisation;
    for (int c = 0; c < space.dimension && setting.time.steady(); ++c) {
      Vector drift = discretisation.constant(entries.first + c);
      if (const auto &along = model.constraint->along_walls)
        drift = along->topLeftCorner(drift.size(), drift.size()) * Vector(drift);
      const bool is_held = !(drift.cwiseProduct(model.free) - discretisation.constant(entries.first + c)).isZero(1e-9);
      if (!model.comm().any(is_held) &&
          !entries.force[c].expression.depends_on(forms.unknown(entries.first + c).variable()))
        entries.title.fail(
            ids_of(Boundary::slip).empty()
                ? concat("every boundary is an Outflow", space.face_ids.periodic.empty() ? "" : " or periodic",
                         ", so any constant may be added to the velocity. Close one.")
                : concat("no boundary holds ", entries.components[c],
                         ", so any constant may be added to it. Give one a Velocity, or set End in subsection Time."));
    }
  }

  std::vector<FluxLaw> laws;

private:
  static Expression normal(int direction) { return Expression(Variable::attribute_number(direction)); }

  Boundary::Kind kind_of(int id) const {
    return owners.owner(id) == owners.nobody ? Boundary::moving : entries.boundaries[owners.owner(id)].kind;
  }

  std::set<int> ids_of(Boundary::Kind kind) const {
    std::set<int> ids;
    std::copy_if(space.face_ids.outer.begin(), space.face_ids.outer.end(), std::inserter(ids, ids.end()),
                 [&](int id) { return kind_of(id) == kind; });
    return ids;
  }

  void prescribe(const std::vector<int> &nodes) {
    for (int d = 0; d < space.dimension; ++d)
      forms.prescribe(entries.first + d, nodes);
  }

  void add_velocity(int b, const std::vector<int> &own_nodes, const std::map<int, InflowRepair> &repairs) {
    std::set<int> touched;
    for (const auto &[id, on_boundary] : space.face_nodes)
      if (owners.owner(id) == b)
        touched.insert(on_boundary.begin(), on_boundary.end());
    const std::vector<int> all(touched.begin(), touched.end());
    for (const auto &[weight, values, factors] :
         forms.at_nodes(entries.first, all, entries.boundaries[b].velocity, true)) {
      Matrix wanted = Matrix::Zero(space.nodes.rows(), space.dimension);
      Matrix kept = wanted;
      wanted(all, Eigen::all) = values;
      kept(own_nodes, Eigen::all) = wanted(own_nodes, Eigen::all);
      Matrix change = Matrix::Zero(kept.rows(), kept.cols());
      for (const auto &[other, repair] : repairs)
        change += repair.change_for(other == b ? Matrix(wanted - kept) : Matrix(-kept));
      if (model.comm().largest_magnitude(change) > 1e-12 * model.comm().largest_magnitude(wanted)) {
        kept += change;
        forms.separator.record.treatments.insert("inflows keep their whole flow");
      }
      Vector state = Vector::Zero(model.size());
      model.discretisation->field(state, model.constraint->partner) = kept.reshaped();
      if (model.comm().largest_magnitude(state) > 0)
        model.boundary.add(weight, state);
    }
  }

  Forms &forms;
  Terms &model;
  const FlowEntries &entries;
  const Setting &setting;
  const Space &space;
  const BoundaryOwners owners;
  Vector off_wall;
};

} // namespace

std::vector<FluxLaw> state_boundaries(Forms &forms, const FlowEntries &entries, const std::set<int> &solid,
                                      const Setting &setting) {
  Conditions conditions(forms, entries, setting);
  conditions.add_walls(solid);
  conditions.add_velocities();
  conditions.add_slip();
  conditions.add_pressures();
  conditions.check_held();
  return std::move(conditions.laws);
}

void check_balance(const Terms &model, const FlowEntries &entries, const Setting &setting) {
  const std::vector<double> times = Probes(setting).times;
  const Matrix vectors = model.discretisation->field(model.boundary.vectors, model.constraint->partner);
  double worst = 0;
  for (const Vector &sample : setting.parameters.training_samples(17, setting.seed)) {
    const std::shared_ptr<const Space> space = model.discretisation->space_at(entries.first, sample);
    const FaceQuadrature &faces = space->faces;
    const Vector weights = faces.weights.cwiseProduct(faces.normals.rowwise().norm());
    double net = 0;
    double gross = 1e-300;
    for (const double time : times) {
      const Vector state = product(vectors, values_at(model.boundary.weights, time, sample));
      const Matrix velocity =
          faces.values * space->cells->spread(Matrix::Map(state.data(), space->nodes.rows(), setting.dimension));
      net = std::max(net, std::abs(model.comm().dot(velocity.cwiseProduct(faces.normals).rowwise().sum(), weights)));
      gross = std::max(gross, model.comm().dot(velocity.rowwise().norm(), weights));
    }
    worst = std::max(worst, net / gross);
  }
  const std::string cause = concat("the boundary velocities leave a net flow of ", short_text(100 * worst),
                                   "% through a closed boundary. Balance them, or set Outflow = true on a boundary.");
  if (worst > 0.1)
    entries.title.fail(cause);
  if (worst > 1e-3)
    setting.log.warn(entries.title.label() + ": " + cause + " Spreading it evenly over the domain.");
}

} // namespace dealrom::navier_stokes
