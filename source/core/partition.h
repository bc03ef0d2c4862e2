#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace dealrom {

/// Sets of numbers, which grow by being joined.
class Partition {
public:
  explicit Partition(std::size_t n) : parents(n) { std::iota(parents.begin(), parents.end(), 0); }

  /// The least member of a number's set.
  unsigned root(unsigned i) {
    while (parents[i] != i)
      i = parents[i] = parents[parents[i]];
    return i;
  }
  void join(unsigned a, unsigned b) {
    a = root(a);
    b = root(b);
    parents[std::max(a, b)] = std::min(a, b);
  }

private:
  std::vector<unsigned> parents;
};

} // namespace dealrom
