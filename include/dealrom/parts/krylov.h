#pragma once

#include <dealrom/parts/entries.h>

namespace dealrom::parts {

namespace detail {

std::vector<Entries> krylov_basis(MPI_Comm comm, const std::vector<Entries> &loads, const Map &inverse, const Map &mass,
                                  unsigned n_blocks);

} // namespace detail

/// A basis for M u' + A u = Σ f(t) b that needs no time step. With S = (A + s M)⁻¹ it spans S b, (S M) S b, … for all
/// loads b, in `n_blocks` blocks, and is orthonormal in M. Directions that add nothing are left out.
///
/// `inverse` applies S and `mass` applies M, each by `vmult`. A good shift s is 4 / sqrt(step · final time). For an
/// initial value u₀, add M u₀ to the loads. It is collective, and starts MPI if the program has not.
template <typename Vector, typename Inverse, typename Mass>
std::vector<Vector> krylov_basis(const std::vector<Vector> &loads, const Inverse &inverse, const Mass &mass,
                                 unsigned n_blocks) {
  const detail::VectorsLike<Vector> vectors(detail::first_of(loads, "krylov_basis: loads"));
  return vectors.vectors(detail::krylov_basis(vectors.communicator(), vectors.entries(loads), vectors.map(inverse),
                                              vectors.map(mass), n_blocks));
}

} // namespace dealrom::parts
