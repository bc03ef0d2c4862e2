#include "online/field_sizes.h"

namespace dealrom {

FieldSizes::FieldSizes(const Measures &measures)
    : n_whole(count(measures.fields)), measures(measures), first_means{0}, weighted(measures.fields[0].gram.rows()) {
  Matrix columns(weighted.size(), 0);
  for (const FieldMeasure &field : measures.fields) {
    grams.emplace_back(field.gram);
    append_columns(columns, field.means.transpose());
    first_means.push_back(columns.cols());
  }
  means = SmallMatrix(columns.transpose());
  state_moments.resize(count(grams) + columns.cols());
  clear();
}

void FieldSizes::clear() {
  largest_norms.setZero(count(grams));
  variances.setZero(count(grams));
  sums.setZero(first_means.back());
  lowest.setConstant(sums.size(), infinity);
  highest.setConstant(sums.size(), -infinity);
  largest_square = n_levels = 0;
}

const double *FieldSizes::moments_of(const ConstVectorRef &state) {
  for (int f = 0; f < count(grams); ++f) {
    grams[f].multiply(state.data(), weighted.data());
    state_moments[f] = state.dot(weighted);
  }
  means.multiply(state.data(), state_moments.data() + count(grams));
  return state_moments.data();
}

void FieldSizes::add_moments(const double *moments) {
  double whole = 0;
  for (int f = 0; f < count(grams); ++f) {
    double variance = moments[f];
    whole += f < n_whole ? variance : 0;
    largest_norms[f] = std::max(largest_norms[f], std::sqrt(std::max(variance, 0.0)));
    for (Index i = first_means[f]; i < first_means[f + 1]; ++i) {
      const double mean = moments[count(grams) + i];
      variance -= mean * mean;
      sums[i] += mean;
      lowest[i] = std::min(lowest[i], mean);
      highest[i] = std::max(highest[i], mean);
    }
    variances[f] = std::max(variances[f], variance);
  }
  largest_square = std::max(largest_square, whole);
  ++n_levels;
}

double FieldSizes::scale(int field) const {
  double square = variances[field];
  for (Index i = first_means[field]; i < first_means[field + 1] && n_levels > 1; ++i) {
    const double distance = std::max(highest[i] - sums[i] / n_levels, sums[i] / n_levels - lowest[i]);
    square += distance * distance;
  }
  return std::max(std::sqrt(square), measures.floor(field, largest_norms));
}

double FieldSizes::contrast(int field) const {
  // Fields that vary by a tenth of their norm or more are all treated alike.
  return largest_norms[field] > 0 ? std::min(1.0, 10 * scale(field) / largest_norms[field]) : 1;
}

} // namespace dealrom
