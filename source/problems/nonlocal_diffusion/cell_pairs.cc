#include "problems/nonlocal_diffusion/cell_pairs.h"

#include "problems/nonlocal_diffusion/simplex_rule.h"

#include <Eigen/LU>

namespace dealrom::nonlocal {
namespace {

using Eigen::Vector4d;

template <int dim>
class PairsIn final : public CellPairs {
public:
  PairsIn(const Kernel &kernel, const Ball &ball)
      : kernel(kernel), ball(ball), value(kernel(0.5)), max_depth(dim == 1          ? 10
                                                                  : kernel.singular ? 3 * dim
                                                                                    : dim) {
    const SimplexRule rule = form_rule(dim);
    shapes = rule.points;
    weights = rule.weights;
    whole_moments = polynomial_moments(Block::Identity());
  }

  [[gnu::flatten]] void add(const Simplex &cell, const std::vector<Simplex> &cells, std::vector<int> &partners,
                            Eigen::Matrix4Xd &sums) override {
    const Points points = points_of(cell);
    Block own = Block::Zero();
    Weights at_points = Weights::Zero();
    double whole_volume = 0;
    int n_kept = 0;
    for (const int partner : partners) {
      const Simplex &other = cells[partner];
      const double square = (cell.centre - other.centre).squaredNorm();
      const double margin = cell.radius + other.radius;
      if (square > (1 + margin) * (1 + margin))
        continue;
      Block cross = Block::Zero();
      const bool whole =
          (margin < 1 && square <= (1 - margin) * (1 - margin)) || (square < 1 && holds_all(cell, other));
      if (whole && kernel.constant) {
        whole_volume += other.volume;
        cross.setConstant(2 * value / (n * n));
      } else if (whole && square > 4.1 * margin * margin)
        add_distant(points, points_of(other), other.volume, at_points, cross);
      else if (!add_by_points(cell, points, other, at_points, own, cross))
        continue;
      partners[n_kept++] = partner;
      for (int j = 0; j < n; ++j)
        sums.col(other.nodes[j]) -= cell.volume * other.volume * cross.col(j);
    }
    partners.resize(n_kept);
    own += 2 * value * whole_volume * whole_moments;
    for (int q = 0; q < nq; ++q)
      add_square(own, at_points[q] * weights[q], shapes.col(q));
    for (int j = 0; j < n; ++j)
      sums.col(cell.nodes[j]) += cell.volume * own.col(j);
  }

private:
  static constexpr int n = dim + 1;
  static constexpr int nq = dim == 1 ? 10 : dim == 2 ? 7 : 8;
  /// A matrix over corners, or a simplex in barycentric coordinates.
  using Block = Eigen::Matrix<double, 4, n>;
  using Points = Eigen::Matrix<double, nq, dim>;
  using Weights = Eigen::Matrix<double, nq, 1>;

  static void add_square(Block &sum, double factor, const Vector4d &v) {
    const Vector4d scaled = factor * v;
#pragma GCC unroll 4
    for (int j = 0; j < n; ++j)
      sum.col(j) += v[j] * scaled;
  }

  static Vector4d row_sums(const Block &block) {
    Vector4d sums = block.col(0);
#pragma GCC unroll 3
    for (int j = 1; j < n; ++j)
      sums += block.col(j);
    return sums;
  }

  Points points_of(const Simplex &cell) const {
    return shapes.transpose().lazyProduct(cell.corners.leftCols<dim>());
  }

  /// Whether all corners of two cells are within the horizon of each other.
  static bool holds_all(const Simplex &cell, const Simplex &other) {
    Vector4d largest = Vector4d::Zero();
#pragma GCC unroll 4
    for (int k = 0; k < n; ++k)
      largest = largest.cwiseMax(squares_from(cell.corners.row(k), other));
    return largest.maxCoeff() <= 1;
  }

  template <typename Point>
  static Vector4d squares_from(const Point &point, const Simplex &cell) {
    Vector4d squares = Vector4d::Zero();
#pragma GCC unroll 3
    for (int d = 0; d < dim; ++d)
      squares += (cell.corners.col(d).array() - point[d]).square().matrix();
    return squares;
  }

  /// A piece's volume over its cell's.
  static double share(const Block &piece) {
    return std::abs(
        (piece.template block<dim, dim>(0, 1).colwise() - piece.col(0).template head<dim>()).eval().determinant());
  }

  /// ∫ λ λᵀ over a piece, for the barycentric coordinates λ of a cell of unit volume.
  static Block polynomial_moments(const Block &piece) {
    const double factor = share(piece) / (n * (n + 1));
    Block moments = Block::Zero();
    add_square(moments, factor, row_sums(piece));
#pragma GCC unroll 4
    for (int k = 0; k < n; ++k)
      add_square(moments, factor, piece.col(k));
    return moments;
  }

  /// Adds ∫ γ λ λᵀ over a piece, which is halved for as long as it is near the centre.
  [[gnu::noinline]] void add_kernel_moments(const Corners &corners, const Block &piece, double volume, int depth,
                                            Block &moments) const {
    const Eigen::Matrix<double, n, dim> ends = piece.transpose().lazyProduct(corners.leftCols<dim>());
    // A slightly skewed length decides between edges that are equal, the same way wherever the cell lies.
    const Eigen::Matrix<double, 1, dim> skew = Eigen::RowVector3d(0.031, 0.017, 0.011).head<dim>();
    double longest = 0;
    std::array<int, 2> edge{};
    for (int a = 1; a < n; ++a)
      for (int b = 0; b < a; ++b) {
        const double along = skew.dot(ends.row(a) - ends.row(b));
        if (const double length = (ends.row(a) - ends.row(b)).squaredNorm() + along * along; length > longest) {
          longest = length;
          edge = {a, b};
        }
      }
    if (depth < max_depth && ends.colwise().mean().squaredNorm() < longest) {
      for (const int moved : edge) {
        Block half = piece;
        half.col(moved) = (piece.col(edge[0]) + piece.col(edge[1])) / 2;
        add_kernel_moments(corners, half, volume / 2, depth + 1, moments);
      }
      return;
    }
    for (int q = 0; q < nq; ++q) {
      const auto place = shapes.col(q).template head<n>();
      // A point on the centre adds nothing to the form, and must not add rounding errors.
      const double square = std::max((place.transpose() * ends).squaredNorm(), 1e-4 * longest);
      add_square(moments, volume * weights[q] * kernel(square), piece * place);
    }
  }

  enum class Share { none, whole, pieces };

  /// What the ball around point q holds of a cell. Unless that is all of it under a constant kernel, it is in `pieces`.
  Share cut(const Points &points, int q, const Simplex &cell) {
    const Vector4d squares = squares_from(points.row(q), cell);
    const bool whole = squares.maxCoeff() <= 1;
    if (whole && kernel.constant)
      return Share::whole;
    // At a point of the cell, the square of the distance lies at most radius² below the mean of these.
    if (squares.minCoeff() > 1 + cell.radius * cell.radius)
      return Share::none;
#pragma GCC unroll 3
    for (int d = 0; d < 3; ++d)
      shifted.col(d) = cell.corners.col(d).array() - (d < dim ? points(q, d) : 0);
    pieces.n = 0;
    if (whole)
      pieces.simplices[pieces.n++].setIdentity();
    else
      ball.cut(dim, shifted, pieces);
    return pieces.n > 0 ? Share::pieces : Share::none;
  }

  /// ∫ γ λ λᵀ over that, divided by the cell's volume.
  Block second_moments(Share held) const {
    if (held == Share::whole)
      return value * whole_moments;
    Block moments = Block::Zero();
    for (int k = 0; k < pieces.n; ++k) {
      const Block piece = pieces.simplices[k].template leftCols<n>();
      if (kernel.constant)
        moments += value * polynomial_moments(piece);
      else
        add_kernel_moments(shifted, piece, share(piece), 0, moments);
    }
    return moments;
  }

  /// ∫ γ λ, the sums of their rows.
  Vector4d first_moments(Share held) const {
    if (held == Share::whole || !kernel.constant)
      return row_sums(second_moments(held));
    Vector4d moments = Vector4d::Zero();
    for (int k = 0; k < pieces.n; ++k) {
      const Block piece = pieces.simplices[k].template leftCols<n>();
      moments += (value / n * share(piece)) * row_sums(piece);
    }
    return moments;
  }

  bool add_by_points(const Simplex &cell, const Points &points, const Simplex &other, Weights &at_points, Block &own,
                     Block &cross) {
    const Points others = points_of(other);
    bool touched = false;
    for (int q = 0; q < nq; ++q) {
      if (const Share held = cut(points, q, other); held != Share::none) {
        const Vector4d firsts = first_moments(held);
        at_points[q] += other.volume * firsts.sum();
#pragma GCC unroll 4
        for (int j = 0; j < n; ++j)
          cross.col(j) += weights[q] * firsts[j] * shapes.col(q);
        touched = true;
      }
      if (const Share held = cut(others, q, cell); held != Share::none) {
        const Block moments = second_moments(held);
        const Vector4d firsts = weights[q] * row_sums(moments);
        own += weights[q] * other.volume * moments;
#pragma GCC unroll 4
        for (int j = 0; j < n; ++j)
          cross.col(j) += shapes(j, q) * firsts;
        touched = true;
      }
    }
    return touched;
  }

  /// Where nothing is cut or halved, both roles take the same points.
  void add_distant(const Points &points, const Points &others, double volume, Weights &at_points, Block &cross) const {
    for (int q = 0; q < nq; ++q) {
      const Weights squares = (others.rowwise() - points.row(q)).rowwise().squaredNorm();
      Vector4d firsts = Vector4d::Zero();
      for (int p = 0; p < nq; ++p)
        firsts += 2 * weights[p] * kernel(squares[p]) * shapes.col(p);
      at_points[q] += volume * firsts.sum();
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j)
        cross.col(j) += weights[q] * firsts[j] * shapes.col(q);
    }
  }

  const Kernel &kernel;
  const Ball &ball;
  const double value; ///< Of a constant kernel.
  const int max_depth;
  Eigen::Matrix<double, 4, nq> shapes;
  Weights weights;
  Block whole_moments;
  Corners shifted; ///< Of the cell that was last cut, from the ball's centre.
  Pieces pieces;
};

} // namespace

std::unique_ptr<CellPairs> CellPairs::make(int dimension, const Kernel &kernel, const Ball &ball) {
  if (dimension == 1)
    return std::make_unique<PairsIn<1>>(kernel, ball);
  if (dimension == 2)
    return std::make_unique<PairsIn<2>>(kernel, ball);
  return std::make_unique<PairsIn<3>>(kernel, ball);
}

} // namespace dealrom::nonlocal
