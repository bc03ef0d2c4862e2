#include "basis/streaming_pod.h"

#include <utility>

namespace dealrom {
namespace {
constexpr Index block_size = 16;
}

void add_to_factor(Matrix &factor, const ConstMatrixRef &columns) {
  append_columns(factor, columns);
  if (factor.cols() > 4 * factor.rows() + 256)
    factor = triangular_factor(factor);
}

StreamingPod::StreamingPod(const Communicator &comm, Index n_rows, Weigh weigh, double floor, bool keep_history)
    : span(comm, std::move(weigh), Matrix(n_rows, 0)), floor(floor), keep_history(keep_history) {}

void StreamingPod::add(const ConstMatrixRef &snapshots, double least_scale) {
  open_scale = std::max(open_scale, least_scale);
  waiting.resize(snapshots.rows(), block_size);
  for (Index j = 0; j < snapshots.cols(); ++j, ++n_added) {
    waiting.col(n_waiting++) = snapshots.col(j);
    if (n_waiting == block_size)
      flush();
  }
}

void StreamingPod::flush() {
  if (n_waiting == 0)
    return;
  const Matrix coordinates =
      span.extend(waiting.leftCols(std::exchange(n_waiting, 0)), floor * open_contrast, open_scale);
  open_scale = std::max(open_scale, coordinates.colwise().norm().maxCoeff());
  add_to_factor(open_factor, coordinates);
  if (keep_history)
    open_history.push_back(coordinates);
  if (span.size() > compressed_size + compressed_size / 2 + 2 * block_size)
    compress_basis();
}

/// Directions that one block needed often turn out to be combinations of those that later blocks bring.
void StreamingPod::compress_basis() {
  Matrix both = ended_factor;
  append_columns(both, open_factor / (open_scale * open_contrast));
  const Svd svd(both);
  const Matrix kept = svd.left.leftCols(svd.rank(floor));
  span.rotate(kept);
  const auto rotate = [&](Matrix &c) { c = transposed_product(kept.topRows(c.rows()), c); };
  rotate(ended_factor);
  rotate(open_factor);
  std::for_each(histories.begin(), histories.end(), rotate);
  std::for_each(open_history.begin(), open_history.end(), rotate);
  compressed_size = span.size();
}

void StreamingPod::end_group() {
  flush();
  waiting.resize(0, 0);
  open_scale *= contrasts.emplace_back(std::exchange(open_contrast, 1));
  if (open_scale > 0)
    add_to_factor(ended_factor, open_factor / open_scale);
  scales.push_back(std::exchange(open_scale, 0));
  open_factor.resize(0, 0);
  Matrix &whole = histories.emplace_back(span.size(), 0);
  for (const Matrix &block : std::exchange(open_history, {}))
    append_columns(whole, block);
  decomposition.reset();
}

const Matrix &StreamingPod::history(int group) {
  if (histories[group].rows() < span.size())
    grow(histories[group], span.size(), histories[group].cols());
  return histories[group];
}

const Svd &StreamingPod::spectrum() {
  return decomposition ? *decomposition : decomposition.emplace(ended_factor);
}

Index StreamingPod::rank() {
  return spectrum().rank(std::max(floor, 1e-15 * spectrum().largest()));
}

Index StreamingPod::size_for(double error) {
  const Vector &values = singular_values();
  Index n = rank();
  for (double tail = 0;
       n > 0 && (tail += values[n - 1] * values[n - 1]) <= error * error * static_cast<double>(n_added);)
    --n;
  return n;
}

} // namespace dealrom
