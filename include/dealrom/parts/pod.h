#pragma once

#include <dealrom/parts/entries.h>

namespace dealrom::parts {

namespace detail {

class Pod {
public:
  Pod(MPI_Comm comm, std::size_t n_entries, const Map &product, double floor);
  Pod(Pod &&other) noexcept;
  ~Pod();
  void add(const Entries &snapshot);
  std::vector<double> singular_values();
  std::size_t size_for(double error);
  std::vector<Entries> modes(std::size_t n);

private:
  struct Content;
  std::unique_ptr<Content> content;
};

} // namespace detail

/// The proper orthogonal decomposition of snapshots that arrive one at a time. It keeps none of them, so its memory is
/// that of their rank. `Vector` is any of deal.II's, serial or distributed, with no ghost entries. All functions are
/// collective, and it starts MPI if the program has not.
template <typename Vector>
class Pod {
public:
  /// For vectors that are spread as `like` is, in the inner product of a symmetric, positive definite matrix. That is
  /// anything with a `vmult`, such as `dealii::IdentityMatrix`, and must outlive this object. Directions that are
  /// shorter than `floor` times the longest snapshot may be lost.
  template <typename Matrix>
  Pod(const Vector &like, const Matrix &product, double floor = 1e-10)
      : vectors(like), pod(vectors.communicator(), vectors.owned.n_elements(), vectors.map(product), floor) {}
  template <typename Matrix>
  Pod(const Vector &like, const Matrix &&product, double floor = 0) = delete;

  void add(const Vector &snapshot) { pod.add(vectors.entries(snapshot)); }

  /// Of all snapshots so far, falling.
  std::vector<double> singular_values() { return pod.singular_values(); }
  /// The fewest modes that miss no more than this share of the snapshots, in the root of the sum of their squares.
  std::size_t size_for(double error) { return pod.size_for(error); }
  /// The first `n`, or as many as there are singular values. They are orthonormal in the product.
  std::vector<Vector> modes(std::size_t n) { return vectors.vectors(pod.modes(n)); }

private:
  detail::VectorsLike<Vector> vectors;
  detail::Pod pod;
};

} // namespace dealrom::parts
