#include "model/problem.h"

#include "core/text.h"
#include "forms/boundary_owners.h"
#include "forms/coefficient_range.h"
#include "algebra/dense.h"
#include "forms/hidden_features.h"
#include "problems/navier_stokes/entries.h"
#include "problems/navier_stokes/inflow.h"

namespace dealrom::navier_stokes {
namespace {

/// −div(ν grad u) + u · grad u + grad p = f and div u = 0.
class NavierStokes final : public Problem {
public:
  explicit NavierStokes(Setting &setting) : setting(setting), entries(setting) {}

  std::vector<std::string> field_names() const override {
    if (setting.dimension == 2)
      return {"ux", "uy", "p"};
    return {"ux", "uy", "uz", "p"};
  }

  bool is_flow() const override { return true; }

  FullModel assemble(std::shared_ptr<const Space> space) override {
    if (space->simplices && !entries.taylor_hood && !entries.element.empty())
      entries.element.fail("a discontinuous pressure is not stable on simplices. Use taylor hood.");
    Flow flow;
    flow.cells = space->cell_quadrature();
    flow.pressure = std::make_shared<PressureSpace>(space, entries.taylor_hood || space->simplices);
    flow.pressure_l2 = flow.pressure->cell_quadrature()->assemble(
        {{undifferentiated, undifferentiated, Vector::Ones(flow.cells->n_points())}});
    flow.picard = entries.picard;
    FullModel model(setting, space, *flow.cells, field_names(), flow);
    model.exact = entries.exact;
    model.coercivity.caveat = "the problem is nonlinear";

    Separator separator(setting, space->regions);
    add_boundaries(model, separator);
    add_viscosity(model, separator);
    model.stiffness.push_back({1, coupling(model)});
    set_idle_pressures_aside(model);
    add_force(model, separator);
    model.data = separator.record;
    if (model.flow->enclosed)
      check_balance(model);
    return model;
  }

private:
  /// A wall has the nodes that it shares with other boundaries, so that nothing leaks through it.
  void add_boundaries(FullModel &model, Separator &separator) const {
    const Space &space = *model.space;
    std::vector<Entry> titles;
    std::vector<bool> prescribes;
    for (const Boundary &boundary : entries.boundaries) {
      titles.push_back(boundary.title);
      prescribes.push_back(!boundary.velocity.empty());
    }
    const BoundaryOwners owners(titles, setting, space);
    const auto is_open = [&](int id) { return owners.owner(id) != owners.nobody && !prescribes[owners.owner(id)]; };
    model.flow->enclosed = std::none_of(space.boundary_ids.begin(), space.boundary_ids.end(), is_open);
    if (std::all_of(space.boundary_ids.begin(), space.boundary_ids.end(), is_open))
      entries.title.fail("every boundary is an Outflow, so any constant may be added to the velocity. Close one.");

    Vector off_wall = Vector::Ones(model.n_nodes());
    for (const auto &[id, nodes] : space.boundary_nodes) {
      for (int d = 0; d < space.dimension && !is_open(id); ++d)
        model.field(model.free, d)(nodes, 0).setZero();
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
      for (const auto &[id, on_boundary] : space.boundary_nodes)
        if (owners.owner(id) == b)
          touched.insert(on_boundary.begin(), on_boundary.end());
      const std::vector<int> all(touched.begin(), touched.end());
      for (const auto &[weight, values] :
           separator.separate(entries.boundaries[b].velocity, space.nodes(all, Eigen::all))) {
        Matrix wanted = Matrix::Zero(model.n_nodes(), space.dimension);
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

  void add_viscosity(FullModel &model, Separator &separator) const {
    const CellQuadrature &cells = *model.flow->cells;
    require_nonnegative(entries.viscosity, cells.places, Probes(setting), setting, true);
    warn_of_thin_layers(entries.viscosity, Patches(*model.space, cells, setting.degree), setting, true);
    for (const auto &[weight, values] : separator.separate({entries.viscosity}, cells.places)) {
      SparseMatrix block = cells.assemble_gradients(values.col(0));
      block.drop_zeros();
      SparseMatrix matrix(model.layout);
      for (int d = 0; d < cells.dimension(); ++d)
        matrix.add_block(d, d, 1, block);
      model.stiffness.push_back({weight, std::move(matrix)});
    }
  }

  /// The matrix of −∫ p div v − ∫ q div u.
  static SparseMatrix coupling(const FullModel &model) {
    const CellQuadrature &cells = *model.flow->cells;
    const PressureSpace &pressure = *model.flow->pressure;
    const int dim = cells.dimension();
    const Matrix pressure_values = product(cells.values, pressure.embedding);
    const Index nq = cells.values.rows();
    std::vector<Eigen::Triplet<double>> triplets;
    Matrix slopes(nq, cells.values.cols());
    for (Index c = 0; c < pressure.cells->nodes.cols(); ++c)
      for (int d = 0; d < dim; ++d) {
        slopes.setZero();
        for (int e = 0; e < dim; ++e)
          for (Index q = 0; q < nq; ++q)
            slopes.row(q) -= cells.weights[c * nq + q] * cells.inverse_jacobian(e, d, c, q) * cells.gradients[e].row(q);
        for (Index k = 0; k < pressure_values.cols(); ++k)
          for (Index i = 0; i < slopes.cols(); ++i) {
            const int p = model.layout->index_in_part(dim, pressure.cells->nodes(k, c));
            const int u = model.layout->index_in_part(d, cells.cells->nodes(i, c));
            const double value = pressure_values.col(k).dot(slopes.col(i));
            for (const auto &[row, column] : {std::pair{p, u}, {u, p}})
              if (row < model.size())
                triplets.emplace_back(row, column, value);
          }
      }
    SparseMatrix result(model.layout);
    result.entries.setFromTriplets(triplets.begin(), triplets.end());
    return result;
  }

  /// No free velocity feels the pressure at the tip of a tetrahedron whose edges all lie on walls. It gets no equation.
  static void set_idle_pressures_aside(FullModel &model) {
    SparseMatrix magnitudes = model.stiffness.back().matrix;
    magnitudes.entries.coeffs() = magnitudes.entries.coeffs().abs();
    const Vector felt = magnitudes * model.free;
    const Vector whole = magnitudes * Vector::Ones(model.size());
    const int p = model.n_measured_fields();
    model.field(model.free, p) = (model.field(felt, p).array() > 1e-10 * model.field(whole, p).array()).cast<double>();
  }

  void add_force(FullModel &model, Separator &separator) const {
    const Patches cells(*model.space, *model.flow->cells, setting.degree);
    for (int d = 0; d < count(entries.force); ++d) {
      const Combination loads = separator.loads(entries.force[d], cells);
      for (int q = 0; q < loads.size(); ++q) {
        Vector load = Vector::Zero(model.size());
        model.field(load, d) = loads.vectors.col(q);
        model.load.add(loads.weights[q], load);
      }
    }
  }

  /// What flows into an enclosed domain must flow out again, up to the error of interpolating at the nodes.
  void check_balance(const FullModel &model) const {
    const FaceQuadrature &faces = model.space->faces;
    const Index n = faces.n_owned_points;
    const std::vector<Vector> samples = model.parameters.training_samples(17, setting.seed);
    double worst = 0;
    for (const Vector &sample : samples) {
      const Vector state = product(model.boundary.vectors, values_at(model.boundary.weights, 0, sample));
      const Matrix velocity = faces.values * model.space->layout().with_ghosts(
                                                 Matrix::Map(state.data(), model.n_nodes(), setting.dimension));
      const double net =
          model.comm().dot(velocity.cwiseProduct(faces.normals).rowwise().sum().head(n), faces.weights.head(n));
      const double gross = model.comm().dot(velocity.rowwise().norm().head(n), faces.weights.head(n));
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
