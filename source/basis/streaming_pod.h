#pragma once

#include "algebra/orthonormal_block.h"

#include <optional>

namespace dealrom {

/// The POD of snapshots that arrive a few at a time: an incremental SVD in a weighted inner product.
///
/// It keeps an orthonormal basis of the snapshots' numerical span and a small factor with the same singular values, so
/// its memory is that of unknowns × rank. The snapshots come in groups, such as trajectories. Each group is divided by
/// its longest snapshot, so that a weak trajectory counts as much as a strong one.
class StreamingPod {
public:
  /// What is shorter than `floor` times a group's longest snapshot may be lost. With `keep_history` it also stores each
  /// snapshot's coordinates.
  StreamingPod(const Communicator &comm, Index n_rows, Weigh weigh, double floor, bool keep_history);

  /// The group's scale is at least `least_scale`.
  void add(const ConstMatrixRef &snapshots, double least_scale = 0);
  /// Between groups. It should only rise, as what was lost stays lost.
  void set_floor(double value) {
    floor = value;
    decomposition.reset();
  }
  /// For snapshots that vary little about a high level: the open group counts as `contrast` times as long as it is.
  /// Directions below `noise` times its length are still dropped.
  void set_contrast(double contrast, double noise) { open_contrast = std::min(1.0, std::max(contrast, noise / floor)); }
  /// The decomposition of the open group alone, unscaled, with its left vectors as coordinates in `basis`.
  Svd open_spectrum() {
    flush();
    return Svd(open_factor);
  }
  /// Ends a group. Everything below counts ended groups only.
  void end_group();

  /// Falling, for the scaled groups.
  const Vector &singular_values() { return spectrum().values; }
  /// The number of modes that rise above the floor.
  Index rank();
  /// The fewest modes that leave the scaled snapshots a root mean square error of at most `error`.
  Index size_for(double error);
  /// Orthonormal modes, and their coordinates in `basis`.
  Matrix modes(Index first, Index n) { return product(span.vectors(), mode_coordinates(first, n)); }
  ConstMatrixRef mode_coordinates(Index first, Index n) { return spectrum().left.middleCols(first, n); }

  /// Adding snapshots changes both.
  const OrthonormalBlock &basis() const { return span; }
  const Matrix &history(int group);

  double group_scale(int group) const { return scales[group]; }
  /// What may be lost of a group, relative to its longest snapshot.
  double group_floor(int group) const { return floor * contrasts[group]; }
  long n_snapshots() const { return n_added; }

private:
  void flush();
  void compress_basis();
  const Svd &spectrum();

  OrthonormalBlock span;
  double floor;
  bool keep_history;
  Matrix waiting;
  Index n_waiting = 0, compressed_size = 0;
  long n_added = 0;

  /// F with F Fᵀ = Σ c cᵀ over the snapshots' coordinates c: of the ended groups, scaled, and of the open one.
  Matrix ended_factor, open_factor;
  double open_scale = 0, open_contrast = 1;
  std::vector<double> scales, contrasts;
  std::vector<Matrix> histories, open_history;
  std::optional<Svd> decomposition;
};

/// Appends columns to a factor F, and keeps it narrow without changing F Fᵀ.
void add_to_factor(Matrix &factor, const ConstMatrixRef &columns);

} // namespace dealrom
