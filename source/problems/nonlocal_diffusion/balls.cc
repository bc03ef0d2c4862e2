#include "problems/nonlocal_diffusion/ball.h"

namespace dealrom::nonlocal {
namespace {

using Eigen::Vector4d;

const Eigen::Matrix4d corner = Eigen::Matrix4d::Identity();

/// A cell belongs to the ball if its barycentre does.
class Barycentre final : public Ball {
public:
  void cut(int dimension, const Corners &corners, Pieces &pieces) const override {
    // On a uniform mesh some barycentres lie on the sphere, and rounding must not decide for them.
    if (corners.topRows(dimension + 1).colwise().mean().squaredNorm() <= 1 + 1e-9)
      pieces.simplices[pieces.n++] = corner;
  }
};

/// The hull of the corners inside the ball and the points where edges cross the sphere. In 3D an edge that only grazes
/// the ball is passed over, which loses no more than a cap does.
class NoCaps final : public Ball {
public:
  [[gnu::flatten]] void cut(int dimension, const Corners &corners, Pieces &pieces) const override {
    const Cell cell{corners,
                    (corners.col(0).cwiseAbs2() + corners.col(1).cwiseAbs2() + corners.col(2).cwiseAbs2()).array() - 1};
    dimension == 3 ? cut_tetrahedron(cell, pieces) : cut_along_edges(dimension, cell, pieces);
  }

private:
  struct Cell {
    bool inside(int a) const { return excess[a] <= 0; }

    /// How far along the edge from a corner inside it leaves the ball.
    double exit(int a, int b) const {
      const Eigen::RowVector3d edge = corners.row(b) - corners.row(a);
      const double square = edge.squaredNorm();
      const double slope = edge.dot(corners.row(a));
      return std::min(1.0, (std::sqrt(slope * slope - square * excess[a]) - slope) / square);
    }

    const Corners &corners;
    Vector4d excess;
  };

  static Vector4d between(int a, int b, double t) { return (1 - t) * corner.col(a) + t * corner.col(b); }

  static void cut_along_edges(int dimension, const Cell &cell, Pieces &pieces) {
    std::array<Vector4d, 6> polygon;
    int n = 0;
    for (int a = 0; a < (dimension == 1 ? 1 : 3); ++a) {
      const int b = a == 2 ? 0 : a + 1;
      if (cell.inside(a)) {
        polygon[n++] = corner.col(a);
        if (!cell.inside(b))
          polygon[n++] = between(a, b, cell.exit(a, b));
      } else if (cell.inside(b))
        polygon[n++] = between(b, a, cell.exit(b, a));
      else {
        const Eigen::RowVector3d edge = cell.corners.row(b) - cell.corners.row(a);
        const double square = edge.squaredNorm();
        const double nearest = -edge.dot(cell.corners.row(a));
        if (const double gap = nearest * nearest - square * cell.excess[a]; gap > 0 && nearest > 0 && nearest < square)
          for (const double side : {-1, 1})
            polygon[n++] = between(a, b, (nearest + side * std::sqrt(gap)) / square);
      }
    }
    if (dimension == 1 && cell.inside(1))
      polygon[n++] = corner.col(1);
    for (int last = dimension; last < n; ++last) {
      Eigen::Matrix4d &piece = pieces.simplices[pieces.n++];
      piece.col(0) = polygon[0];
      piece.col(dimension - 1) = polygon[last - 1];
      piece.col(dimension) = polygon[last];
    }
  }

  static void cut_tetrahedron(const Cell &cell, Pieces &pieces) {
    std::array<int, 4> order{};
    int n_inside = 0;
    for (int k = 0, last = 3; k < 4; ++k)
      order[cell.inside(k) ? n_inside++ : last--] = k;
    const auto [a, b, c, d] = order;
    const auto crossing = [&](int from, int to) { return between(from, to, cell.exit(from, to)); };
    // Each four in a row of these points make a tetrahedron.
    const auto add_chain = [&](std::initializer_list<Vector4d> points) {
      for (const Vector4d *first = points.begin(); first + 4 <= points.end(); ++first, ++pieces.n)
        for (int k = 0; k < 4; ++k)
          pieces.simplices[pieces.n].col(k) = first[k];
    };
    if (n_inside == 1)
      add_chain({corner.col(a), crossing(a, b), crossing(a, c), crossing(a, d)});
    else if (n_inside == 3)
      add_chain({corner.col(a), corner.col(b), corner.col(c), crossing(a, d), crossing(b, d), crossing(c, d)});
    else if (n_inside == 2) {
      // The four crossings lie in no plane. Of the two ways to close them, the hull has the larger volume.
      const double ac = cell.exit(a, c);
      const double ad = cell.exit(a, d);
      const double bc = cell.exit(b, c);
      const double bd = cell.exit(b, d);
      if ((1 - ac) * ad * bc + (1 - ad) * bc * bd >= (1 - ad) * ac * bd + (1 - ac) * bc * bd)
        add_chain(
            {corner.col(a), between(a, c, ac), between(a, d, ad), corner.col(b), between(b, c, bc), between(b, d, bd)});
      else
        add_chain(
            {corner.col(a), between(a, d, ad), between(a, c, ac), corner.col(b), between(b, d, bd), between(b, c, bc)});
    }
  }
};

const bool balls_is_registered = Balls::add<NoCaps>("no caps") && Balls::add<Barycentre>("barycentre");

} // namespace
} // namespace dealrom::nonlocal
