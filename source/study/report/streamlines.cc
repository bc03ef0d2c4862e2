#include "study/report/streamlines.h"

#include <optional>

namespace dealrom::report {
namespace {

using Pixel = Eigen::Vector2d;

class Tracer {
public:
  Tracer(const Matrix &across, const Matrix &down)
      : marks(IndexMatrix::Zero(across.rows(), across.cols())), across(across), down(down),
        owners(IndexMatrix::Zero(across.rows() / gap + 1, across.cols() / gap + 1)) {
    const Matrix speeds = (across.cwiseAbs2() + down.cwiseAbs2()).cwiseSqrt();
    least_speed = 1e-5 * speeds.array().isNaN().select(0, speeds).maxCoeff();
  }

  /// Follows the flow both ways from a point, until it leaves the mesh, rests, closes or comes near another line.
  void draw_through(const Pixel &seed) {
    const auto near = owners.block(std::max(box(seed)[0] - 1, 0), std::max(box(seed)[1] - 1, 0), 2, 2);
    if (!near.isZero() || !direction(seed))
      return;
    ++n_lines;
    std::vector<Pixel> line;
    if (!follow(seed, 1, line))
      follow(seed, -1, line);
    for (const Pixel &point : line)
      owners(box(point)[0], box(point)[1]) = n_lines;
    if (count(line) < 8 * gap)
      return;
    for (const Pixel &point : line)
      mark(point);
    const Pixel along = direction(line[count(line) / 4]).value_or(Pixel::Zero());
    for (int k = 1; k < 10; ++k)
      for (const double side : {-0.25, 0.25})
        mark(line[count(line) / 4] + k * (side * Pixel(along[1], -along[0]) - 0.5 * along));
  }

  static constexpr int gap = 7; ///< The least between two lines, in pixels.
  IndexMatrix marks;

private:
  static Eigen::Vector2i box(const Pixel &point) { return (point / gap).cast<int>(); }
  bool is_inside(const Pixel &point) const {
    return point.minCoeff() >= 0 && point[0] < static_cast<double>(marks.rows() - 1) &&
           point[1] < static_cast<double>(marks.cols() - 1);
  }
  void mark(const Pixel &point) {
    if (is_inside(point))
      marks(std::lround(point[0]), std::lround(point[1])) = 1;
  }

  std::optional<Pixel> direction(const Pixel &point) const {
    if (!is_inside(point))
      return std::nullopt;
    const Eigen::Vector2i corner = point.cast<int>();
    const Pixel rest = point - corner.cast<double>();
    const Eigen::Matrix2d shares = Pixel(1 - rest[0], rest[0]) * Pixel(1 - rest[1], rest[1]).transpose();
    const Pixel velocity(across.block<2, 2>(corner[0], corner[1]).cwiseProduct(shares).sum(),
                         down.block<2, 2>(corner[0], corner[1]).cwiseProduct(shares).sum());
    return velocity.norm() > least_speed ? std::optional<Pixel>(velocity.normalized()) : std::nullopt;
  }

  /// By the midpoint rule, in steps of half a pixel. Returns whether the line has closed.
  bool follow(const Pixel &seed, double sign, std::vector<Pixel> &line) const {
    constexpr int max_steps = 5000;
    Pixel point = seed;
    for (int step = 0; step < max_steps; ++step) {
      const std::optional<Pixel> first = direction(point);
      const std::optional<Pixel> middle = first ? direction(point + sign / 4 * *first) : std::nullopt;
      if (!middle || owners(box(point)[0], box(point)[1]) != 0)
        break;
      line.push_back(point);
      point += sign / 2 * *middle;
      if (step > 4 * gap && (point - seed).norm() < 2)
        return true;
    }
    return false;
  }

  const Matrix &across, &down;
  IndexMatrix owners; ///< For boxes of the gap's size: the number of the line in it, if any.
  double least_speed = 0;
  int n_lines = 0;
};

} // namespace

IndexMatrix streamlines(const Matrix &across, const Matrix &down) {
  Tracer tracer(across, down);
  // Seeds that lie far apart come first, so that their lines grow long.
  for (const int spacing : {9 * Tracer::gap, 3 * Tracer::gap})
    for (int i = spacing / 2; i < across.rows(); i += spacing)
      for (int j = spacing / 2; j < across.cols(); j += spacing)
        tracer.draw_through(Pixel(i, j));
  return tracer.marks;
}

} // namespace dealrom::report
