#include "problems/nonlocal_diffusion/operators.h"

#include <fftw3.h>

#include <complex>

namespace dealrom::nonlocal {
namespace {

/// The least length from n on that FFTW transforms quickly.
int quick_length(int n) {
  for (n += n % 2;; n += 2) {
    int rest = n;
    for (const int factor : {2, 3, 5})
      while (rest % factor == 0)
        rest /= factor;
    if (rest == 1)
      return n;
  }
}

/// Each rank convolves the box around its own nodes.
class StencilOperator final : public WideOperator {
public:
  StencilOperator(const Space &space, const Vector &free, const SimplexMesh &mesh, const Kernel &kernel,
                  const Ball &ball, const std::vector<double> &steps)
      : around(space, mesh, free, kernel.horizon), steps(steps) {
    const int dim = mesh.dimension();
    const Eigen::Vector3d lower = around.points.rowwise().minCoeff();
    const Eigen::Vector3d extent = around.points.rowwise().maxCoeff() - lower;
    const Eigen::Vector3d whole = mesh.points.rowwise().maxCoeff() - mesh.points.rowwise().minCoeff();
    std::vector<double> patch_corner;
    std::vector<int> patch_cubes;
    for (int d = 0; d < dim; ++d) {
      const int reach = static_cast<int>(std::ceil(kernel.horizon / steps[d] - 1e-9)) + 1;
      patch_corner.push_back(-reach * steps[d]);
      patch_cubes.push_back(2 * reach);
      // Across the whole mesh, only collar nodes wrap around to each other.
      const int padding = extent[d] > whole[d] - steps[d] / 2 ? 0 : reach;
      lengths.push_back(quick_length(static_cast<int>(std::lround(extent[d] / steps[d])) + 1 + padding));
    }
    for (const auto point : around.points.colwise())
      places.push_back(place_of(point - lower));

    const std::vector<int> slowest_first(lengths.rbegin(), lengths.rend());
    Index size = 1;
    for (const int length : lengths)
      size *= length;
    grid.setZero(size);
    spectrum.resize(size / lengths[0] * (lengths[0] / 2 + 1));
    auto *complex = reinterpret_cast<fftw_complex *>(spectrum.data());
    forward.reset(fftw_plan_dft_r2c(dim, slowest_first.data(), grid.data(), complex, FFTW_ESTIMATE));
    backward.reset(fftw_plan_dft_c2r(dim, slowest_first.data(), complex, grid.data(), FFTW_ESTIMATE));

    const SimplexMesh patch = uniform_mesh(patch_corner, steps, patch_cubes);
    FormRows(patch, kernel, ball)
        .assemble({static_cast<int>(patch.points.cols() / 2)},
                  [&](int node, const std::vector<int> &columns, const Vector &values) {
                    for (const int column : columns)
                      grid[place_of(patch.points.col(column))] += values[column];
                    diagonal = values[node] * free;
                  });
    fftw_execute(forward.get());
    symbol = spectrum.real() / size;
  }

  void add_product(const ConstMatrixRef &block, MatrixRef result, double factor, bool /*free_only*/) const override {
    const Matrix x = around.layout->with_ghosts(block);
    for (Index j = 0; j < x.cols(); ++j) {
      grid.setZero();
      for (int i = 0; i < count(places); ++i)
        grid[places[i]] = x(i, j);
      fftw_execute(forward.get());
      spectrum.array() *= symbol.array();
      fftw_execute(backward.get());
      for (Index i = 0; i < result.rows(); ++i)
        result(i, j) += factor * grid[places[i]];
    }
  }

private:
  Index place_of(const Eigen::Vector3d &offset) const {
    Index place = 0;
    for (int d = count(lengths) - 1; d >= 0; --d)
      place = place * lengths[d] + (std::lround(offset[d] / steps[d]) + lengths[d]) % lengths[d];
    return place;
  }

  struct Destroy {
    void operator()(fftw_plan plan) const { fftw_destroy_plan(plan); }
  };

  Surroundings around;
  std::vector<double> steps;
  std::vector<int> lengths;
  std::vector<Index> places; ///< Of the relevant nodes in the grid.
  Vector symbol;
  mutable Vector grid;
  mutable Eigen::VectorXcd spectrum;
  std::unique_ptr<fftw_plan_s, Destroy> forward, backward;
};

} // namespace

std::shared_ptr<WideOperator> make_stencil_operator(const Space &space, const Vector &free, const SimplexMesh &mesh,
                                                    const Kernel &kernel, const Ball &ball,
                                                    const std::vector<double> &steps) {
  return std::make_shared<StencilOperator>(space, free, mesh, kernel, ball, steps);
}

} // namespace dealrom::nonlocal
