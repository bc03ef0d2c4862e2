#pragma once

#include "forms/setting.h"

namespace dealrom {

/// factor · stored'
struct Storage {
  Expression factor, stored;
};

/// Writes c u' as a sum of such. As far as c is a function of u, what is stored is its antiderivative. Throws an
/// InputError if that cannot be found.
std::vector<Storage> storage_of(const Datum &capacity, Variable u);

} // namespace dealrom
