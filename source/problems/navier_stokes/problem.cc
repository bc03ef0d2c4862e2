#include "model/problem.h"

#include "algebra/dense.h"
#include "core/text.h"
#include "forms/boundary_owners.h"
#include "forms/forms.h"

#include "problems/navier_stokes/entries.h"
#include "problems/navier_stokes/inflow.h"

namespace dealrom::navier_stokes {
namespace {

/// −div(ν grad u) + u · grad u + grad p = f and div u = 0.
class NavierStokes final : public Problem {
public:
  explicit NavierStokes(Setting &setting) : setting(setting), entries(setting) {
    if (const auto &revolved = setting.mesh.axisymmetric)
      revolved->fail("navier stokes has no axisymmetric form. Mesh the flow in 3D.");
  }

  std::vector<FieldDescription> fields() const override {
    std::vector<std::string> components{"ux", "uy", "uz"};
    components.resize(setting.dimension);

    return {{"velocity", components, 2, setting.degree_entry},
            {"p", {"p"}, 1, entries.element, entries.taylor_hood, true}};
  }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    if (discretisation->shown->simplices && !entries.taylor_hood && !entries.element.empty())
      entries.element.fail("a discontinuous pressure is not stable on simplices. Use taylor hood.");
    Forms forms(setting, std::move(discretisation));
    add_boundaries(forms);
    require_nonnegative(forms.at_places(entries.viscosity), forms.places(), forms.probes, setting, true);
    const int p = setting.dimension;
    for (int c = 0; c < setting.dimension; ++c) {
      for (int d = 0; d < setting.dimension; ++d)
        forms.add_linear({c, d}, {entries.viscosity.expression * forms.unknown(c, d), entries.viscosity.entry});
      if (entries.convects)
        forms.add({c}, {forms.convection(c), entries.title});
      forms.add({c, c}, {-forms.unknown(p), entries.title});
      forms.add({p}, {-forms.unknown(c, c), entries.title});
      forms.add_source(c, entries.force[c]);
    }
    Terms result = forms.finish();
    result.exact = entries.exact;
    result.constraint->linearisation = entries.picard ? Linearisation::picard : Linearisation::newton;
    if (result.constraint->fixes_mean)
      check_balance(result);
    return result;
  }

private:
  /// A wall has the nodes that it shares with other boundaries, so that nothing leaks through it.
  void add_boundaries(Forms &forms) const {
    Terms &model = forms.terms;
    Separator &separator = forms.separator;
    const Space &space = model.discretisation->common_space(0);
    const std::set<int> &outer = space.face_ids.outer;
    std::vector<Entry> titles;
    std::vector<bool> prescribes;
    for (const Boundary &boundary : entries.boundaries) {
      titles.push_back(boundary.title);
      prescribes.push_back(!boundary.velocity.empty());
    }
    const BoundaryOwners owners(titles, setting, space);
    owners.note_in(forms.separator.record);
    const auto is_open = [&](int id) { return owners.owner(id) != owners.nobody && !prescribes[owners.owner(id)]; };
    model.constraint->fixes_mean = std::none_of(outer.begin(), outer.end(), is_open);
    bool is_held = !std::all_of(outer.begin(), outer.end(), is_open);
    for (const int id : space.face_ids.inner) {
      if (is_open(id))
        titles[owners.owner(id)].fail(
            "these faces lie inside the mesh, where nothing flows out. Give them a Velocity.");
      is_held = is_held || owners.owner(id) != owners.nobody;
    }
    if (!is_held)
      entries.title.fail(concat("every boundary is an Outflow", space.face_ids.periodic.empty() ? "" : " or periodic",
                                ", so any constant may be added to the velocity. Close one."));

    Vector off_wall = Vector::Ones(space.nodes.rows());
    for (const auto &[id, nodes] : space.face_nodes) {
      if (outer.count(id) == 0 && owners.owner(id) == owners.nobody)
        continue;
      for (int d = 0; d < space.dimension && !is_open(id); ++d)
        forms.prescribe(d, nodes);
      if (owners.owner(id) == owners.nobody)
        off_wall(nodes).setZero();
    }
    std::vector<std::vector<int>> nodes = owners.nodes(prescribes);
    std::map<int, InflowRepair> repairs;
    for (const int b : owners.order) {
      std::vector<int> &mine = nodes[b];
      mine.erase(std::remove_if(mine.begin(), mine.end(), [&](int node) { return off_wall[node] == 0; }), mine.end());
      const std::vector<Datum> &velocity = entries.boundaries[b].velocity;
      if (std::any_of(velocity.begin(), velocity.end(), [](const Datum &datum) { return !datum.expression.is(0); }))
        repairs.try_emplace(b, space, owners.points(b), mine);
    }
    for (const auto &boundary : repairs) {
      const int b = boundary.first;
      std::set<int> touched;
      for (const auto &[id, on_boundary] : space.face_nodes)
        if (owners.owner(id) == b)
          touched.insert(on_boundary.begin(), on_boundary.end());
      const std::vector<int> all(touched.begin(), touched.end());
      for (const auto &[weight, values, factors] : forms.at_nodes(0, all, entries.boundaries[b].velocity, false)) {
        Matrix wanted = Matrix::Zero(space.nodes.rows(), space.dimension);
        Matrix kept = wanted;
        wanted(all, Eigen::all) = values;
        kept(nodes[b], Eigen::all) = wanted(nodes[b], Eigen::all);
        Matrix change = Matrix::Zero(kept.rows(), kept.cols());
        for (const auto &[other, repair] : repairs)
          change += repair.change_for(other == b ? Matrix(wanted - kept) : Matrix(-kept));
        if (model.comm().largest_magnitude(change) > 1e-12 * model.comm().largest_magnitude(wanted)) {
          kept += change;
          separator.record.treatments.insert("inflows keep their whole flow");
        }
        Vector state = Vector::Zero(model.size());
        state.head(kept.size()) = kept.reshaped();
        if (model.comm().largest_magnitude(state) > 0)
          model.boundary.add(weight, state);
      }
    }
  }

  /// What flows into an enclosed domain must flow out again, up to the error of interpolating at the nodes.
  void check_balance(const Terms &model) const {
    const std::vector<Vector> samples = setting.parameters.training_samples(17, setting.seed);
    double worst = 0;
    for (const Vector &sample : samples) {
      const std::shared_ptr<const Space> space = model.discretisation->space_at(0, sample);
      const FaceQuadrature &faces = space->faces;
      const Vector weights = faces.weights.cwiseProduct(faces.normals.rowwise().norm());
      const Vector state = product(model.boundary.vectors, values_at(model.boundary.weights, 0, sample));
      const Matrix velocity =
          faces.values * space->cells->spread(Matrix::Map(state.data(), space->nodes.rows(), setting.dimension));
      const double net = model.comm().dot(velocity.cwiseProduct(faces.normals).rowwise().sum(), weights);
      const double gross = model.comm().dot(velocity.rowwise().norm(), weights);
      worst = std::max(worst, std::abs(net) / (gross + 1e-300));
    }
    const std::string cause = concat("the boundary velocities leave a net flow of ", short_text(100 * worst),
                                     "% through a closed boundary. Balance them, or set Outflow = true on a boundary.");
    if (worst > 0.1)
      entries.title.fail(cause);
    if (worst > 1e-3)
      setting.log.warn(entries.title.label() + ": " + cause + " Spreading it evenly over the domain.");
  }

  const Setting &setting;
  const FlowEntries entries;
};

const bool registered = Problems::add<NavierStokes>("navier stokes");

} // namespace
} // namespace dealrom::navier_stokes
