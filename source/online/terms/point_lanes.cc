#include "online/lane_formulas.h"
#include "online/terms/point_term.h"

namespace dealrom {
namespace {

/// A PointKernel for `n_lanes` samples, to which each place is `n_lanes` places.
class PointLanes final : public ReducedTerm::Kernel {
public:
  PointLanes(PointTerm term, int n_parameters)
      : attributes({&term.functions, &term.stored}, n_parameters, std::max<Index>(term.places.cols() - 4, 0)),
        n_places(term.places.rows()), places(attributes.spread(term.places)), formulas(term.functions, term.stored),
        stacked(term.stacked_values(formulas.variables)), weights(term.weights), interpolation(stacked),
        interpolate([this](const double *state, Matrix &columns) { interpolation.multiply(state, columns.data()); }),
        changes(places.rows(), count(term.functions)) {}

  void set(double time, const double *samples) override {
    attributes.fill(time, samples, places);
    formulas.set(time, nullptr);
  }

  void add_residual(const double *state, double *result) override {
    if (!formulas.stores())
      add_values({0, state}, result);
  }
  void add_storage(const Rate &rate, double *result) override {
    if (formulas.stores())
      add_values(rate, result);
  }
  void add_jacobian(const double *state, Linearisation /*linearisation*/, Index first_column,
                    SmallMatrix &matrix) override {
    if (!formulas.stores())
      add_slopes({0, state}, first_column, matrix);
  }
  void add_storage_jacobian(const Rate &rate, Index first_column, SmallMatrix &matrix) override {
    if (formulas.stores())
      add_slopes(rate, first_column, matrix);
  }

  LaneAttributes attributes;

private:
  void add_values(const Rate &rate, double *result) {
    weights.multiply_add(formulas.values(places, interpolate, rate, work).data(), result, result);
  }

  void add_slopes(const Rate &rate, Index first_column, SmallMatrix &matrix) {
    const Index n = n_places;
    const Index n_columns = std::min(matrix.view().cols(), stacked.cols() - first_column);
    const auto add = [&](const std::vector<PointFormulas::Slope> &slopes, const Matrix &factors) {
      for (Index j = 0; j < n_columns; ++j) {
        changes.setZero();
        for (int i = 0; i < count(slopes); ++i) {
          Lanes *sums = Lanes::at(changes.col(slopes[i].function).data());
          const Lanes *slope = Lanes::at(factors.col(i).data());
          const double *shape = stacked.col(first_column + j).data() + slopes[i].variable * n;
          for (Index place = 0; place < n; ++place)
            sums[place] += slope[place] * shape[place];
        }
        weights.multiply_add(changes.data(), matrix.column(j), matrix.column(j));
      }
    };
    formulas.for_slopes(places, interpolate, rate, work, add);
  }

  const Index n_places;
  Places places;
  PointFormulas formulas;
  const Matrix stacked;
  const SharedMatrix weights, interpolation;
  const PointFormulas::Interpolate interpolate;
  PointFormulas::Workspace work;
  Matrix changes;
};

} // namespace

std::unique_ptr<ReducedTerm::Kernel> PointTerm::lane_kernel(int n_parameters) const {
  auto kernel = std::make_unique<PointLanes>(*this, n_parameters);
  // A storing term takes its factor between the times that are set.
  return stores() && kernel->attributes.vary_in_time ? nullptr : std::move(kernel);
}

} // namespace dealrom
