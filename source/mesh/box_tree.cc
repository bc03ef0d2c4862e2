#include "mesh/box_tree.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS // Boost.Geometry 1.74 includes one itself.
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace dealrom {
namespace {

namespace geometry = boost::geometry;
using Box = geometry::model::box<geometry::model::point<double, 3, geometry::cs::cartesian>>;
using Item = std::pair<Box, int>;

Box box_of(const Eigen::Vector3d &lower, const Eigen::Vector3d &upper) {
  return {{lower[0], lower[1], lower[2]}, {upper[0], upper[1], upper[2]}};
}

} // namespace

struct BoxTree::Tree {
  explicit Tree(const std::vector<Item> &items) : index(items) {}
  geometry::index::rtree<Item, geometry::index::linear<32>> index;
};

BoxTree::BoxTree(const Eigen::Matrix3Xd &lower, const Eigen::Matrix3Xd &upper) {
  std::vector<Item> items(lower.cols());
  for (int k = 0; k < count(items); ++k)
    items[k] = {box_of(lower.col(k), upper.col(k)), k};
  tree = std::make_shared<Tree>(items);
}

void BoxTree::find(const Eigen::Vector3d &centre, double half_width, std::vector<int> &found) const {
  found.clear();
  tree->index.query(geometry::index::intersects(box_of(centre.array() - half_width, centre.array() + half_width)),
                    boost::make_function_output_iterator([&](const Item &item) { found.push_back(item.second); }));
}

} // namespace dealrom
