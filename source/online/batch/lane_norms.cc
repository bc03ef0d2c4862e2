#include "online/batch/lane_norms.h"

namespace dealrom {

LaneNorms::LaneNorms(const ReducedModel &model)
    : residual_fields(model.estimator->residual_fields), weighted(model.size() * n_lanes),
      squares(count(model.measures.fields), n_lanes) {
  Matrix columns(model.size(), 0);
  for (const FieldMeasure &field : model.measures.fields) {
    grams.emplace_back(field.gram);
    append_columns(columns, field.means.transpose());
  }
  means = SharedMatrix(columns.transpose());
  in_lanes.resize(n_lanes, count(grams) + columns.cols());
}

const Matrix &LaneNorms::moments_of(const double *states) {
  for (int f = 0; f < count(grams); ++f) {
    grams[f].multiply(states, weighted.data());
    Lanes sum{};
    for (Index j = 0, n = weighted.size() / n_lanes; j < n; ++j)
      sum += Lanes::at(states)[j] * Lanes::at(weighted.data())[j];
    Lanes::at(in_lanes.data())[f] = sum;
  }
  means.multiply(states, in_lanes.data() + Index{count(grams)} * n_lanes);
  return moments = in_lanes.transpose();
}

const Matrix &LaneNorms::squares_of(const double *residuals, const LaneArray &factors) {
  const ConstLaneColumns entries(residuals, n_lanes, count(residual_fields));
  squares.setZero();
  for (Index i = 0; i < entries.cols();) {
    LaneArray sum = LaneArray::Zero();
    const int field = residual_fields[i];
    for (; i < entries.cols() && residual_fields[i] == field; ++i)
      sum += entries.col(i).square();
    squares.row(field) += (factors * sum).matrix().transpose();
  }
  return squares;
}

} // namespace dealrom
