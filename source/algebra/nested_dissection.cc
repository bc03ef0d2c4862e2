#include "algebra/nested_dissection.h"

#include <algorithm>
#include <array>

namespace dealrom {
namespace {

/// A row, with the box around those that it is coupled with.
struct PlacedRow {
  std::array<float, 2> position, lowest, highest;
  int number;
};
using PlacedRows = std::vector<PlacedRow>::iterator;

/// The rows that reach across a line, on one of its sides.
struct Cut {
  bool is_below(const PlacedRow &row) const { return row.position[axis] < place; }
  bool holds(const PlacedRow &row) const {
    return lies_below ? is_below(row) && row.highest[axis] >= place : !is_below(row) && row.lowest[axis] < place;
  }

  int axis = 0;
  float place = 0;
  bool lies_below = false;
};

void dissect(PlacedRows first, PlacedRows end) {
  constexpr int largest_leaf = 8;
  const Index n = end - first;
  Cut best;
  Index least = n;
  for (int axis = 0; axis < 2 && n > largest_leaf; ++axis) {
    std::nth_element(first, first + n / 2, end,
                     [axis](const PlacedRow &a, const PlacedRow &b) { return a.position[axis] < b.position[axis]; });
    Cut cut{axis, first[n / 2].position[axis]};
    if (std::none_of(first, first + n / 2, [&](const PlacedRow &row) { return cut.is_below(row); }))
      continue;
    for (const bool lies_below : {false, true}) {
      cut.lies_below = lies_below;
      if (const Index size = std::count_if(first, end, [&](const PlacedRow &row) { return cut.holds(row); });
          size < least) {
        least = size;
        best = cut;
      }
    }
  }
  if (least == n)
    return;
  end = std::partition(first, end, [&](const PlacedRow &row) { return !best.holds(row); });
  const auto middle = std::partition(first, end, [&](const PlacedRow &row) { return best.is_below(row); });
  dissect(first, middle);
  dissect(middle, end);
}

} // namespace

std::vector<int> nested_dissection(const Csr &matrix, const ConstMatrixRef &positions) {
  DEALROM_ASSERT(positions.rows() == matrix.rows() && positions.cols() == 2);
  std::vector<PlacedRow> rows(matrix.rows());
  for (int i = 0; i < count(rows); ++i) {
    const std::array position{static_cast<float>(positions(i, 0)), static_cast<float>(positions(i, 1))};
    rows[i] = {position, position, position, i};
  }
  for_each_entry(matrix, [&](int row, int column, double) {
    for (const int axis : {0, 1}) {
      rows[row].lowest[axis] = std::min(rows[row].lowest[axis], rows[column].position[axis]);
      rows[row].highest[axis] = std::max(rows[row].highest[axis], rows[column].position[axis]);
    }
  });
  dissect(rows.begin(), rows.end());
  std::vector<int> order(rows.size());
  std::transform(rows.begin(), rows.end(), order.begin(), [](const PlacedRow &row) { return row.number; });
  return order;
}

} // namespace dealrom
