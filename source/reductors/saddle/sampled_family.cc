

#include "reductors/saddle/model_family.h"
#include "reductors/saddle/options.h"

namespace dealrom {
namespace {

class SampledFamily final : public ModelFamily {
public:
  SampledFamily(const OrderedModes &modes, std::unique_ptr<HyperReduction> its_learnt, const ReductionOptions &options,
                double accuracy)
      : modes(modes), full(modes.model), options(options), accuracy(accuracy), learnt(std::move(its_learnt)) {}

  /// More modes than a few for each of the velocity's gain nothing.
  Index max_terms() const override {
    const std::vector<Index> sizes =
        learnt->sizes_for_modes(std::max<Index>(options.points, 3 * modes.n_velocity_modes() + 10));
    return sizes.empty() ? 0 : *std::max_element(sizes.begin(), sizes.end());
  }

  ReducedModel model(const Sizes &sizes) override {
    const Index n_pressures = sizes.n_pressure_modes;
    const Index n = sizes.n_modes + n_pressures;
    const std::vector<Index> rows = modes.test_rows(sizes.n_modes, n_pressures);
    const std::vector<Index> columns = modes.columns(sizes.n_modes, n_pressures, 0);
    ReducedModel reduced = modes.skeleton(sizes.n_modes, n_pressures, n_pressures, accuracy);
    const auto &own = options.of<SaddleOptions>();
    SaddlePoint &saddle = *reduced.saddle;
    saddle.picard = full.constraint->linearisation == Linearisation::picard;
    saddle.bicgstab = own.bicgstab;
    saddle.nonlinear_preconditioner = own.nonlinear_preconditioner;
    saddle.nominal_preconditioner = own.nominal_preconditioner;
    std::vector<AffineTerm> &terms = reduced.equations.stiffness;

    for (int q = 0; q < count(modes.viscous); ++q)
      terms.push_back({full.stiffness[q].weight, modes.viscous[q](rows, columns)});
    Matrix &coupling = terms.emplace_back(AffineTerm{1, Matrix::Zero(reduced.n_modes(), reduced.size())}).matrix;
    const auto corner = modes.coupling.topLeftCorner(n_pressures, n_pressures);
    coupling.block(sizes.n_modes, modes.n_lifts() + n, n_pressures, n_pressures) = corner;
    coupling.block(n, modes.n_lifts() + sizes.n_modes, n_pressures, n_pressures) = corner.transpose();
    reduced.equations.load = {full.load.weights, modes.loads(rows, Eigen::all)};
    grow(reduced.equations.load.vectors, reduced.n_modes(), full.load.size());

    if (std::exchange(n_sampled_modes, sizes.n_terms) != sizes.n_terms)
      learnt->project(learnt->sizes_for_modes(sizes.n_terms), options.points,
                      modes.all.leftCols(modes.n_lifts() + modes.tests().cols()), modes.tests(), convection = {});
    for (const auto &term : convection.nonlinear)
      reduced.equations.nonlinear.push_back(term->restricted({rows, columns}));
    return reduced;
  }

private:
  const OrderedModes &modes;
  const FullModel &full;

  const ReductionOptions &options;
  double accuracy;
  std::unique_ptr<HyperReduction> learnt;

  /// For all modes.
  ProjectedEquations convection;
  Index n_sampled_modes = -1;
};

} // namespace

std::unique_ptr<ModelFamily> make_sampled_family(const OrderedModes &modes, std::unique_ptr<HyperReduction> learnt,
                                                 const ReductionOptions &options, double accuracy) {
  return std::make_unique<SampledFamily>(modes, std::move(learnt), options, accuracy);
}

} // namespace dealrom
