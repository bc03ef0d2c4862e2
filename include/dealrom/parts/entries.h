#pragma once

#include <deal.II/base/index_set.h>
#include <deal.II/base/mpi.h>
#include <deal.II/lac/vector_operation.h>
#include <dealrom/core/errors.h>
#include <functional>
#include <memory>
#include <vector>

/// Not for programs to name. It may change in any release.
namespace dealrom::parts::detail {

/// The entries of a vector that a rank owns, in rising order.
using Entries = std::vector<double>;
/// A matrix, as it acts on those.
using Map = std::function<Entries(const Entries &)>;

template <typename Vector>
auto communicator_of(const Vector &vector, int /*preferred*/) -> decltype(MPI_Comm(vector.get_mpi_communicator())) {
  return vector.get_mpi_communicator();
}
template <typename Vector>
auto communicator_of(const Vector &vector, long /*next*/)
    -> decltype(MPI_Comm(vector.block(0).get_mpi_communicator())) {
  return vector.block(0).get_mpi_communicator();
}
template <typename Vector>
MPI_Comm communicator_of(const Vector & /*vector*/, ...) {
  return MPI_COMM_SELF;
}

/// Turns vectors that are spread as one given vector is into their entries, and back.
template <typename Vector>
class VectorsLike {
public:
  explicit VectorsLike(const Vector &like)
      : like(std::make_shared<Vector>(like)), owned(like.locally_owned_elements()) {}

  MPI_Comm communicator() const { return communicator_of(*like, 0); }
  Entries entries(const Vector &vector) const {
    if (vector.size() != like->size())
      throw InputError("a vector has " + std::to_string(vector.size()) + " entries, and the others have " +
                       std::to_string(like->size()) + ". Make all on one DoFHandler.");
    Entries result;
    result.reserve(owned.n_elements());
    for (const auto i : owned)
      result.push_back(vector(i));
    return result;
  }
  std::vector<Entries> entries(const std::vector<Vector> &vectors) const {
    std::vector<Entries> result;
    result.reserve(vectors.size());
    for (const Vector &vector : vectors)
      result.push_back(entries(vector));
    return result;
  }
  Vector vector(const Entries &values) const {
    Vector result(*like);
    auto value = values.begin();
    for (const auto i : owned)
      result(i) = *value++;
    result.compress(dealii::VectorOperation::insert);
    return result;
  }
  std::vector<Vector> vectors(const std::vector<Entries> &all) const {
    std::vector<Vector> result;
    result.reserve(all.size());
    for (const Entries &values : all)
      result.push_back(vector(values));
    return result;
  }
  template <typename Matrix>
  Map map(const Matrix &matrix) const {
    return [&matrix, self = *this](const Entries &values) {
      Vector image(*self.like);
      matrix.vmult(image, self.vector(values));
      return self.entries(image);
    };
  }

  std::shared_ptr<const Vector> like;
  dealii::IndexSet owned;
};

/// The first of some vectors, of which there must be one.
template <typename Vector>
const Vector &first_of(const std::vector<Vector> &vectors, const char *what) {
  if (vectors.empty())
    throw InputError(std::string(what) + " are needed, and none were given.");
  return vectors[0];
}

} // namespace dealrom::parts::detail
