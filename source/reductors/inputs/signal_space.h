#pragma once

#include "reductors/inputs/channels.h"
#include "reductors/projection.h"
#include "reductors/reductor.h"

namespace dealrom {

/// A rational Krylov space on which a linear model responds to every signal, at every sample, as the full one does. It
/// takes no step in time. doc/methods.md describes it. All functions are collective.
///
/// It grows a rich space until the error is small at random samples and frequencies, and then keeps the fewest
/// combinations that respond as that space does.
class SignalSpace {
public:
  /// Why a model's inputs are more than its sources and boundary data, or it is otherwise unfit. Empty if it is fit.
  static std::string objection(const std::string &method, const FullModel &model);

  /// Whose errors count. For quantities alone, they are held to the slow response at all frequencies.
  enum class Aim { everything, quantities };
  SignalSpace(const ReductionContext &context, Aim aim);

  /// Leaves in `projection` a space with relative errors of about `target`. It looks at some samples first. With
  /// `modes` each field has so many.
  void build(double target, const std::vector<Vector> &first, const std::vector<int> &modes);

  /// The rows that take a state, and its rate, to the linear part of each quantity.
  std::array<Matrix, 2> readings(const Vector &sample);
  /// Without a check, this tells an estimator that the model has about the error that `build` found.
  void calibrate(ReducedModel &reduced) const;

  Projection projection;
  double error = 0; ///< The largest that is left at the points.
  int n_samples = 0;
  bool covers_all_steps; ///< Whether it has every resonance that the steps can show.
  Complex slow() const { return 1 / model.time.end; }

private:
  struct Point {
    std::shared_ptr<const Channels> channels;
    Complex s;
  };
  /// What errors at a point are divided by, after each channel has been multiplied by its `gain`.
  struct Scales {
    Vector gains, fields, quantities;
  };

  std::shared_ptr<const Channels> channels_at(const Vector &sample);
  Point point_at(std::shared_ptr<const Channels> channels, double frequency) const;
  Point random_point();
  Scales scales_at(const Point &point, const ComplexMatrix &states);
  ComplexMatrix quantities_of(const Point &point, const ComplexMatrix &states);

  void add_initial_state();
  void sweep(const Vector &sample);
  /// Returns whether the space was clearly short there, and has grown.
  bool improve_at(const Point &point);
  /// Returns whether it has grown.
  bool add_errors(const Matrix &errors, const Vector &shares, double share_to_keep);
  /// The errors of random mixtures of the channels, as real columns.
  Matrix probe(const Point &point, const ChannelResponse &response, const Vector &gains, int n_mixtures);
  void prepare_solver(const Point &point);

  void compress(double target, const std::vector<int> &modes);

  const ReductionContext &context;
  const FullModel &model;
  const Aim aim;
  const bool has_waves;
  double highest_frequency, highest_sustained, threshold = 0;
  double shortfall = 0; ///< The largest error that the rich space had no room to mend.
  std::mt19937_64 generator;
  Stopwatch since_report;
  ReducedModel rich;
  Matrix rich_modes; ///< While `projection` holds fewer.
  std::vector<Point> points;
  std::optional<LinearSolver> solver;
  /// The functionals of the general quantities, in turn, on the basis.
  Matrix functionals, projected_functionals;
};

} // namespace dealrom
