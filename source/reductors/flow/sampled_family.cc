
#include "fe/mesh_sampler.h"
#include "reductors/flow/model_family.h"

namespace dealrom {
namespace {

class SampledFamily final : public ModelFamily {
public:
  SampledFamily(const OrderedModes &modes, Nonlinearity method, Matrix convection_modes,
                const ReductionOptions &options, double accuracy)
      : modes(modes), full(modes.model), method(method), options(options), accuracy(accuracy),
        convection_modes(std::move(convection_modes)) {}

  Index max_terms() const override { return convection_modes.cols(); }

  ReducedModel model(const Sizes &sizes) override {
    const Index n_pressures = sizes.n_pressure_modes;
    const Index n = sizes.n_modes + n_pressures;
    const std::vector<Index> rows = modes.test_rows(sizes.n_modes, n_pressures);
    const std::vector<Index> columns = modes.columns(sizes.n_modes, n_pressures, 0);
    ReducedModel reduced = modes.skeleton(sizes.n_modes, n_pressures, n_pressures, accuracy);
    ReducedFlow &flow = *reduced.flow;
    flow.picard = full.flow->picard;
    flow.bicgstab = options.bicgstab;
    flow.convective_preconditioner = options.convective_preconditioner;
    flow.nominal_preconditioner = options.nominal_preconditioner;

    for (int q = 0; q < count(modes.viscous); ++q)
      flow.terms.push_back({full.stiffness[q].weight, modes.viscous[q](rows, columns)});
    Matrix &coupling = flow.terms.emplace_back(ReducedTerm{1, Matrix::Zero(reduced.n_modes(), reduced.size())}).matrix;
    const auto corner = modes.coupling.topLeftCorner(n_pressures, n_pressures);
    coupling.block(sizes.n_modes, modes.n_lifts() + n, n_pressures, n_pressures) = corner;
    coupling.block(n, modes.n_lifts() + sizes.n_modes, n_pressures, n_pressures) = corner.transpose();
    reduced.equations.load = {full.load.weights, modes.loads(rows, Eigen::all)};
    grow(reduced.equations.load.vectors, reduced.n_modes(), full.load.size());

    if (!convection || sizes.n_terms != n_sampled_modes)
      sample(sizes.n_terms);
    flow.sampled = {convection->mesh, convection->velocity(Eigen::all, columns), convection->weights(rows, Eigen::all)};
    return reduced;
  }

private:
  void sample(Index n_modes) {
    const Communicator &comm = full.comm();
    const Matrix tests = modes.tests().topRows(modes.flow.n_velocities);
    Rows rows;
    Matrix weights;
    if (method == Nonlinearity::quadrature) {
      rows = comm.all_rows(tests.rows());
      weights = comm.gather(tests, true).transpose();
    } else {
      const Matrix basis = convection_modes.leftCols(n_modes);
      const auto n_free = static_cast<Index>(comm.sum(full.free.head(tests.rows()).sum()));
      const Vector preference = tie_breakers(comm, full.space->nodes).replicate(full.space->dimension, 1);
      const SampledFunction sampled = sample_modes(comm, basis, preference, method, n_free, options.points);
      rows = sampled.rows;
      weights = product(inner_products(comm, tests, basis), sampled.fit);
    }
    const MeshSampler sampler(*full.space, *full.flow->cells, full.space->dimension, rows);
    convection = {sampler.mesh, sampler.restricted(modes.all.leftCols(modes.n_lifts() + tests.cols())), weights};
    n_sampled_modes = n_modes;
  }

  const OrderedModes &modes;
  const FullModel &full;
  Nonlinearity method;
  const ReductionOptions &options;
  double accuracy;
  Matrix convection_modes;

  /// For all modes.
  std::optional<SampledConvection> convection;
  Index n_sampled_modes = 0;
};

} // namespace

std::unique_ptr<ModelFamily> make_sampled_family(const OrderedModes &modes, Nonlinearity method,
                                                 Matrix convection_modes, const ReductionOptions &options,
                                                 double accuracy) {
  return std::make_unique<SampledFamily>(modes, method, std::move(convection_modes), options, accuracy);
}

} // namespace dealrom
