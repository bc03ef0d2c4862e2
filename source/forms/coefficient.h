#pragma once

#include "forms/domain.h"
#include "forms/setting.h"

namespace dealrom {

/// The integrand `datum` · unknown, tested.
struct Coefficient {
  Test test;
  Unknown unknown;
  Datum datum;
};
using Coefficients = std::vector<Coefficient>;

/// With one coefficient for each test and unknown.
inline Coefficients merged(const Coefficients &list) {
  Coefficients result;
  for (const Coefficient &one : list) {
    const auto old = std::find_if(result.begin(), result.end(), [&](const Coefficient &other) {
      return other.test == one.test && other.unknown == one.unknown;
    });
    if (old != result.end())
      old->datum.expression = old->datum.expression + one.datum.expression;
    else
      result.push_back(one);
  }
  return result;
}

} // namespace dealrom
